"""How long the app takes to redraw after a change of area, from the click to the last chart.

    python benchmarks/app_redraw.py [DB]

Without a warehouse it builds the demo. It needs Chromium on the PATH.
It also times the report and the yearbook.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from brasshouse.warehouse import Warehouse

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from app_driver import CHROMIUM, Visitor, chromium, serving

TARGET = 1.0  # seconds
CHANGES = 8
PAGES = {
    "Trends": "trends",
    "Trends, every method": "trends?points=all",
    "Differentials": "differentials",
    "Registry": "registry",
    "Registry, diagnostics": "registry?view=diagnostics",
}

# Runs in the page, so that the time includes neither Playwright's polling nor its round trips.
_TIME_THE_CLICK = """option => new Promise(resolve => {
    const drawings = () => [...document.querySelectorAll('[data-testid=stVegaLiteChart]')].map(
        chart => [...chart.querySelectorAll('.role-mark path')].map(
            mark => mark.getAttribute('transform') ?? mark.getAttribute('d')).join())
    const before = new Set(drawings()), start = performance.now()
    const check = () => document.querySelector('[data-test-script-state=notRunning]')
        && drawings().length && drawings().every(drawing => drawing && !before.has(drawing))
        ? requestAnimationFrame(() => resolve((performance.now() - start) / 1000))
        : setTimeout(check, 20)
    option.click()
    check()
})"""


def redraws(visitor: Visitor, address: str) -> list[float]:
    page, seconds = visitor.open(address).page, []
    for position in range(1, CHANGES + 1) if visitor.charts.count() else ():
        page.get_by_role("combobox", name="Area").first.click()
        seconds.append(page.get_by_role("option").nth(position).evaluate(_TIME_THE_CLICK))
        visitor.settle()
    return seconds


def main(path: Path) -> None:
    warehouse = Warehouse(path)
    if not path.exists():
        warehouse.demo()
    print(f"{'page':24}{'charts':>7}{'median s':>10}{'slowest s':>11}  target {TARGET:g} s")
    with serving(path) as url, chromium() as browser:
        visitor = Visitor(browser, url)
        for name, address in PAGES.items():
            if seconds := redraws(visitor, address):
                median = statistics.median(seconds)
                print(
                    f"{name:24}{visitor.charts.count():7}{median:10.2f}{max(seconds):11.2f}  "
                    + ("met" if median <= TARGET else "MISSED")
                )
    with tempfile.TemporaryDirectory() as folder:
        documents = {"report.html": warehouse.report, "yearbook.xlsx": warehouse.yearbook}
        for name, write in documents.items():
            out, start, cpu = Path(folder) / name, time.perf_counter(), time.process_time()
            write(out, lang="es")
            print(
                f"{name}: {time.perf_counter() - start:.1f} s, {time.process_time() - cpu:.1f} s "
                f"of CPU, {out.stat().st_size / 1e6:.1f} MB"
            )


if __name__ == "__main__":
    if not CHROMIUM:
        sys.exit("This benchmark needs Chromium.")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]) if sys.argv[1:] else Path(scratch) / "demo.duckdb")
