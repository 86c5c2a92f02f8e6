"""`brasshouse report`: one HTML file that needs no network and runs no script."""

import base64
import itertools
import logging
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup

from brasshouse.app import notices, report_contents
from brasshouse.app.charts.figure import for_excel
from brasshouse.app.charts.svg import to_svg
from brasshouse.warehouse import BrasshouseError, Warehouse
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.browsing.snapshot import Snapshot, take

log = logging.getLogger("brasshouse")


def write_report(warehouse: Warehouse, out: Path) -> None:
    snapshot = take(warehouse.path)
    if snapshot.status.version is None:
        raise BrasshouseError(f"There are no estimates to report yet. {advice(snapshot, 'child')}")
    for caution in notices.cautions(snapshot):
        log.warning("%s The report says so.", caution)
    log.info("Drawing the charts.")
    out.write_text(render(snapshot), encoding="utf-8")


def render(snapshot: Snapshot) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    numbers = itertools.count(1)
    environment.filters["svg"] = lambda figure, width: Markup(
        to_svg(figure, width, f"c{next(numbers)}")
    )
    environment.filters["csv"] = lambda figure: base64.b64encode(for_excel(figure.csv())).decode()
    environment.tests["long"] = lambda cell: any(len(word) > 24 for word in str(cell).split())
    template = files("brasshouse.app").joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(report_contents.gather(snapshot))
