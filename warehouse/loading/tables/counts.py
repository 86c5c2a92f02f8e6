"""Read a table of counts so that each person or event in it is counted once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.loading.columns import age_bounds
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed, subgroups
from brasshouse.warehouse.loading.nesting import ages, areas, dividers, totals
from brasshouse.warehouse.loading.nesting.dividers import Divider
from brasshouse.warehouse.loading.nesting.subgroups import count_once, name_all_causes
from brasshouse.warehouse.loading.nesting.totals import Counts
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.loading.tables import plausible, rows
from brasshouse.warehouse.loading.tables.rows import TABLE, Rows
from brasshouse.warehouse.parsing.facets import PARTS_OF_YEAR, may_be_places
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.meanings import is_everyone, is_urban_or_rural
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import column, scalar

# A file with more rows than this for each combination of labels holds weighted records.
RECORDS_PER_CELL = 3


def read_counts(files: Sequence[Typed]) -> Rows:
    """Totals are taken out of ages first, then of subgroups, sexes, areas and periods."""
    first, sheet = files[0], files[0].sheet
    kind, table, con = sheet.layout.kind, sheet.layout.table, sheet.con
    unread = dividers.carry_unread(files)
    for typed in files:
        typed.marks = dict.fromkeys([*unread, "time"], "NULL::VARCHAR") | typed.marks
        typed.columns["_total_of"] = "NULL::VARCHAR"
    found = rows.stored(files)
    if "cause" in sheet.ours and sheet.recipe.all_causes:
        name_all_causes(_counts(first, {}), sheet.recipe.all_causes)
    own = {
        f"group{at}": dividers.describe(
            con, TABLE, identifier(name), sheet.ours[name][0].heading or name
        )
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
        ages.nest(counts, kind)
    for name, divider in groups.items():
        count_once(sheet, counts, name, divider, is_own=name in own)
    totals.set_aside_marked(counts, "sex")
    totals.check(counts, "sex")
    totals.set_aside_marked(counts, "area")
    if "area" in sheet.ours:
        areas.set_aside_other_parts(counts)
    lengths = f"SELECT max(end_date - start_date) >= 2 * min(end_date - start_date) FROM {TABLE}"
    if kind.timing is Timing.PERIOD and not is_listing and scalar(con, lengths):
        totals.mark_longer_periods(counts)
    if scalar(con, f"SELECT count(mark_time) FROM {TABLE}"):
        totals.set_aside_periods(counts)
    if "age" in counts.dimensions:
        ages.refuse_overlaps(counts)
    if kind.lists_everybody and (gap := age_bounds.first_gap(con, TABLE)):
        sheet.report.warnings.append(
            f"{sheet.name}: ages without a row count as nobody, such as {gap[1]} in {gap[0]}."
        )

    used, cells, largest = con.execute(
        f"SELECT count(*), count(DISTINCT hash({counts.keys(list(counts.dimensions))})), "
        f"max({counts.measure}) FROM {TABLE} WHERE _aside IS NULL"
    ).fetchall()[0]
    if not kind.lists_persons and used <= RECORDS_PER_CELL * cells and (largest or 0) > 1:
        is_census = counts.period == "time" and "file" not in sheet.recipe.add_up
        is_printed = bool(table.added or table.spanners)
        totals.check_repeats(counts, is_printed=is_printed, is_census=is_census)
        _say_added_up(sheet, others)
        plausible.check_table(sheet, counts, is_one_file=len(files) == 1)
    if "area" in sheet.ours and not (is_listing or counts.is_signed):
        areas.find_parents(sheet, counts, unread)
    areas.check_totals(sheet, counts)
    return replace(found, microdata=largest == 1 and used > cells)


def _counts(typed: Typed, groups: Mapping[str, Divider]) -> Counts:
    sheet = typed.sheet
    dimensions = {"age": "age, age_end, _from, _to"} if "age" in typed.columns else {}
    dimensions |= {name: divider.column for name, divider in groups.items()}
    return Counts(
        sheet.con,
        sheet.report,
        TABLE,
        period="time" if "time" in typed.columns else "start_date, end_date, mark_time",
        measure=sheet.layout.kind.measure or "count",
        dimensions=dimensions | {"sex": "sex", "area": "reported_area"},
        is_signed=sheet.is_signed,
    )


def _say_added_up(sheet: Sheet, others: Sequence[Divider]) -> None:
    for divider in others:
        query = f"SELECT DISTINCT coalesce({divider.column}, 'blank') FROM {TABLE}"
        labels = column(sheet.con, f"{query} WHERE _aside IS NULL ORDER BY 1")
        sheet.report.describe(
            divider.heading, "parts, added up" if len(labels) > 1 else "one member, kept", labels
        )
        is_plain = all(is_urban_or_rural(label) or is_everyone(label) for label in labels)
        if len(labels) < 2 or is_plain or key(divider.heading) in sheet.recipe.add_up:
            continue
        may_be = {"area": may_be_places(divider.wording, labels), "sex": len(labels) < 5}
        may_be["area"] |= all(map(str.isdecimal, labels))
        may_be["sex"] &= may_be["area"] or mentions(divider.wording, "words.sex")
        absent = [ours for ours, may in may_be.items() if may and ours not in sheet.layout]
        advice = f" If it gives the {' or the '.join(absent)}, name it with --map." * bool(absent)
        if mentions(divider.wording, *(f"words.{x}" for x in (*PARTS_OF_YEAR, "part_of_year"))):
            advice = " They pass for the whole year; if they are less, set `start` and `end`."
        sheet.report.warnings.append(
            f"{sheet.name}: rows that differ only in {divider.heading} were added up "
            f"({listed(labels, 4)}).{advice} To take only some, use --set keep.COLUMN=VALUE."
        )
