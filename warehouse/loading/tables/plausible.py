"""Stop a table whose counts cannot be what they are loaded as."""

from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.nesting.totals import Counts
from brasshouse.warehouse.storage.database import records

# The counts for each year of age in these bands tell the living from the dead: ages 5 to 14 have
# the fewest deaths of all, and about as many people as ages 0 to 4.
_BANDS = {"young": (0, 5), "school": (5, 15), "adult": (15, 45), "old": (60, 85)}
_SHAPES = {
    "population": """total > 50000 AND school / young BETWEEN 0.7 AND 1.5
        AND adult / school BETWEEN 0.3 AND 1.7 AND old < 0.9 * adult""",
    "deaths": "total > 1000 AND school < 0.4 * young AND school < 0.1 * old AND adult < 0.5 * old",
}
# With decimals, fewer people or events than these at a time are likelier thousands.
_FEW_PEOPLE, _FEW_EVENTS = 50_000, 2000


def check_table(sheet: Sheet, counts: Counts, *, is_one_file: bool) -> None:
    kind, used = sheet.layout.kind, f"FROM {counts.rows} WHERE _aside IS NULL"
    if not is_one_file and counts.period == "time" and "file" not in sheet.recipe.add_up:
        _refuse_two_censuses(counts, used)
    if kind.name in _SHAPES and sheet.recipe.confirm != kind.name:
        _refuse_other_kind(sheet, counts, used)
        _refuse_more_dead_than_living(sheet, used)
    if kind.counted and sheet.recipe.scale is None and "weight" not in sheet.ours:
        _check_thousands(sheet, counts, used)
    if "age" in counts.dimensions and not sheet.layout.across:
        _warn_of_missing_end(sheet, counts)


def _refuse_two_censuses(counts: Counts, used: str) -> None:
    cells = f"SELECT DISTINCT _file, hash({counts.keys(list(counts.dimensions))}) AS cell {used}"
    query = f"""WITH cells AS (SELECT *, count(*) OVER (PARTITION BY _file) AS n FROM ({cells}))
        SELECT a._file, b._file FROM cells a JOIN cells b USING (cell)
        WHERE a._file < b._file GROUP BY ALL HAVING 2 * count(*) > min(least(a.n, b.n))"""
    for one, other in counts.con.execute(query).fetchall():
        raise BrasshouseError(
            f"{one} and {other} count the same areas, sexes and ages, and as one source with one "
            "date they would be added together. If they are two censuses, load each with its own "
            "date and without --source. If they are parts of one, use --set add_up=file."
        )


def _refuse_other_kind(sheet: Sheet, counts: Counts, used: str) -> None:
    kind, end = sheet.layout.kind.name, "coalesce(age_end, greatest(age + 10, 90))"
    other = next(name for name in _SHAPES if name != kind)
    bands = ", ".join(
        f"""sum(count * greatest(0, least({end}, {high}) - greatest(age, {low})) / ({end} - age))
        / {high - low} AS {name}"""
        for name, (low, high) in _BANDS.items()
    )
    query = f"""SELECT sum(count) / count(DISTINCT hash({counts.period})) AS total, {bands}
        {used} AND age NOTNULL HAVING {_SHAPES[other]} AND bool_or(age BETWEEN 1 AND 5)
            AND bool_or(age BETWEEN 10 AND 20) AND count(DISTINCT age) > 3"""
    for row in records(sheet.con, query):
        raise BrasshouseError(
            f"{sheet.name} has the ages of {other}, and not of {kind}: of its {row['total']:,.0f} "
            f"at a time, a year of age from 5 to 14 has {row['school'] / row['young']:.0%} as many "
            f"as one from 0 to 4. Load it with --kind {other}; or, if the kind is right, add "
            f"--set confirm={kind}."
        )


def _refuse_more_dead_than_living(sheet: Sheet, used: str) -> None:
    """Compare the table with what is loaded of the other kind, for areas that are spelt alike."""
    kind = sheet.layout.kind.name
    deaths = used if kind == "deaths" else f"FROM {EVENTS.path} WHERE kind = 'deaths'"
    people, year = (f"FROM {POPULATION.path}", "year(date)") if kind == "deaths" else (used, "time")
    query = f"""
        SELECT reported_area, d.year, d.n, p.n
        FROM (SELECT reported_area, year(start_date) AS year, sum(count) AS n {deaths}
            AND end_date - start_date < 367 GROUP BY ALL) d
        JOIN (SELECT reported_area, {year} AS year, sum(count) AS n {people}
            GROUP BY ALL HAVING min(age) = 0 AND max(age) >= 60) p USING (reported_area)
        WHERE abs(d.year - p.year) <= 5
        QUALIFY avg((d.n > greatest(1000, p.n / 2))::INTEGER) OVER () > 0.5 ORDER BY p.n / d.n"""
    for area, when, dead, living in sheet.con.execute(f"{query} LIMIT 1").fetchall():
        raise BrasshouseError(
            f"With {sheet.name}, {area} would have {dead:,.0f} deaths in {when} among "
            f"{living:,.0f} people. Either the deaths are a population, or the population is in "
            f"thousands and needs --set scale=1000. If both are right, add --set confirm={kind}."
        )


def _check_thousands(sheet: Sheet, counts: Counts, used: str) -> None:
    """People come whole, so a small table of tenths or thousandths may not say all."""
    few = _FEW_PEOPLE if sheet.layout.kind.lists_everybody else _FEW_EVENTS
    query = f"""SELECT sum(abs(count)) / count(DISTINCT hash({counts.period})) {used}
        HAVING count(*) > 5 AND avg((count % 1 <> 0)::INTEGER) > 0.6
            AND bool_and(abs(count - round(count, 3)) < 1e-9)"""
    for (total,) in sheet.con.execute(query).fetchall():
        doubt = (
            f"{sheet.name} has counts with decimals, which add up to {total:,.0f} at a time. If "
            "they are thousands, use --set scale=1000, and if not, --set scale=1."
        )
        if total < few:
            raise BrasshouseError(doubt)
        if total < 40 * few and counts.unit != 0.01:  # estimates come with two decimals
            sheet.report.warnings.append(doubt)


def _warn_of_missing_end(sheet: Sheet, counts: Counts) -> None:
    """A download that stops at the end of a line leaves the last of its like series short."""
    query = f"""WITH series AS (SELECT count(*) AS n, max(_row) AS row FROM {counts.rows}
            WHERE age NOTNULL GROUP BY {counts.series("age")})
        SELECT max(row) FROM series HAVING count(*) > 2 AND max(n) > 3 AND arg_max(n, row) < max(n)
            AND sum(n) - min(n) = (count(*) - 1) * max(n)"""
    for (row,) in sheet.con.execute(query).fetchall():
        sheet.report.warnings.append(
            f"{sheet.name} may be cut short: it ends at row {row}, without ages that all its "
            "other parts have."
        )
