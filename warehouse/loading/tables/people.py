"""Read the people or events of a load, as records or as a table of counts."""

from collections.abc import Sequence
from dataclasses import replace

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.loading.columns import age_bounds, totals
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.intake import is_table
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed, subgroups, type_people
from brasshouse.warehouse.loading.source.kinds import CHILDREN
from brasshouse.warehouse.loading.tables import rows
from brasshouse.warehouse.loading.tables.rows import TABLE, Rows
from brasshouse.warehouse.parsing.labels import is_total, is_unknown
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.storage.database import column

# A file with more rows than this for each combination of labels holds weighted records.
_RECORDS_PER_CELL = 3
_MOST_LABELS = 20_000


def read_people(sheets: Sequence[Sheet]) -> tuple[Rows, list[float]]:
    """The rows, and the reference times among them if they are a census's."""
    files = [type_people(sheet, is_table=is_table(sheet.layout)) for sheet in sheets]
    rows.require_same_columns(files)
    if is_table(sheets[0].layout):
        found = _read_table(files)
        is_census = "time" in files[0].columns
        query = f"SELECT DISTINCT time FROM {TABLE} WHERE _aside IS NULL ORDER BY 1"
        return found, column(found.con, query) if is_census else []
    for typed in files:
        _refuse_uncounted_table(typed)
    return rows.streamed(files), sorted({year for typed in files for year in typed.years})


def _read_table(files: Sequence[Typed]) -> Rows:
    first, sheet = files[0], files[0].sheet
    kind, con = sheet.layout.kind, sheet.con
    unread = {
        f"_other{position}": name
        for position, name in enumerate(sheet.layout.unread)
        if all(name in typed.sheet.theirs for typed in files)
    }
    for typed in files:
        for other, name in unread.items():
            typed.columns[other] = f"nullif(trim({typed.sheet.theirs[name].sql}::VARCHAR), '')"
            typed.marks[other] = "NULL::VARCHAR"
    found = rows.stored(files)
    groups = {f"group{at}": identifier(name) for at, name in enumerate(subgroups(sheet))}
    age = {"age": "age, age_end, _from, _to"} if "age" in first.columns else {}
    last = {"sex": "sex", "area": "reported_area"}
    period = "time" if "time" in first.columns else "start_date, end_date"
    measure = "women" if kind.groups_women else "count"
    counts = totals.Counts(con, sheet.report, TABLE, period, measure, age | groups | last)

    dividing = _dividing(counts, list(unread))
    others = groups | {name: name for name in dividing} | last
    counts = replace(counts, dimensions=age | others)
    totals.set_aside_totals(counts)
    if age:
        age_bounds.close_bounds(con, TABLE, kind, period, measure)
        age_bounds.set_aside_wide_groups(
            con, TABLE, counts.keys(list(others)), measure, totals.TOTAL
        )
    if kind.lists_everybody and (gap := age_bounds.first_gap(con, TABLE)):
        sheet.report.warnings.append(
            f"{sheet.name}: ages without a row count as nobody, such as {gap[1]} in {gap[0]}."
        )
    used, cells, largest = con.execute(
        f"SELECT count(*), count(DISTINCT hash({counts.keys(list(counts.dimensions))})), "
        f"max({measure}) FROM {TABLE} WHERE _aside IS NULL"
    ).fetchall()[0]
    if not kind.lists_persons and used <= _RECORDS_PER_CELL * cells and (largest or 0) > 1:
        totals.check_repeats(counts)
        if dividing:
            _say_added_up(sheet, [unread[name] for name in dividing], dividing[0])
    return replace(found, microdata=largest == 1 and used > cells)


def _dividing(counts: totals.Counts, unread: Sequence[str]) -> list[str]:
    """The unread columns that tell apart rows which ours do not, with their totals marked."""
    if not unread:
        return []
    labels = [f"coalesce(mark_{name}, '')" for name in counts.dimensions]
    varies = ", ".join(f"count(DISTINCT coalesce({name}, '')) > 1 AS {name}" for name in unread)
    found = counts.con.execute(f"""
        SELECT bool_or(COLUMNS(*)) FROM (SELECT {varies} FROM {TABLE} WHERE _aside IS NULL
            GROUP BY _file, {counts.keys(list(counts.dimensions))}, {", ".join(labels)})""")
    dividing = [name for name, does in zip(unread, found.fetchall()[0], strict=True) if does]
    for name in dividing:
        query = f"SELECT DISTINCT {name} FROM {TABLE} WHERE regexp_matches({name}, '\\pL')"
        marked = list(filter(is_total, column(counts.con, f"{query} LIMIT {_MOST_LABELS}")))
        counts.con.execute(
            f"UPDATE {TABLE} SET mark_{name} = CASE WHEN {name} IS NULL THEN 'blank' "
            f"WHEN list_contains(?::VARCHAR[], {name}) THEN 'total' END",
            [marked],
        )
    return dividing


def _say_added_up(sheet: Sheet, headings: list[str], first: str) -> None:
    query = (
        f"SELECT DISTINCT coalesce({first}, 'blank') FROM {TABLE} WHERE _aside IS NULL ORDER BY 1"
    )
    absent = [ours for ours in ("area", "sex") if ours not in sheet.layout]
    advice = f" If it gives the {' or the '.join(absent)}, name it with --map." if absent else ""
    sheet.report.warnings.append(
        f"{sheet.name}: rows that differ only in {listed(headings, 3)} were added up "
        f"({listed(column(sheet.con, query), 4)}).{advice} To take only some, use "
        "--set keep.COLUMN=VALUE."
    )


def _refuse_uncounted_table(typed: Typed) -> None:
    """Refuse what looks like a table whose column of counts was not recognised.

    Such a file has a row for every combination of its labels; or it has age groups, few rows for
    each combination, and a column of numbers that nothing reads.
    """
    sheet, columns = typed.sheet, typed.columns
    if {"count", "weight", *CHILDREN} & {*columns}:
        return
    sheet.report.notes.append("There is no column of counts, so each row counts as one.")
    if sheet.layout.table.large:
        return
    keys = [
        n for n in ("reported_area", "sex", "age", "time", "start_date", "cause") if n in columns
    ]
    grid = " * ".join(f"count(DISTINCT hash({name}))::DOUBLE" for name in keys)
    grouped = "bool_or(age_end - age > 1)" if "age" in columns else "min(end_date - start_date) > 1"
    bounds = "bool_and(age % 5 = 0 OR age = 1) OR count(*) > 30" if "age" in columns else "false"
    selected = ", ".join([typed.selected, *sheet.raw.sums])
    used, cells, possible, is_grouped, has_bounds = sheet.con.execute(
        f"""SELECT {sheet.raw.count}, count(DISTINCT hash({", ".join(keys)})), {grid}, {grouped},
            {bounds}
        FROM ({sheet.select(selected, typed.is_used)})"""
    ).fetchall()[0]
    numbers = [name for name in sheet.layout.unread if _may_be_counts(sheet, name)]
    is_grid = used == cells >= max(0.8 * possible, 4 if numbers else 12)
    if (is_grid and (is_grouped or has_bounds)) or (
        numbers and is_grouped and 1 < used <= _RECORDS_PER_CELL * cells
    ):
        advice = "; or, if each row is one person, use --set count=1"
        raise sheet.layout.missing("count", advice, guess=numbers[-1] if numbers else None)


def _may_be_counts(sheet: Sheet, name: str) -> bool:
    """Numbers, but not those that number the rows."""
    cells = Cells.of(sheet, [sheet.theirs[name]])
    texts = [text for text in cells.written() if not is_unknown(text)]
    if not texts or not all(map(possible_marks, texts)):
        return False
    whole = sorted(int(text) for text in texts if text.isdecimal() and len(text) < 20)
    return len(whole) < sum(cells.rows) or whole[-1] - whole[0] >= len(whole)
