"""Runs `brasshouse app` and works its pages in Chromium, for the tests and the benchmark."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = int(
    os.environ.get("BRASSHOUSE_PATIENCE", 120_000)
)  # milliseconds; a slow machine is no failure

expect.set_options(timeout=PATIENCE)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


@contextlib.contextmanager
def serving(*arguments, folder=None):
    """The address of the app, started as a user starts it, in a working folder."""
    port = free_port()
    command = [sys.executable, "-m", "brasshouse.app", "app", *arguments, "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as process:
        try:
            url = f"http://127.0.0.1:{port}"
            assert url in process.stdout.readline()
            yield url
        finally:
            process.terminate()


@contextlib.contextmanager
def chromium():
    """A browser that can resolve no name, and so is offline."""
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[offline])
        yield browser
        browser.close()


class Visitor:
    """One tab. It notes every request that leaves the app, and every error in the page."""

    def __init__(self, browser, url, **options):
        self.url, self.outside, self.errors = url, [], []
        self.page = browser.new_page(**{"viewport": {"width": 1366, "height": 900}, **options})
        self.page.set_default_timeout(PATIENCE)
        self.page.on("request", self._note_request)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def _note_request(self, request):
        if not request.url.startswith((self.url, "data:", "blob:")):
            self.outside.append(request.url)

    def open(self, address=""):
        self.page.goto(f"{self.url}/{address}")
        self.page.locator("h1").wait_for()
        return self.settle()

    def go(self, title):
        link = self.page.get_by_test_id("stTopNavLink").filter(has_text=title)
        if not link.count():
            self.page.get_by_text("More results").last.click()
            link = self.page.get_by_role("link", name=title)
        link.last.click()
        expect(self.page.locator("h1")).to_have_text(title)
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()

    def press(self, label):
        self.page.locator("button").filter(
            has=self.page.get_by_text(label, exact=True)
        ).first.click()

    def fill(self, label, text):
        self.page.get_by_role("textbox", name=label).first.fill(text)
        self.page.keyboard.press("Tab")
        return self.settle()

    def download(self, label):
        with self.page.expect_download() as download:
            self.press(label)
        return download.value.path()

    def sees(self, text):
        expect(self.page.get_by_test_id("stMain")).to_contain_text(text)
        return self.settle()

    def lacks(self, text):
        expect(self.page.get_by_test_id("stMain")).not_to_contain_text(text)
        return self.settle()

    def tooltip(self, mark):
        mark.dispatch_event("pointermove")
        return self.page.locator("#vg-tooltip-element")

    def column(self, number=0):
        """The cells of one column of the page's first table."""
        table = self.page.locator(".bh-table").first
        return table.locator(f"td:nth-child({number + 1})").all_inner_texts()

    def settle(self):
        """Wait until the script has run and every chart is drawn, and check that none broke."""
        self.page.wait_for_function(
            """() => document.querySelector('[data-test-script-state=notRunning]')
                && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
                && [...document.querySelectorAll('[data-testid=stVegaLiteChart]')]
                    .every(chart => chart.querySelector('svg .role-mark'))
                || document.querySelector('[data-testid=stException]')"""
        )
        assert self.page.get_by_test_id("stException").all_inner_texts() == []
        assert self.errors == []
        assert self.outside == []
        return self

    @property
    def text(self):
        return self.page.get_by_test_id("stMain").inner_text()

    @property
    def charts(self):
        return self.page.get_by_test_id("stVegaLiteChart")
