"""Tables as an Excel workbook that opens ready to read, with a sheet that explains the columns."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import xlsxwriter

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.exports.worksheet import add_sheet
from brasshouse.warehouse.sharing.results import Results
from brasshouse.warehouse.storage.database import Connection, scalar

SHEET_ROWS = 1_048_575  # Excel's limit, less the header

_AREA_NAME = ("area_name", "VARCHAR", "Name of the area.")
_CAUTION = (
    "caution",
    "VARCHAR",
    "Why the figure should be quoted with care, in short; the sheet `cautions` explains each.",
)
_CAUTIONS_OF_A_ROW = """(
    SELECT string_agg(DISTINCT c.code, ', ' ORDER BY c.code) FROM cautions c
    WHERE (c.area, c.indicator) = (t.area, t.indicator)
        AND t.year BETWEEN c.first_year AND c.last_year)"""
_IN_MAIN = "database_name = current_database() AND schema_name = 'main' AND table_name = ?"


def write_workbook(found: Results, tables: Sequence[str], path: Path, *, subgroups: bool) -> None:
    con = found.con
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    dictionary: list[tuple[str, ...]] = []
    about = list(_facts(found))
    for table in tables:
        columns = _columns(con, table)
        header = [name for name, _, _ in columns.values()]
        result = con.execute(f"SELECT {', '.join(columns)} FROM {identifier(table)} t ORDER BY ALL")
        add_sheet(book, table, header, result.fetchmany(SHEET_ROWS))
        part = 1
        while rows := result.fetchmany(SHEET_ROWS):
            part += 1
            add_sheet(book, f"{table} {part}", header, rows)
        dictionary.extend((table, *described) for described in columns.values())
        about.append(
            (table, scalar(con, f"SELECT comment FROM duckdb_tables() WHERE {_IN_MAIN}", table))
        )
    if not subgroups:
        about.append(
            ("subgroups", "Left out of observations. Export them with --table observations.")
        )
    add_sheet(book, "dictionary", ["table", "column", "type", "meaning"], dictionary)
    add_sheet(book, "about", ["item", "description"], about)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error


def _columns(con: Connection, table: str) -> dict[str, tuple[str, str, str]]:
    """The SQL for each column of a table's sheet, with its name, type and meaning."""
    own = con.execute(
        f"SELECT column_name, data_type, comment FROM duckdb_columns() WHERE {_IN_MAIN} "
        "ORDER BY column_index",
        [table],
    ).fetchall()
    names = {name.lower() for name, _, _ in own}
    columns = {}
    for name, kind, meaning in own:
        columns[f"t.{identifier(name)}"] = name, kind, meaning
        if name == "area" and table != "areas" and _AREA_NAME[0] not in names:
            columns["coalesce((SELECT name FROM areas a WHERE a.area = t.area), t.area)"] = (
                _AREA_NAME
            )
    if table == "estimates":
        columns[_CAUTIONS_OF_A_ROW] = _CAUTION
    return columns


def _facts(found: Results) -> Iterable[tuple[str, str]]:
    state = found.status
    if state.version:
        yield "version", f"{state.version}, published {state.published:%Y-%m-%d %H:%M} UTC"
        yield from (("stale", reason) for reason in state.reasons)
    if found.invented:
        yield "warning", "This country is invented, and its data are simulated."
    yield from (("warning", warning) for warning in state.warnings)
    yield from (("caution", caution["text"]) for caution in state.cautions)
    yield from (("left out", note) for note in found.notes)
