"""Open each file of a load as a sheet: mapped, landed and filtered."""

from collections.abc import Callable
from itertools import pairwise

from brasshouse.sql.tables.areas import AREAS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells, labels_of, spellings
from brasshouse.warehouse.loading.columns.extracts import count_each_person_once
from brasshouse.warehouse.loading.columns.layout import Layout, columns_like
from brasshouse.warehouse.loading.columns.mapping import filtered_columns, lay_out
from brasshouse.warehouse.loading.columns.sheet import Sheet, Slot, open_sheet
from brasshouse.warehouse.loading.columns.stacked import unstack
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.landing import Raw, land
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.meanings import is_no_count
from brasshouse.warehouse.parsing.names import fold, listed
from brasshouse.warehouse.readers.table import FileTable
from brasshouse.warehouse.storage.database import Connection, column

FILTERED = "left out by the filter on "
# A table of counts lands whole up to this width, since any column may divide its rows.
_MOST_COLUMNS = 60
# Codes keep their leading zeros, and counts their separators of thousands.
_TEXTS = ("area", "within", "count", "women")
_WHEN = ("date", "year", "quarter", "month", "week")
_DIMENSIONS = ("area", "sex", "age", *_WHEN, "cause", "indicator", "residence")
# Lands a layout's wanted columns, some of them as text, without keeping the rows.
Counting = Callable[[Upload, Layout, list[str], list[str]], Raw]


def open_sheets(
    con: Connection,
    upload: Upload,
    tables: list[FileTable],
    report: LoadReport,
    counting: Counting | None = None,
) -> list[Sheet]:
    recipe = upload.recipe
    known = column(con, f"SELECT unnest([area, name]) FROM {AREAS.path} WHERE parent IS NOT NULL")
    areas = frozenset(map(fold, known))
    layouts = [lay_out(KINDS[upload.kind], table, recipe, areas) for table in tables]
    sheets: list[Sheet] = []
    for layout in layouts:
        _check_rules(layout, recipe)
        texts = [name for ours in _TEXTS for name in layout.columns.get(ours, ())]
        first = sheets[0].raw if sheets else None
        wanted = _wanted(layout, recipe)
        if counting:
            raw = counting(upload, layout, wanted, texts)
        else:
            raw = land(con, layout.table, wanted, texts, beside=first)
        fills = layout.is_table and not layout.kind.declares_areas
        sheets.append(open_sheet(con, layout, recipe, report, raw, is_table=fills))
        apply_filters(sheets[-1])
        count_each_person_once(sheets[-1])
        if layout.kind.groups_women:
            unstack(sheets[-1])
        describe_dimensions(sheets[-1])
        report.columns |= layout.described()
        report.notes += [*layout.table.notes, *layout.notes]
        report.warnings += [*layout.table.warnings, *layout.warnings]
    return sheets


def report_unread(sheet: Sheet) -> None:
    """Call this last, since a loader may find a use for a column that was not mapped."""
    layout, report = sheet.layout, sheet.report
    report.columns |= layout.described()
    filtered = filtered_columns(layout, sheet.recipe) | {*layout.skips}
    told = {row["dimension"] for row in report.dimensions} | {*layout.table.added}
    unread = [name for name in layout.unread if name not in filtered | told]
    if filtered:
        report.notes.append(f"Rows were filtered on {listed(sorted(filtered))}.")
    is_unlisted = layout.kind.has_counts and layout.is_table and not sheet.recipe.is_publisher
    if figures := [name for name in unread[:60] if is_unlisted and _holds_counts(layout, name)]:
        report.warnings.append(
            f"{sheet.name}: the figures under {listed(figures)} were not read, so check the totals."
            + " If each column is an area, use --map area=header alone."
            * (len(layout.figures) == 1 and "area" not in layout)
        )
    if (unread := [n for n in unread if n not in figures]) and not layout.kind.takes_any_column:
        report.notes.append(f"Columns that were not read: {listed(unread, 60)}.")


def _holds_counts(layout: Layout, name: str) -> bool:
    """Numbers that differ from row to row, and are no codes, row numbers or percentages."""
    sample, said = layout.sample, " ".join(layout.wordings(name))
    others = ("words.identifier", "places.code", "words.remark", "words.average")
    if is_no_count(name) or mentions(said, *others):
        return False
    numbers = sample.numbers(name)[:200]
    labels = [c for ours in ("area", "age", "year") for c in layout.columns.get(ours, ())]
    is_label = any(sample.say_the_same(name, c) for c in labels) and len({*numbers}) < len(numbers)
    is_serial = all(abs(b - a) == 1 for a, b in pairwise(numbers)) or name.startswith("column ")
    return 4 * len({*numbers}) > len(numbers) and not is_label and not is_serial


def describe_dimensions(sheet: Sheet) -> None:
    """Tell what each of a table's dimensions was taken for. Those that add up are told later."""
    layout = sheet.layout
    for ours in _DIMENSIONS:
        if ours in layout.from_title:
            sheet.report.describe("title", ours, [layout.constants[ours]])
        for name in layout.columns.get(ours, ())[: layout.is_table]:
            sheet.report.describe(name, ours, layout.sample.distinct(name))


def _check_rules(layout: Layout, recipe: Recipe) -> None:
    """A rule for a misspelt column would be passed over in silence."""
    sections = {"unknown": recipe.unknown, "recode": recipe.recode, "keep": recipe.keep}
    for section, rules in (sections | {"skip": recipe.skip}).items():
        for name in rules:
            is_ours = section in ("unknown", "recode") and name in layout.kind.columns
            is_there = is_ours or name in layout or columns_like(layout.table, name)
            if not (is_there or name in recipe.optional_rules):
                raise BrasshouseError(
                    f"{section}.{name}: {layout.table.name} has no column {name!r}. Its columns "
                    f"are: {listed(layout.table.columns, 60)}."
                )


def _wanted(layout: Layout, recipe: Recipe) -> list[str]:
    """The columns to land. Of a large file of records, those that nothing reads stay behind."""
    table, kind = layout.table, layout.kind
    if kind.takes_any_column or (
        len(table.columns) <= _MOST_COLUMNS and layout.is_table and not kind.lists_persons
    ):
        return layout.stored
    left = set(layout.unread) - filtered_columns(layout, recipe) if table.large else set()
    return [name for name in layout.stored if name not in left] or [table.columns[0]]


def apply_filters(sheet: Sheet) -> None:
    """Leave out the rows that the recipe does not keep, and those found to count something else."""
    for rules, keeps in ((sheet.recipe.keep, True), (sheet.recipe.skip, False)):
        for name, values in rules.items():
            if slot := _slot(sheet, name):
                _filter(sheet, slot, values, FILTERED + name, keep=name if keeps else None)
    for heading, (values, reason) in sheet.layout.skips.items():
        if heading in sheet.theirs:
            _filter(sheet, sheet.theirs[heading], values, reason)


def _filter(
    sheet: Sheet, slot: Slot, values: frozenset[str], reason: str, keep: str | None = None
) -> None:
    cells, labels = Cells.of(sheet, [slot]), labels_of(sheet, slot)
    matches = [not values.isdisjoint(spellings(sheet, text, labels)) for text in cells.written()]
    if keep and not any(matches):
        raise BrasshouseError(
            f"keep.{keep} leaves no row of {sheet.name}. The column has the values "
            f"{listed(cells.written(), 20)}."
        )
    sheet.filters.append((cells.where([match != bool(keep) for match in matches]), reason))


def _slot(sheet: Sheet, name: str) -> Slot | None:
    """None for a column that a publisher's spec names, and this file lacks."""
    if theirs := columns_like(sheet.layout.table, name):
        return sheet.theirs[theirs[0]]
    return sheet.ours[name][0] if name in sheet.ours else None
