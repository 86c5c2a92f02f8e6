"""Open each file of a load as a sheet: mapped, landed and filtered."""

from collections.abc import Callable
from dataclasses import replace

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells, labels_of
from brasshouse.warehouse.loading.columns.mapping import Layout, find_column, lay_out
from brasshouse.warehouse.loading.columns.sections import read_sections
from brasshouse.warehouse.loading.columns.sheet import Sheet, Slot, open_sheet
from brasshouse.warehouse.loading.columns.stacked import unstack
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.landing import Raw, land
from brasshouse.warehouse.loading.source.recipe import Recipe, key, recipe_for, shipped_specs
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import words
from brasshouse.warehouse.readers.table import FileTable
from brasshouse.warehouse.storage.database import Connection

FILTERED = "left out by the filter on "
# A table of counts lands whole up to this width, since any column may divide its rows.
_MOST_COLUMNS = 60
# Lands a layout's wanted columns, some of them as text, without keeping the rows.
Counting = Callable[[Upload, Layout, list[str], list[str]], Raw]


def open_tables(upload: Upload) -> list[FileTable]:
    mapped = {words(name) for names in upload.recipe.map.values() for name in names}
    return upload.tables(lambda text: words(text) in mapped or KINDS[upload.kind].is_heading(text))


def with_shipped_spec(
    upload: Upload, request: LoadRequest, table: FileTable, report: LoadReport
) -> Upload:
    """A built-in spec applies by itself to a file with the columns that it is known by."""
    for name, spec in shipped_specs().items() if request.spec is None else ():
        if spec["kind"] == upload.kind and all(find_column(table, c) for c in spec["recognise"]):
            report.notes.append(
                f"The columns are those of the built-in spec {name}, which was used."
            )
            return replace(upload, recipe=recipe_for(replace(request, spec=spec)))
    return upload


def is_table(layout: Layout) -> bool:
    """Whether a row is a group of people, and not one person or event."""
    if "count" in layout.kind.columns:
        return "count" in layout and "count" not in layout.constants
    return True


def open_sheets(
    con: Connection,
    upload: Upload,
    tables: list[FileTable],
    report: LoadReport,
    counting: Counting | None = None,
) -> list[Sheet]:
    recipe = upload.recipe
    layouts = [lay_out(KINDS[upload.kind], table, recipe) for table in tables]
    sheets: list[Sheet] = []
    for layout in layouts:
        _check_rules(layout, recipe)
        texts = [n for ours in ("area", "count", "women") for n in layout.columns.get(ours, ())]
        first = sheets[0].raw if sheets else None
        wanted = _wanted(layout, recipe)
        if counting:
            raw = counting(upload, layout, wanted, texts)
        else:
            raw = land(con, layout.table, wanted, texts, beside=first)
        fills = is_table(layout) and not layout.kind.declares_areas
        sheets.append(open_sheet(con, layout, recipe, report, raw, is_table=fills))
        apply_filters(sheets[-1])
        if fills:
            read_sections(sheets[-1])
        if layout.kind.groups_women:
            unstack(sheets[-1])
        report.columns |= layout.described()
        report.notes += layout.table.notes
        report.warnings += layout.table.warnings
        filtered = _filtered(layout, recipe)
        unread = [name for name in layout.unread if name not in filtered]
        if filtered:
            report.notes.append(f"Rows were filtered on {listed(sorted(filtered))}.")
        if unread and not layout.kind.takes_any_column:
            report.notes.append(f"Columns that were not read: {listed(unread, 15)}.")
    return sheets


def _check_rules(layout: Layout, recipe: Recipe) -> None:
    """A rule for a misspelt column would be passed over in silence."""
    sections = {"unknown": recipe.unknown, "recode": recipe.recode, "keep": recipe.keep}
    for section, rules in (sections | {"skip": recipe.skip}).items():
        for name in rules:
            is_ours = section in ("unknown", "recode") and name in layout.kind.columns
            if not (is_ours or name in layout or find_column(layout.table, name)):
                raise BrasshouseError(
                    f"{section}.{name}: {layout.table.name} has no column {name!r}. Its columns "
                    f"are: {listed(layout.table.columns, 60)}."
                )


def _filtered(layout: Layout, recipe: Recipe) -> set[str]:
    return {find_column(layout.table, name) or name for name in (*recipe.keep, *recipe.skip)}


def _wanted(layout: Layout, recipe: Recipe) -> list[str]:
    table = layout.table
    if layout.kind.takes_any_column or (
        len(table.columns) <= _MOST_COLUMNS and is_table(layout) and not layout.kind.lists_persons
    ):
        return list(table.columns)
    left = set(layout.unread) - _filtered(layout, recipe) if table.large else set()
    return [name for name in table.columns if name not in left] or [table.columns[0]]


def apply_filters(sheet: Sheet) -> None:
    for rules, keeps in ((sheet.recipe.keep, True), (sheet.recipe.skip, False)):
        for name, wanted in rules.items():
            cells = Cells.of(sheet, [slot := _slot(sheet, name)])
            labels = labels_of(sheet, slot)
            matches = [
                key(text) in wanted or key(labels.get(key(text), text)) in wanted
                for text in cells.written()
            ]
            if keeps and not any(matches):
                raise BrasshouseError(
                    f"keep.{name} leaves no row of {sheet.name}. The column has the values "
                    f"{listed(cells.written(), 20)}."
                )
            sheet.filters.append((cells.where([m != keeps for m in matches]), FILTERED + name))


def _slot(sheet: Sheet, name: str) -> Slot:
    theirs = find_column(sheet.layout.table, name)
    return sheet.theirs[theirs] if theirs else sheet.ours[name][0]
