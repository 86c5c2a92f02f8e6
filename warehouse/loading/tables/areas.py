"""Load areas with their parents and other names, borders, and outlines."""

import re
from collections.abc import Sequence

import pyarrow as pa

from brasshouse.sql.tables.inputs import BORDERS, DECLARED_AREAS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.area_columns import (
    area_names,
    read_places,
    refuse_too_many,
)
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.sheet import TEXT, Sheet
from brasshouse.warehouse.loading.columns.typed import Typed
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.loading.tables import outlines, rows
from brasshouse.warehouse.loading.tables.rows import TABLE
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.text import code, tidy
from brasshouse.warehouse.storage.database import Connection, insert, records, scalar

_LISTS = ("aliases", "union_of", "neighbour")


def load_areas(upload: Upload, sheets: Sequence[Sheet]) -> None:
    found = rows.stored([_typed(sheet) for sheet in sheets])
    con, source = found.con, upload.source
    _refuse_contradictions(con)
    rows.enter(found, upload)
    for row in found.report.preview:
        row["outline"] = row["outline"] and f"{row['outline'][:30]}..."
    given = {name for sheet in sheets for name in sheet.ours}
    if "neighbour" not in given or given & {"parent", "aliases", "union_of", "outline", "name"}:
        _declare(con, source)
    elif not scalar(con, f"SELECT count(neighbour) FROM {TABLE}"):
        raise BrasshouseError(f"{upload.file_name} names no neighbour in any row.")
    con.execute(
        f"""INSERT INTO {BORDERS.path} SELECT DISTINCT ?, reported_area, unnest(neighbour)
        FROM {TABLE} WHERE _aside IS NULL""",
        [source],
    )
    if "outline" in given and "neighbour" not in given:
        _derive_borders(con, source, found)


def _typed(sheet: Sheet) -> Typed:
    columns = {"reported_area": _names(sheet, "area")}
    columns |= {ours: _names(sheet, ours) for ours in ("name", "parent", *_LISTS)}
    outline = sheet.ours["outline"][0].sql if "outline" in sheet.ours else "NULL"
    columns["outline"] = f"nullif({outline}::VARCHAR, '')"
    return Typed(sheet, columns, [(f"({columns['reported_area']}) IS NULL", "no area")])


def _names(sheet: Sheet, ours: str) -> str:
    if ours not in sheet.ours:
        return f"NULL::VARCHAR{'[]' * (ours in _LISTS)}"
    if ours == "area" and "within" in sheet.ours:
        cells, codes, _ = read_places(sheet)
        return cells.expression([text or None for text in codes], TEXT)
    cells = Cells.of(sheet, sheet.ours[ours])
    if ours == "area":
        refuse_too_many(sheet, len(cells.rows))
    parts = zip(*(area_names(cells, ours, part) for part in range(len(cells.slots))), strict=True)
    names = ["-".join(part) if all(part) else None for part in parts]
    if ours == "area" and "parent" not in sheet.ours:
        names = [None if name and is_total(name) else name for name in names]
    if ours not in _LISTS:
        return cells.expression(names, TEXT)
    # Lines cannot stand in a tidied name, so they can join its parts.
    joined = [name and "\n".join(_split(name, ours)) for name in names]
    return f"string_split({cells.expression(joined, TEXT)}, chr(10))"


def _split(text: str, ours: str) -> list[str]:
    """A comma divides names only where no other mark does, and never an alias's words."""
    marks = r"[;|]" if ours == "aliases" else r"[;|+]"
    if not re.search(marks, text):
        marks = ","
    return [code(part) for part in re.split(marks, text) if tidy(part)]


def _refuse_contradictions(con: Connection) -> None:
    for what in ("name", "parent"):
        for row in records(
            con,
            f"""SELECT reported_area, min(_file) AS file, min({what}) AS one, max({what}) AS other,
                arg_min(_row, {what}) AS row, arg_max(_row, {what}) AS other_row
            FROM {TABLE} WHERE _aside IS NULL GROUP BY 1 HAVING one < other ORDER BY row LIMIT 1""",
        ):
            raise BrasshouseError(
                f"{row['file']} gives the area {row['reported_area']!r} two {what}s: "
                f"{row['one']!r} in row {row['row']} and {row['other']!r} in row "
                f"{row['other_row']}. Each area needs a code of its own."
            )


def _declare(con: Connection, source: str) -> None:
    merged = {
        name: f"nullif(list_sort(list_distinct(flatten(list({name})))), []) AS {name}"
        for name in ("aliases", "union_of")
    }
    areas = records(
        con,
        f"""SELECT ? AS source, reported_area, min(name) AS name, min(parent) AS parent,
            {", ".join(merged.values())}, list(outline ORDER BY _row) AS outline
        FROM {TABLE} WHERE _aside IS NULL GROUP BY reported_area ORDER BY reported_area""",
        source,
    )
    for area in areas:
        area["outline"] = outlines.joined(area["reported_area"], [o for o in area["outline"] if o])
    insert(con, DECLARED_AREAS, pa.Table.from_pylist(areas))


def _derive_borders(con: Connection, source: str, found: rows.Rows) -> None:
    query = f"SELECT reported_area, outline FROM {DECLARED_AREAS.path} WHERE source = ?"
    drawn = dict(con.execute(f"{query} AND outline IS NOT NULL ORDER BY 1", [source]).fetchall())
    borders = [
        {"source": source, "reported_area": area, "neighbour": neighbour}
        for area, neighbour in outlines.borders(drawn)
    ]
    insert(con, BORDERS, pa.Table.from_pylist(borders))
    found.report.notes.append(f"{len(drawn):,} outlines give {len(borders):,} borders.")
