"""A landed file as one query, with a column for each thing that a load reads.

The file's names never reach the SQL that follows: its columns go by their positions.
"""

import re
from dataclasses import dataclass, field
from itertools import count, takewhile
from typing import NamedTuple

import pyarrow as pa

from brasshouse.sql.schema import identifier, literal
from brasshouse.sql.tables.inputs import Evidence
from brasshouse.warehouse.loading.columns.layout import Across, Layout
from brasshouse.warehouse.loading.source.landing import Raw
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.readers.table import ASIDE, FILE, NO_CELL, ROW
from brasshouse.warehouse.storage.database import Connection

HEADING = "_heading"  # in a wide table, the column that a cell came from
TEXT, WHOLE, REAL = "VARCHAR", "BIGINT", "DOUBLE"
TOTAL = "a total of other rows"  # the reason for which one is set aside

_PLACES = ("within", "within_names", "name", "area")
_serial = count()


@dataclass(frozen=True)
class Slot:
    """One column of the query. `origin` completes a sentence about one of its values."""

    sql: str
    type: str
    origin: str
    heading: str | None = None


class Place(NamedTuple):
    """What a file shows of one of its places, as a row of IMPLIED_AREAS."""

    reported_area: str
    name: str | None
    parent: str | None
    evidence: Evidence


@dataclass
class Sheet:
    con: Connection
    layout: Layout
    recipe: Recipe
    report: LoadReport
    raw: Raw
    query: str = ""
    theirs: dict[str, Slot] = field(default_factory=dict)
    ours: dict[str, tuple[Slot, ...]] = field(default_factory=dict)
    filters: list[tuple[str, str]] = field(default_factory=list)  # a condition, and its reason
    places: list[Place] = field(default_factory=list)
    recodes: dict[str, dict[str, str]] = field(default_factory=dict)  # that its figures show
    date_order: str | None = None  # as one column of dates has shown it
    _joins: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.layout.table.name

    @property
    def is_signed(self) -> bool:
        """Whether a count may be negative."""
        return self.layout.kind.may_be_negative

    def select(self, columns: str, where: str = "true") -> str:
        """A query with only those lookups that it uses."""
        used = set(re.findall(r"\b_lookup_\d+", columns + where))
        joins = " ".join(join for name, join in self._joins.items() if name in used)
        return f"SELECT {columns} FROM ({self.query}) {joins} WHERE {where}"

    @property
    def is_data(self) -> str:
        """The condition that a row is no footnote and passes the filters."""
        return " AND ".join([f"{ASIDE} IS NULL", *(f"NOT ({when})" for when, _ in self.filters)])

    def lookup(self, key: str, keys: pa.Array, values: pa.Array, sql_type: str) -> str:
        """An expression for the value that stands beside each key."""
        name = f"_lookup_{next(_serial)}"
        self.con.register("_pairs", pa.table({"key": keys, "value": values}))
        self.con.execute(
            f"CREATE TEMP TABLE {name} AS SELECT key, value::{sql_type} AS value FROM _pairs"
        )
        self.con.unregister("_pairs")
        self._joins[name] = f"LEFT JOIN {name} ON {name}.key IS NOT DISTINCT FROM {key}"
        return f"{name}.value"


def open_sheet(
    con: Connection, layout: Layout, recipe: Recipe, report: LoadReport, raw: Raw, *, is_table: bool
) -> Sheet:
    sheet = Sheet(con, layout, recipe, report, raw)
    selected = [ROW, FILE, ASIDE, *raw.sums]
    for name, stored, *_ in con.execute(f"DESCRIBE {raw.query}").fetchall():
        if name not in (ROW, FILE, ASIDE, *raw.sums):
            sql, sql_type = _simplified(identifier(name), stored, exact=not layout.table.large)
            slot = Slot(f"c{len(sheet.theirs)}", sql_type, f"column {name!r}", name)
            sheet.theirs[name] = slot
            selected.append(f"{sql} AS {slot.sql}")
    for position, (ours, text) in enumerate(layout.constants.items()):
        origin = "the title" if ours in layout.from_title else f"--set {ours}"
        sheet.ours[ours] = (Slot(f"set{position}", TEXT, origin),)
        selected.append(f"{literal(text.replace(chr(0), ''))} AS set{position}")
    sheet.query = f"SELECT {', '.join(selected)} FROM ({raw.query})"
    if is_table:
        _fill_down(sheet)
    if layout.across:
        _unpivot(sheet, layout.across)
    for ours, theirs in layout.columns.items():
        sheet.ours.setdefault(ours, tuple(sheet.theirs[name] for name in theirs))
    return sheet


def _simplified(sql: str, stored: str, *, exact: bool) -> tuple[str, str]:
    """Every column as text, whole numbers or real ones."""
    if re.fullmatch(r"U?(TINYINT|SMALLINT|INTEGER)|BIGINT", stored):
        return sql, WHOLE
    if stored == "FLOAT" and exact:  # 2010.1 stays 2010.1
        sql = f"{sql}::VARCHAR"
    if re.fullmatch(r"FLOAT|DOUBLE|DECIMAL\([\d, ]+\)", stored):
        return f"CASE WHEN isfinite({sql}::DOUBLE) THEN {sql}::DOUBLE END", REAL
    return f"array_to_string({sql}, ';')" if stored.endswith("[]") else f"{sql}::VARCHAR", TEXT


def _fill_down(sheet: Sheet) -> None:
    """A label that is written once above a block of blanks, as in a merged cell, holds for all."""
    layout, has_blocks = sheet.layout, False
    stub = list(takewhile(lambda name: name not in layout.figures, sheet.theirs))
    inner = [
        n for ours in ("sex", "age", "year", "area", "cause") for n in layout.columns.get(ours, ())
    ]
    inner += [name for name in stub if name in layout.unread and _is_finer(layout, name)]
    # A blank age or subgroup is one like the row above only where some finer label follows it.
    outer = stub[: max((stub.index(name) for name in inner if name in stub), default=0)]
    always = (*_PLACES, "date", "year", "sex", "residence", "source", "indicator")
    names = [name for ours in always for name in layout.columns.get(ours, ())]
    # Another column may name the area, or a coarser place that the row is about.
    is_named = "name" in layout and "name" not in layout.kind.columns
    is_in_other = is_named or ("within" in layout and "age" not in layout.columns)
    for name in dict.fromkeys([*names, *outer * bool(layout.figures)]):
        is_area = name in layout.columns.get("area", ())
        has_meaning = is_area and not has_blocks and (is_in_other or "area" in layout.either)
        if name in sheet.theirs and name not in layout.table.added and not has_meaning:
            has_blocks |= _fill_blocks(sheet, sheet.theirs[name])


def _is_finer(layout: Layout, name: str) -> bool:
    """Whether a column has one of a few words in every row."""
    is_remark = mentions(name, "words.remark") or not layout.sample.has_words(name)
    is_varied = len(layout.sample.categories(name)) > 1 and layout.sample.share_filled(name) == 1
    return is_varied and not is_remark


def _fill_blocks(sheet: Sheet, slot: Slot) -> bool:
    cell = f"nullif(trim({slot.sql}::VARCHAR), '')"
    if not sheet.layout.table.large and all(sheet.layout.sample.texts(slot.heading or "")):
        return False
    is_blocks = sheet.con.execute(f"""
        SELECT arg_min_null(cell, {ROW}) IS NOT NULL AND 2 * count(cell) <= count(*)
            AND count(*) FILTER (cell = above) = 0
        FROM (SELECT {ROW}, {cell} AS cell, lag({cell}) OVER (ORDER BY {FILE}, {ROW}) AS above
            FROM ({sheet.query}) WHERE {ASIDE} IS NULL)""").fetchall()[0][0]
    if is_blocks:
        filled = f"CASE WHEN {cell} IS NOT NULL AND {ASIDE} IS NULL THEN {slot.sql} END"
        sheet.query = (
            f"SELECT * REPLACE (last_value({filled} IGNORE NULLS) OVER (ORDER BY {FILE}, {ROW}) "
            f"AS {slot.sql}) FROM ({sheet.query})"
        )
        sheet.report.warnings.append(
            f"{sheet.name}: the blanks in {slot.origin} were read as the value above them."
        )
    return bool(is_blocks)


def _unpivot(sheet: Sheet, across: Across) -> None:
    """Give each slice a row of its own. One that the row's block lacks gets none."""
    kind = TEXT if any(sheet.theirs[name].type == TEXT for name in across.cells) else REAL
    headings = [next(filter(None, names)) for names in zip(*across.figures.values(), strict=True)]
    lists = {HEADING: list(map(literal, headings))}
    for ours, names in across.figures.items():
        lists[f"across_{ours}"] = [_as(sheet.theirs[n], kind) if n else "NULL" for n in names]
        sheet.ours[ours] = (Slot(f"across_{ours}", kind, ""),)
    for at, (name, members) in enumerate(across.labels.items()):
        lists[f"across_{at}"] = list(map(literal, members))
        sheet.theirs[name] = Slot(f"across_{at}", TEXT, "", name)
    added = ", ".join(f"unnest([{', '.join(items)}]) AS {name}" for name, items in lists.items())
    sheet.query = f"""FROM (SELECT *, {added} FROM ({sheet.query}))
        WHERE across_{next(iter(across.figures))}::VARCHAR IS DISTINCT FROM '{NO_CELL}'"""


def _as(slot: Slot, sql_type: str) -> str:
    """A real number as text gains an exponent, so that 1.234 cannot pass for thousands."""
    if (slot.type, sql_type) == (REAL, TEXT):
        return f"printf('%.17e', {slot.sql})"
    return f"{slot.sql}::{sql_type}"
