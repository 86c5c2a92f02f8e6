"""Downloads: the report, a brief on one area, and every export, of any version."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from brasshouse.app import language, words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.browsing import estimates, sources
from brasshouse.warehouse.browsing.guidance import advice
from brasshouse.warehouse.storage import work_folders

Writer = Callable[[Path], object]


def draw(visit: Visit) -> None:
    snapshot, latest = visit.snapshot, visit.snapshot.status.version
    if latest is None:
        show.notice(f"There is nothing to download yet. {advice(snapshot, 'child')}")
        show.where_to_load(visit.read_only)
        return
    with controls.row():
        version = (
            controls.pick("Version", "version", range(latest, 0, -1)) if latest > 1 else latest
        )
        lang = language_choice()
    if version != latest:
        show.caption(f"These downloads are of version {version}. The latest is version {latest}.")
    export = partial(visit.warehouse.export, version=_earlier(visit, version))
    reading, data = st.columns(2, gap="large")
    with reading:
        show.heading("To read or print")
        show.caption(
            "The report is one web page, with the findings, charts, sources and method. The "
            "yearbook is a workbook of numbered tables and life tables, set up for printing."
        )
        with controls.row():
            report_button(visit, version, lang)
            _yearbook_button(visit, version, lang)
        if areas := dict(list(estimates.areas(snapshot).items())[1:]):
            show.caption("Or the same for one area.")
            area = controls.area(areas)
            with controls.row():
                report_button(visit, version, lang, area)
                _yearbook_button(visit, version, lang, area)
        if lang != language.ENGLISH:
            show.caption("A language model made the translation. Read it before you publish it.")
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


def language_choice() -> str:
    """The language of the documents, with a country where its own numbers are written otherwise."""
    code = controls.choose("Language of the file", "lang", language.available(), width=160)
    forms = language.number_forms(code)
    return controls.choose("Numbers", "numbers", forms, width=150) if len(forms) > 1 else code


def report_button(visit: Visit, version: int, lang: str, area: str | None = None) -> None:
    """A button for the report or, given an area, for its brief."""
    what = "brief" if area else "report"
    _button(
        f"Download the {what}",
        f"{_stem(visit, what, version, lang, area)}.html",
        partial(visit.warehouse.report, version=_earlier(visit, version), area=area, lang=lang),
    )


def _yearbook_button(visit: Visit, version: int, lang: str, area: str | None = None) -> None:
    _button(
        f"Download {'its' if area else 'the'} yearbook",
        f"{_stem(visit, 'yearbook', version, lang, area)}.xlsx",
        partial(visit.warehouse.yearbook, version=_earlier(visit, version), area=area, lang=lang),
    )


def _stem(visit: Visit, what: str, version: int, lang: str, area: str | None) -> str:
    name = words.file_stem(f"{what} {visit.snapshot.names[area] if area else ''}")
    return f"{name}-v{version}" + ("" if lang == language.ENGLISH else f"-{lang}")


def _earlier(visit: Visit, version: int) -> int | None:
    """The latest version goes unnamed, so that its download says if it is out of date."""
    return None if version == visit.snapshot.status.version else version


def _button(label: str, file_name: str, write: Writer) -> None:
    """The file is made when the button is pressed, away from the page, which shows any refusal."""
    refusals = show.later_refusals()

    def contents() -> bytes:
        with work_folders.temporary() as folder:
            out = folder / file_name
            try:
                write(out)
            except BrasshouseError as error:
                refusals.append(str(error).replace(str(out), file_name))
                raise
            return out.read_bytes()

    st.download_button(label, contents, file_name, on_click="ignore", icon=":material/download:")
