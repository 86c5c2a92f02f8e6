"""`brasshouse report`: one HTML file that needs no network and runs no script."""

import base64
import itertools
import logging
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from brasshouse.app import edition, findings, language, report_contents
from brasshouse.app.charts.figure import for_excel
from brasshouse.app.charts.svg import to_svg
from brasshouse.warehouse import BrasshouseError, Warehouse

log = logging.getLogger("brasshouse")


def write_report(
    warehouse: Warehouse,
    out: Path,
    *,
    version: int | None = None,
    area: str | None = None,
    lang: str = language.ENGLISH,
) -> None:
    with language.using(lang):
        snapshot = edition.results(warehouse, version, "report")
        code = snapshot.root if area is None else snapshot.find(area)
        log.info("Drawing the charts.")
        if area is None:
            contents = report_contents.gather(snapshot)
        elif about := findings.subject(snapshot, code):
            contents = report_contents.gather_brief(snapshot, about)
        else:
            raise BrasshouseError(
                f"Version {snapshot.status.version} has no estimates for {snapshot.names[code]}."
            )
        out.write_text(render(contents), encoding="utf-8")


def render(contents: dict[str, Any]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    numbers = itertools.count(1)
    environment.filters["svg"] = lambda figure, width: Markup(
        to_svg(figure, width, f"c{next(numbers)}")
    )
    environment.filters["csv"] = lambda figure: base64.b64encode(for_excel(figure.csv())).decode()
    environment.tests["long"] = lambda cell: any(len(word) > 24 for word in str(cell).split())
    template = files("brasshouse.app").joinpath("report.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(contents, lang=language.current().code)
