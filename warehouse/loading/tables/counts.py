"""Read a table of counts so that each person or event in it is counted once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.loading.columns import (
    age_bounds,
    age_overlaps,
    dividers,
    subtotals,
    totals,
)
from brasshouse.warehouse.loading.columns.dividers import Divider
from brasshouse.warehouse.loading.columns.place_rows import find_parents
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.totals import Counts
from brasshouse.warehouse.loading.columns.typed import Typed, subgroups
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE, Rows
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import column, scalar

# A file with more rows than this for each combination of labels holds weighted records.
RECORDS_PER_CELL = 3


def read_counts(files: Sequence[Typed]) -> Rows:
    """Totals are taken out of ages first, then of subgroups, sexes and areas."""
    first, sheet = files[0], files[0].sheet
    kind, con = sheet.layout.kind, sheet.con
    unread = dividers.carry_unread(files)
    for typed in files:
        typed.marks |= dict.fromkeys(unread, "NULL::VARCHAR")
    found = rows.stored(files)
    own = {
        f"group{at}": dividers.describe(con, TABLE, identifier(name), _heading(sheet, name))
        for at, name in enumerate(subgroups(sheet))
    }
    counts = _counts(first, own)
    is_listing = scalar(con, f"SELECT max({counts.measure}) <= 1 FROM {TABLE}")
    marks = "".join(f", mark_{name}" for name in counts.dimensions)
    keys = counts.keys(list(counts.dimensions)) + marks
    others = dividers.find_dividers(con, TABLE, keys, {} if is_listing else unread)
    groups = own | {divider.column: divider for divider in others}
    counts = _counts(first, groups)

    if "age" in counts.dimensions:
        totals.set_aside_totals(counts, "age")
        age_bounds.start_open_groups(con, TABLE, counts.period)
        age_bounds.close_bounds(con, TABLE, kind, counts.period, counts.measure)
        age_overlaps.set_aside_subtotals(counts)
    for name, divider in groups.items():
        _count_subgroups_once(sheet, counts, name, divider, is_own=name in own)
    for name in ("sex", "area"):
        totals.set_aside_totals(counts, name)
    if "age" in counts.dimensions:
        age_overlaps.refuse_overlaps(counts)
    if kind.lists_everybody and (gap := age_bounds.first_gap(con, TABLE)):
        sheet.report.warnings.append(
            f"{sheet.name}: ages without a row count as nobody, such as {gap[1]} in {gap[0]}."
        )

    used, cells, largest = con.execute(
        f"SELECT count(*), count(DISTINCT hash({counts.keys(list(counts.dimensions))})), "
        f"max({counts.measure}) FROM {TABLE} WHERE _aside IS NULL"
    ).fetchall()[0]
    if not kind.lists_persons and used <= RECORDS_PER_CELL * cells and (largest or 0) > 1:
        totals.check_repeats(counts)
        _say_added_up(sheet, others)
    if "area" in sheet.ours and not (is_listing or counts.is_signed):
        find_parents(sheet, counts, unread)
    return replace(found, microdata=largest == 1 and used > cells)


def _heading(sheet: Sheet, ours: str) -> str:
    return sheet.ours[ours][0].heading or ours


def _counts(typed: Typed, groups: Mapping[str, Divider]) -> Counts:
    sheet = typed.sheet
    dimensions = {"age": "age, age_end, _from, _to"} if "age" in typed.columns else {}
    dimensions |= {name: divider.column for name, divider in groups.items()}
    return Counts(
        sheet.con,
        sheet.report,
        TABLE,
        period="time" if "time" in typed.columns else "start_date, end_date",
        measure=sheet.layout.kind.measure or "count",
        dimensions=dimensions | {"sex": "sex", "area": "reported_area"},
        is_signed=sheet.is_signed,
    )


def _count_subgroups_once(
    sheet: Sheet, counts: Counts, name: str, divider: Divider, *, is_own: bool
) -> None:
    """Blank rows that are totals go first, and then the labelled totals or their parts."""
    mark = f"mark_{name}"
    blank = f"{mark} = 'blank'" if is_own else f"{divider.column} IS NULL"
    sheet.con.execute(f"UPDATE {TABLE} SET {mark} = CASE WHEN {blank} THEN 'blank' END")
    if not divider.is_incidental:
        totals.set_aside_totals(counts, name)
    if len(divider.labels) + divider.has_blanks > 1:
        is_confirmed = key(divider.heading) in sheet.recipe.add_up
        subtotals.count_once(counts, name, divider, is_confirmed=is_confirmed, is_own=is_own)
        if is_own:
            sheet.con.execute(f"UPDATE {TABLE} SET {divider.column} = NULL WHERE {mark} = 'total'")


def _say_added_up(sheet: Sheet, others: Sequence[Divider]) -> None:
    for divider in others:
        query = f"SELECT DISTINCT coalesce({divider.column}, 'blank') FROM {TABLE}"
        labels = column(sheet.con, f"{query} WHERE _aside IS NULL ORDER BY 1")
        if len(labels) < 2 or key(divider.heading) in sheet.recipe.add_up:
            continue
        absent = [ours for ours in ("area", "sex") if ours not in sheet.layout]
        advice = f" If it gives the {' or the '.join(absent)}, name it with --map." * bool(absent)
        sheet.report.warnings.append(
            f"{sheet.name}: rows that differ only in {divider.heading} were added up "
            f"({listed(labels, 4)}).{advice} To take only some, use --set keep.COLUMN=VALUE."
        )
