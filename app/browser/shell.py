"""What surrounds every page: the menu, the warnings, and the progress of a refresh."""

from functools import partial
from importlib.resources import files
from pathlib import Path

import streamlit as st

from brasshouse.app import notices
from brasshouse.app.browser import (
    controls,
    differentials,
    overview,
    query,
    registry,
    show,
    sources,
    trends,
    versions,
)
from brasshouse.app.browser.background import Refresher, Run
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing.watch import Watcher

PAGES = {
    "overview": ("Overview", overview.draw),
    "trends": ("Trends", trends.draw),
    "differentials": ("Differentials", differentials.draw),
    "registry": ("Registry", registry.draw),
    "sources": ("Sources", sources.draw),
    "versions": ("Versions", versions.draw),
    "sql": ("SQL and indicators", query.draw),
}

# Drawn here, because Streamlit fetches its own icons for a browser tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" '
    'rx="7" fill="#0072B2"/><path d="M7 8C11 19 16 23 26 24" fill="none" stroke="#fff" '
    'stroke-width="3.5" stroke-linecap="round"/></svg>'
)


@st.cache_resource(show_spinner="Reading the warehouse")
def _open(path: Path) -> tuple[Watcher, Refresher]:
    watcher = Watcher(path)
    return watcher, Refresher(path, watcher)


def draw(path: Path, *, shared: bool) -> None:
    st.set_page_config(page_icon=_ICON, layout="wide")
    st.html(f"<style>{files('brasshouse.app.browser').joinpath('pages.css').read_text()}</style>")
    st.logo(_ICON)
    pages = [
        st.Page(partial(draw_page, path, name, shared=shared), title=title, url_path=name)
        for name, (title, _) in PAGES.items()
    ]
    st.navigation(pages, position="top").run()


def draw_page(path: Path, name: str, *, shared: bool) -> None:
    title, draw_body = PAGES[name]
    try:
        watcher, refresher = _open(path)
        snapshot = watcher.latest()
        visit = Visit(
            Warehouse(path), snapshot, watcher, refresher, shared or snapshot.status.exported
        )
        controls.arrive(name)
        facts = [
            snapshot.country,
            notices.version(snapshot),
            "read-only" if visit.read_only else "",
        ]
        show.title(title, " · ".join(filter(None, facts)))
        with st.container(gap="xsmall"):
            _warnings(visit)
            running = refresher.running
            st.fragment(_follow, run_every=1 if running else 3)(visit, running)
        draw_body(visit)
    except BrasshouseError as error:
        show.notice(str(error), "error")


def _warnings(visit: Visit) -> None:
    snapshot, run = visit.snapshot, visit.refresher.run
    if invented := notices.invented(snapshot):
        show.caption(invented)
    if visit.watcher.trouble:
        show.notice(f"This is the last copy that could be read. {visit.watcher.trouble}", "warning")
    running = visit.refresher.running
    if run is not None and not running and st.session_state.pop("watching", None) == run:
        _outcome(run, snapshot.status.version)
    for caution in notices.cautions(snapshot):
        show.notice(caution, "warning")
    if snapshot.status.stale and snapshot.status.sources and not (visit.read_only or running):
        _refresh_button(visit)


def _outcome(run: Run, version: int | None) -> None:
    if not run.succeeded:
        show.notice(
            "\n".join(["The refresh failed, and made no version.", *run.lines[-3:]]), "error"
        )
    elif version == run.version_before:
        warnings = [line for line in run.lines if line.startswith("Warning")]
        show.notice("\n".join(["The refresh made no new version.", *warnings]), "warning")
    else:
        show.notice(
            f"Version {version} is published, and every page now shows it. Versions lists what "
            "changed, and any warnings.",
            "good",
        )


def _refresh_button(visit: Visit) -> None:
    def start() -> None:
        visit.refresher.start(st.session_state["note"])
        st.session_state["watching"] = visit.refresher.run

    with st.form("refresh", border=False), controls.row():
        st.form_submit_button("Refresh the estimates", type="primary", on_click=start)
        st.text_input(
            "Note", key="note", placeholder="A note to keep with the new version (optional)",
            label_visibility="collapsed", width=420,
        )  # fmt: skip


def _follow(visit: Visit, was_running: bool) -> None:
    """Redraw the page when the warehouse changes, and show a refresh while it runs."""
    run = visit.refresher.run
    if visit.watcher.latest() is not visit.snapshot or visit.refresher.running != was_running:
        st.rerun()
    if run and was_running:
        st.session_state["watching"] = run
        step = next(iter(run.lines[-1:]), "Starting.")
        show.notice(
            f"Refreshing, for {run.seconds} s so far. You can go on browsing.\n{step}", "busy"
        )
