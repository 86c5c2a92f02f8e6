"""Tables as an Excel workbook, with a data dictionary. Text is always written as text."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.storage.database import Connection
from brasshouse.warehouse.versions.status import Status

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
CELL_LENGTH = 32_767
TOO_LONG = "(too long for a cell: export this table as .csv)"

_DICTIONARY = """
    SELECT table_name, column_name, data_type, comment FROM duckdb_columns()
    WHERE database_name = current_database() AND schema_name = 'main' AND table_name IN $1
    ORDER BY list_position($1, table_name), column_index
"""
_ABOUT = """
    SELECT name, comment FROM (
        SELECT database_name, schema_name, table_name AS name, comment FROM duckdb_tables()
        UNION ALL SELECT database_name, schema_name, view_name, comment FROM duckdb_views())
    WHERE database_name = current_database() AND schema_name = 'main' AND name IN $1
    ORDER BY list_position($1, name)
"""


def write_workbook(
    con: Connection, state: Status, tables: Sequence[str], path: Path, *, subgroups: bool
) -> None:
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    book = xlsxwriter.Workbook(path, options)
    for table in tables:
        only = "WHERE dimension = 'total'" if table == "observations" and not subgroups else ""
        result = con.execute(f"FROM {identifier(table)} {only} ORDER BY ALL")
        header = [description[0] for description in result.description]
        _add_sheet(book, table, header, result.fetchmany(SHEET_ROWS))
        part = 1
        while rows := result.fetchmany(SHEET_ROWS):
            part += 1
            _add_sheet(book, f"{table} {part}", header, rows)
    columns = con.execute(_DICTIONARY, [tables]).fetchall()
    _add_sheet(book, "dictionary", ["table", "column", "type", "meaning"], columns)
    about = [*_facts(state), *con.execute(_ABOUT, [tables]).fetchall()]
    if not subgroups:
        about.append(("subgroups", "Left out. Export them with --table observations."))
    _add_sheet(book, "about", ["item", "description"], about)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error


def _facts(state: Status) -> Iterable[tuple[str, str]]:
    if state.version:
        yield "version", f"{state.version}, published {state.published:%Y-%m-%d %H:%M} UTC"
        yield from (("stale", reason) for reason in state.reasons)
    yield from (("warning", warning) for warning in state.warnings)


def _add_sheet(book: Any, name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(name)
    bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
    for position, title in enumerate(header):
        texts = (row[position] for row in rows[:200] if isinstance(row[position], str))
        longest = max(map(len, (title, *texts)))
        sheet.set_column(position, position, min(max(longest + 3, 12), 70))
        sheet.write_string(0, position, title, bold)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    for number, row in enumerate(rows, start=1):
        for position, value in enumerate(row):
            if isinstance(value, bool):
                sheet.write_boolean(number, position, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(number, position, value)
            elif isinstance(value, dt.date):
                sheet.write_datetime(number, position, value, day)
            elif value is not None:
                text = str(value)
                sheet.write_string(number, position, text if len(text) <= CELL_LENGTH else TOO_LONG)
