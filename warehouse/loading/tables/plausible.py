"""Stop a table whose counts cannot be what they are loaded as."""

from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.nesting.totals import Counts
from brasshouse.warehouse.storage.database import records

# The bands of ages whose counts for each year of age tell the living from the dead.
_BANDS = {"young": (0, 5), "school": (5, 15), "adult": (15, 45), "old": (60, 85)}
# Ages 5 to 14 have the fewest deaths of all, and about as many people as ages 0 to 4.
_LOOKS_LIKE = {
    "deaths": (
        "population",
        "total > 20000 AND school BETWEEN 0.7 * young AND 1.5 * young AND adult BETWEEN 0.3 * school AND 1.7 * school AND old < 0.9 * adult",
    ),
    "population": (
        "deaths",
        "total > 1000 AND school < 0.4 * young AND school < 0.1 * old AND adult < 0.5 * old",
    ),
}
# With decimals, fewer than these in one year are likelier thousands than a country's people or events.
_FEW_PEOPLE, _FEW_EVENTS = 50_000, 2000


def check_table(sheet: Sheet, counts: Counts, *, is_one_file: bool) -> None:
    kind, used = sheet.layout.kind, f"FROM {counts.rows} WHERE _aside IS NULL"
    if not is_one_file and "time" in counts.period and "file" not in sheet.recipe.add_up:
        _refuse_two_censuses(counts, used)
    if kind.name in _LOOKS_LIKE and sheet.recipe.confirm != kind.name:
        _refuse_other_kind(sheet, used)
        _refuse_more_dead_than_living(sheet, used)
    if kind.counted and sheet.recipe.scale is None and "weight" not in sheet.ours:
        _check_thousands(sheet, counts, used)
    _warn_of_missing_end(sheet, counts)


def _refuse_two_censuses(counts: Counts, used: str) -> None:
    cells = f"SELECT DISTINCT split_part(_file, ', sheet ', 1) AS file, hash({counts.keys(list(counts.dimensions))}) AS cell {used}"
    for row in records(
        counts.con,
        f"""WITH cells AS (SELECT *, count(*) OVER (PARTITION BY file) AS n FROM ({cells}))
        SELECT a.file AS one, b.file AS other FROM cells a JOIN cells b USING (cell)
        WHERE a.file < b.file GROUP BY ALL HAVING 2 * count(*) > min(least(a.n, b.n)) LIMIT 1""",
    ):
        raise BrasshouseError(
            "{one} and {other} count the same areas, sexes and ages, and as one source with one "
            "date they would be added together. If they are two censuses, load each with its own "
            "date and without --source. If they are parts of one, use --set add_up=file.".format(
                **row
            )
        )


def _refuse_other_kind(sheet: Sheet, used: str) -> None:
    kind, end = sheet.layout.kind.name, "coalesce(age_end, greatest(age + 10, 90))"
    bands = ", ".join(
        f"sum(count * greatest(0, least({end}, {high}) - greatest(age, {low})) / ({end} - age)) / {high - low} AS {name}"
        for name, (low, high) in _BANDS.items()
    )
    other, shape = _LOOKS_LIKE[kind]
    query = f"SELECT sum(count) AS total, {bands} {used} AND age IS NOT NULL"
    for row in records(
        sheet.con,
        f"{query} HAVING {shape} AND count(*) FILTER (age = 5) > 0 AND count(DISTINCT age) > 4",
    ):
        raise BrasshouseError(
            f"{sheet.name} would give {kind} of {row['total']:,.0f} in all, with the ages of "
            f"{'living people' if kind == 'deaths' else 'the dead'}: ages 5 to 14 have "
            f"{row['school'] / row['young']:.2f} times as many as ages 0 to 4, year for year. Load it "
            f"with --kind {other}; or, if the kind is right, add --set confirm={kind}."
        )


def _refuse_more_dead_than_living(sheet: Sheet, used: str) -> None:
    """Compare the table with what is loaded of the other kind, for areas that are spelt alike."""
    kind, by_year = (
        sheet.layout.kind.name,
        "SELECT reported_area, year({}) AS year, sum(count) AS n",
    )
    deaths = f"{by_year.format('start_date')} FROM {EVENTS.path} WHERE kind = 'deaths' GROUP BY ALL"
    people = f"{by_year.format('date')} FROM {POPULATION.path} GROUP BY ALL HAVING min(age) = 0 AND max(age) >= 60"
    if kind == "deaths":
        deaths = (
            f"{by_year.format('start_date')} {used} AND end_date - start_date < 367 GROUP BY ALL"
        )
    else:
        people = f"{by_year.format('make_date(time::INTEGER, 1, 1)')} {used} GROUP BY ALL HAVING min(age) = 0 AND max(age) >= 60"
    for row in records(
        sheet.con,
        f"""SELECT reported_area, d.year, d.n AS deaths, p.n AS people
        FROM ({deaths}) d JOIN ({people}) p USING (reported_area) WHERE abs(d.year - p.year) <= 5
        QUALIFY avg((d.n > greatest(1000, p.n / 2))::INTEGER) OVER () > 0.5 ORDER BY d.n / p.n DESC LIMIT 1""",
    ):
        raise BrasshouseError(
            f"With {sheet.name}, {row['reported_area']} would have {row['deaths']:,.0f} deaths in "
            f"{row['year']} among {row['people']:,.0f} people. Either the deaths are a population, "
            "or the population is in thousands and needs --set scale=1000. If both are right, add "
            f"--set confirm={kind}."
        )


def _check_thousands(sheet: Sheet, counts: Counts, used: str) -> None:
    """People come whole, so a small table of tenths or thousandths may not say all."""
    few = _FEW_PEOPLE if sheet.layout.kind.lists_everybody else _FEW_EVENTS
    for row in records(
        sheet.con,
        f"""SELECT sum(abs(count)) / count(DISTINCT hash({counts.period})) AS total,
            max(count) FILTER (count % 1 <> 0) AS example, bool_and(abs(count * 1000 - round(count * 1000)) < 1e-6) AS is_rounded
        {used} HAVING count(*) > 5 AND avg((count % 1 <> 0)::INTEGER) > 0.6 AND is_rounded""",
    ):
        doubt = (
            f"{sheet.name} has counts with decimals, such as {row['example']:g}, that add up to "
            f"{row['total']:,.0f} at a time. If they are thousands, use --set scale=1000, and if "
            "not, --set scale=1."
        )
        if row["total"] < few:
            raise BrasshouseError(doubt)
        if row["total"] < 40 * few and counts.unit != 0.01:  # estimates come with two decimals
            sheet.report.warnings.append(doubt)


def _warn_of_missing_end(sheet: Sheet, counts: Counts) -> None:
    """A download that stops at the end of a line leaves the last of its like series short."""
    if "age" not in counts.dimensions or sheet.layout.across:
        return
    query = f"""
        WITH series AS (SELECT count(*) AS n, max(_row) AS row FROM {counts.rows}
            WHERE reported_area IS NOT NULL AND age IS NOT NULL GROUP BY {counts.series("age")})
        SELECT max(row) AS row FROM series HAVING count(*) > 2 AND arg_max(n, row) < max(n)
            AND sum((n <> (SELECT max(n) FROM series))::INTEGER) = 1 AND max(n) > 3"""
    for row in records(sheet.con, query):
        sheet.report.warnings.append(
            f"{sheet.name} may be cut short: at row {row['row']}, it ends without ages that all its other parts have."
        )
