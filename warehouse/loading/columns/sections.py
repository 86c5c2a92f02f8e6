"""Tables whose areas, or sexes, stand as headings within the column of ages."""

import re

import pyarrow as pa

from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.sheet import TEXT, Sheet, Slot
from brasshouse.warehouse.parsing.ages import is_age
from brasshouse.warehouse.parsing.labels import FEMALES, MALES, is_total
from brasshouse.warehouse.parsing.text import words
from brasshouse.warehouse.readers.table import ROW

HEADING_ROW = "the heading of a section"


def read_sections(sheet: Sheet) -> None:
    """Only where every section starts with the same age, so that no typo passes for a heading."""
    if "age" not in sheet.layout.columns or (slot := sheet.ours["age"][0]).type != TEXT:
        return
    cells = Cells.of(sheet, [slot])
    texts = zip(cells.written(), cells.texts("age"), strict=True)
    names = {name for name, text in texts if not is_age(text) and re.search(r"[^\W\d]{3}", text)}
    if not names:
        return
    query = sheet.select(f"DISTINCT {ROW}, coalesce({slot.sql}, '')", sheet.is_data)
    headings = _headings(sheet.con.execute(f"{query} ORDER BY 1").fetchall(), names)
    sexes = {words(name) in MALES | FEMALES for name in names}
    ours = "sex" if True in sexes else "area"
    if len(headings) < 2 or len(sexes) > 1 or ours in sheet.layout:
        return
    name = sheet.lookup(ROW, pa.array(list(headings)), pa.array(list(headings.values())), TEXT)
    sheet.query = f"""SELECT *, last_value(section IGNORE NULLS) OVER (ORDER BY {ROW}) AS in_section
        FROM ({sheet.select(f"* EXCLUDE (key, value), {name} AS section")})"""
    sheet.filters.append(("section IS NOT NULL", HEADING_ROW))
    sheet.ours[ours] = (Slot("in_section", TEXT, slot.origin),)
    sheet.layout.columns[ours] = sheet.layout.columns["age"]
    sheet.report.notes.append(f"The headings within {slot.origin} were read as the {ours}.")


def _headings(rows: list[tuple[int, str]], names: set[str]) -> dict[int, str]:
    """The heading in each row that has one; nothing if the sections are not alike."""
    labels = [label for _, label in rows]
    if len(rows) < 2 or not (labels[0] in names or is_total(labels[0])) or labels[1] in names:
        return {}
    headings = {}
    for position, (row, label) in enumerate(rows):
        starts = labels[position + 1 : position + 2] == labels[1:2]
        if label in names and not starts:
            return {}
        if label in names or (starts and is_total(label)):
            headings[row] = label
    return headings
