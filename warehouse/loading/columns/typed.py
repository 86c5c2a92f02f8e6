"""From a sheet of people or events to rows of our own columns, each used or set aside."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from brasshouse.sql.mothers import HIGHEST_COUNT
from brasshouse.sql.persons import END_AGE, FIRST_AGE
from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.loading.columns import dimensions, times
from brasshouse.warehouse.loading.columns.age_columns import (
    age_from_birth,
    read_age,
    single_year_end,
)
from brasshouse.warehouse.loading.columns.answers import PREGNANCY, counts_pregnancies, read_answers
from brasshouse.warehouse.loading.columns.area_columns import read_area
from brasshouse.warehouse.loading.columns.cells import Cells, labels_of, rules
from brasshouse.warehouse.loading.columns.dimensions import Dimension
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.mapping import ASSET
from brasshouse.warehouse.loading.columns.odd_labels import name_odd_labels
from brasshouse.warehouse.loading.columns.sheet import REAL, TEXT, TOTAL, Sheet
from brasshouse.warehouse.loading.source.kinds import AGES, CHILDREN, SUBGROUPS, Timing
from brasshouse.warehouse.parsing.labels import parse_yes_no
from brasshouse.warehouse.parsing.meanings import multiplier
from brasshouse.warehouse.parsing.text import words
from brasshouse.warehouse.readers.table import ASIDE, FILE, ROW

IMPOSSIBLE_CHILDREN = "more children dead, or more living, than born"
OTHER_AGES = "women not known to be aged 15-49"


@dataclass
class Typed:
    """Our columns as SQL over a sheet. The first of `asides` that holds is a row's reason."""

    sheet: Sheet
    columns: dict[str, str] = field(default_factory=dict)
    asides: list[tuple[str, str]] = field(default_factory=list)
    # Rows that the tabulation of women sees, for its checks, and does not count.
    uncounted: list[tuple[str, str]] = field(default_factory=list)
    years: Sequence[float] = ()  # the reference times of a census
    marks: dict[str, str] = field(default_factory=dict)  # dimension: 'total', 'blank' or null

    def add(self, name: str, dimension: Dimension, *, is_table: bool) -> None:
        self.columns |= {n: sql for n, sql in dimension.columns.items() if is_table or n[0] != "_"}
        self.asides += dimension.asides
        if is_table:
            self.marks[name] = first_reason(
                [(dimension.total, "total"), (dimension.unlabelled, "blank")]
            )
        elif dimension.total not in ("false", "true"):
            self.asides.insert(0, (dimension.total, TOTAL))

    @property
    def reason(self) -> str:
        return f"coalesce({ASIDE}::VARCHAR, {first_reason([*self.sheet.filters, *self.asides])})"

    @property
    def single_years(self) -> bool:
        return self.columns.get("age_end") == single_year_end(self.columns.get("age", ""))

    @property
    def is_used(self) -> str:
        kept = (f"NOT ({when})" for when, _ in self.asides if when != "false")
        return " AND ".join([self.sheet.is_data, *kept])

    @property
    def selected(self) -> str:
        return ", ".join(f"{sql} AS {identifier(name)}" for name, sql in self.columns.items())

    def all_rows(self) -> str:
        marks = "".join(f", {sql} AS mark_{name}" for name, sql in self.marks.items())
        reasons = f"{self.reason} AS {ASIDE}, {first_reason(self.uncounted)} AS _uncounted"
        return self.sheet.select(f"{FILE}, {ROW}, {reasons}, {self.selected}{marks}")


def first_reason(cases: Sequence[tuple[str, str]]) -> str:
    listed = "".join(f" WHEN {when} THEN {literal(why)}" for when, why in cases if when != "false")
    return f"CASE{listed} END" if listed else "NULL::VARCHAR"


def subgroups(sheet: Sheet) -> list[str]:
    divides = sheet.layout.is_table and not counts_pregnancies(sheet)
    names = dict.fromkeys([*SUBGROUPS, *sheet.layout.by, "cause", *[PREGNANCY] * divides])
    return [name for name in names if name in sheet.ours]


def type_people(sheet: Sheet, *, is_table: bool) -> Typed:
    kind, typed = sheet.layout.kind, Typed(sheet)
    if is_table and kind.has_counts:
        name_odd_labels(sheet)
    reader = times.event_period if kind.timing is Timing.PERIOD else times.census_time
    when = reader(sheet, lenient=not is_table)
    typed.columns, typed.years = dict(when.columns), when.years
    if when.total != "false":
        typed.marks["time"] = first_reason([(when.total, "total")])
    if any(name in sheet.ours for name in AGES):
        typed.add("age", read_age(sheet, is_table=is_table), is_table=is_table)
    elif "birth_date" in sheet.ours:
        typed.add("age", age_from_birth(sheet, _date(when), _is_a_day(when)), is_table=is_table)
    for position, name in enumerate(subgroups(sheet)):
        label = dimensions.read_label(sheet, name, sheet.ours[name], is_table=is_table)
        typed.add(f"group{position}", label, is_table=is_table)
    typed.add("sex", dimensions.read_sex(sheet, is_table=is_table), is_table=is_table)
    typed.add("area", read_area(sheet), is_table=is_table)
    typed.asides = [*when.asides, *typed.asides]
    _add_figures(typed, is_table=is_table)
    typed.columns |= read_answers(sheet)
    if kind.lists_persons:
        _add_census_columns(typed)
    if kind.has_children:
        _list_uncounted(typed)
    return typed


def _list_uncounted(typed: Typed) -> None:
    columns, is_sbh = typed.columns, typed.sheet.layout.kind.groups_women
    excess = [
        f"({columns[part]}) > ({columns[born]})"
        + ("" if is_sbh else f" AND ({columns[part]}) <= {HIGHEST_COUNT}")
        for born in ("ceb", "ceb_male", "ceb_female")
        for part in (born.replace("ceb", "cd"), born.replace("ceb", "cs"))
        if born in columns and part in columns
    ]
    still = "" if is_sbh else "; she counts as a person, without her children"
    typed.uncounted = [(" OR ".join(excess) or "false", IMPOSSIBLE_CHILDREN + still)]
    if is_sbh:
        fertile = f"({columns['age']}) BETWEEN {FIRST_AGE} AND {END_AGE - 1}"
        typed.uncounted.append((f"NOT coalesce({fertile}, false)", OTHER_AGES))
        given = [f"({columns[name]}) IS NOT NULL" for name in CHILDREN if name in columns]
        too_few = " + ".join(f"({is_given})::INTEGER" for is_given in given) + " < 2"
        typed.uncounted.append((too_few, "no count of children"))


def _date(when: times.Times) -> str:
    if "time" in when.columns:
        year = when.columns["time"]
        return f"(make_date(floor({year})::INTEGER, 1, 1) + (({year}) % 1 * 365.25)::INTEGER)"
    start, end = when.columns["start_date"], when.columns["end_date"]
    return f"({start} + (({end} - {start}) // 2)::INTEGER)"


def _is_a_day(when: times.Times) -> str:
    """The condition that a row's event is dated to the day."""
    if "time" in when.columns:
        return "false"
    return f"({when.columns['end_date']}) - ({when.columns['start_date']}) = 1"


def _add_figures(typed: Typed, *, is_table: bool) -> None:
    sheet = typed.sheet
    names = [name for name in ("count", "women", "weight", *CHILDREN) if name in sheet.ours]
    counts: Sequence[str] = names if sheet.layout.kind.groups_women else ["count"] * is_table
    figures = read_figures(sheet, names, counts=counts)
    scale = _scale(sheet)
    for name in {*counts, "count"} & {*figures}:
        figures[name] = f"({figures[name]})::DOUBLE"
        figures[name] = figures[name] if scale == "1" else f"round({figures[name]} * {scale}, 6)"
    typed.columns |= figures
    for name in ("count", "women", "weight"):
        if name in figures:
            what = "weight" if name == "weight" else "count"
            typed.asides.append((f"({figures[name]}) IS NULL", f"no {what}"))
            if name == "weight" or not sheet.is_signed:
                typed.asides.append((f"({figures[name]}) < 0", f"a negative {what}"))


def _scale(sheet: Sheet) -> str:
    """SQL for the number of people that one stands for. The user's word outranks the file's."""
    if sheet.recipe.scale or "multiplier" not in sheet.ours:
        return f"{sheet.recipe.scale or sheet.layout.scale:.15g}"

    def parse(text: str) -> float:
        power = re.match(r"\d\b", text) if "mult" in words(cells.slots[0].heading or "") else None
        return 10.0 ** int(power[0]) if power else float(multiplier(text) or sheet.layout.scale)

    cells = Cells.of(sheet, sheet.ours["multiplier"])
    scales = list(map(parse, cells.written()))
    if max(scales, default=1) > 1:
        sheet.report.notes.append(
            f"By {cells.slots[0].origin}, counts were multiplied by {max(scales):,.0f}."
        )
    return cells.expression(scales, REAL)


def _add_census_columns(typed: Typed) -> None:
    sheet = typed.sheet
    if "ever_married" in sheet.ours:
        cells = Cells.of(sheet, sheet.ours["ever_married"])
        answers = cells.parse(cells.texts("ever_married"), parse_yes_no)
        typed.columns["ever_married"] = cells.expression(answers, "BOOLEAN")
    for name in ("household", "cluster"):
        parts = [
            f"nullif(trim({slot.sql}), '')" if slot.type == TEXT else slot.sql
            for slot in sheet.ours.get(name, ())
        ]
        if parts:
            typed.columns[name] = f"hash({', '.join(parts)})" if len(parts) > 1 else parts[0]
    for name, slots in sheet.ours.items():
        if name.startswith(ASSET):
            is_coded = any(rules(sheet, name)) or labels_of(sheet, slots[0])
            if slots[0].type == TEXT or is_coded:
                typed.columns |= dimensions.read_label(sheet, name, slots, is_table=False).columns
            else:
                typed.columns[name] = slots[0].sql
