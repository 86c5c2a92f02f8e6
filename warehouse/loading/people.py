"""Read the people or events of a load, as records or as a table of counts."""

from collections.abc import Sequence
from dataclasses import replace

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.database import column, scalar
from brasshouse.warehouse.loading import age_bounds, rows, totals
from brasshouse.warehouse.loading.columns.intake import is_table
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import Typed, subgroups, type_people
from brasshouse.warehouse.loading.rows import TABLE, Rows
from brasshouse.warehouse.names import listed
from brasshouse.warehouse.parsing.labels import is_total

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
    age = {"age": "age, age_end"} if "age" in first.columns else {}
    last = {"sex": "sex", "area": "reported_area"}
    period = "time" if "time" in first.columns else "start_date, end_date"
    measure = "women" if kind == "sbh" else "count"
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
    if kind == "population" and (gap := age_bounds.first_gap(con, TABLE)):
        sheet.report.warnings.append(
            f"{sheet.name}: ages without a row count as nobody, such as {gap[1]} in {gap[0]}."
        )
    used, cells, largest = con.execute(
        f"SELECT count(*), count(DISTINCT hash({counts.keys(list(counts.dimensions))})), "
        f"max({measure}) FROM {TABLE} WHERE _aside IS NULL"
    ).fetchall()[0]
    if kind != "census" and used <= _RECORDS_PER_CELL * cells and (largest or 0) > 1:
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
    """One row for every combination of labels is a table whose count was not recognised."""
    sheet = typed.sheet
    if sheet.layout.table.large or {"count", "weight", "ceb", "ceb_male", "cd"} & {*typed.columns}:
        return
    keys = [n for n in ("reported_area", "sex", "age", "time", "start_date") if n in typed.columns]
    grid = " * ".join(f"count(DISTINCT hash({name}))::DOUBLE" for name in keys)
    fewest = 4 if sheet.layout.unread else 12
    if scalar(
        sheet.con,
        f"""SELECT count(*) >= {fewest} AND count(*) = count(DISTINCT hash({", ".join(keys)}))
            AND count(*) >= 0.8 * {grid} AND ({_is_grouped(typed)})
        FROM ({sheet.select(typed.selected, typed.is_used)})""",
    ):
        raise sheet.layout.missing("count", "; or, if each row is one person, use --set count=1")


def _is_grouped(typed: Typed) -> str:
    """A few deaths on one day, or of one sex, can fill their small grid by chance."""
    if "age" not in typed.columns:
        return "min(end_date - start_date) > 1"
    return "bool_or(age_end - age > 1) OR bool_and(age % 5 = 0 OR age = 1) OR count(*) > 30"
