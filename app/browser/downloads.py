"""Downloads: the report, a brief on one area, and every export, of any version."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from brasshouse.app import words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import estimates, sources
from brasshouse.warehouse.browsing.guidance import advice

Writer = Callable[[Path], object]


def draw(visit: Visit) -> None:
    snapshot, latest = visit.snapshot, visit.snapshot.status.version
    if latest is None:
        show.notice(f"There is nothing to download yet. {advice(snapshot, 'child')}")
        show.where_to_load(visit.read_only)
        return
    version = controls.pick("Version", "version", range(latest, 0, -1)) if latest > 1 else latest
    export = partial(visit.warehouse.export, version=_earlier(visit, version))
    reading, data = st.columns(2, gap="large")
    with reading:
        show.heading("To read or print")
        show.caption("The findings, charts, tables, sources and methods, as one web page.")
        report_button(visit, version)
        if areas := dict(list(estimates.areas(snapshot).items())[1:]):
            show.caption("About two pages on one area.")
            with controls.row():
                report_button(visit, version, controls.area(areas))
    with data:
        show.heading("To work with")
        show.caption("The main tables for Excel, or all the results as a warehouse to share.")
        with controls.row():
            _button("Download the workbook", f"results-v{version}.xlsx", export)
            _button("Download the database", f"results-v{version}.duckdb", export)
        show.caption("Or one table.")
        table = controls.pick(
            "Table", "table", sources.exportable_tables(snapshot), "estimates", 280
        )
        with controls.row():
            for label, suffix in {"CSV": "csv", "Excel": "xlsx", "Parquet": "parquet"}.items():
                _button(label, f"{table}-v{version}.{suffix}", partial(export, table=table))
    if fewest := int(snapshot.settings["sharing.min_cell"]):
        show.caption(
            f"Figures that rest on fewer than {fewest} respondents are left out of every download "
            "here. Modelled estimates are not affected."
        )


def report_button(visit: Visit, version: int, area: str | None = None) -> None:
    """A button for the report or, given an area, for its brief."""
    what = f"brief {visit.snapshot.names[area]}" if area else "report"
    _button(
        f"Download the {'brief' if area else 'report'}",
        f"{words.file_stem(what)}-v{version}.html",
        partial(visit.warehouse.report, version=_earlier(visit, version), area=area),
    )


def _earlier(visit: Visit, version: int) -> int | None:
    """The latest version goes unnamed, so that its download says if it is out of date."""
    return None if version == visit.snapshot.status.version else version


def _button(label: str, file_name: str, write: Writer) -> None:
    """The file is made when the button is pressed, away from the page, which shows any refusal."""
    refusals = show.later_refusals()

    def contents() -> bytes:
        with tempfile.TemporaryDirectory(prefix="brasshouse-download-") as folder:
            out = Path(folder) / file_name
            try:
                write(out)
            except BrasshouseError as error:
                refusals.append(str(error).replace(str(out), file_name))
                raise
            return out.read_bytes()

    st.download_button(label, contents, file_name, on_click="ignore", icon=":material/download:")
