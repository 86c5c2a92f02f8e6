"""Causes of death, and what each adds to a gap in life expectancy."""

import pandas as pd

from brasshouse.estimation.causes import who
from brasshouse.estimation.causes.classification import OTHER
from brasshouse.udfs import arriaga
from brasshouse.warehouse.browsing.comparison import Cell
from brasshouse.warehouse.browsing.snapshot import Snapshot

# The names that are ours, and so may be translated. Any other is the user's own text.
OUR_CAUSES = frozenset(name for group in who.GROUPS.values() for name in group) | {OTHER}

_FOOTING = "if(basis = 'model', 'modelled', 'measured') AS footing"

# The life table's rates, divided as the deaths are. What is withheld or has no row stays as OTHER.
_RATES_BY_CAUSE = """
WITH tables AS (
    SELECT sex, age, mx, coalesce(deaths, mx) AS size FROM life_tables
    WHERE area = $area AND year = $year),
weights AS (
    SELECT sex, age, size / sum(size) OVER (PARTITION BY age, sex = 'both') AS weight
    FROM tables WHERE $sex IN (sex, 'both')),
shares AS (
    SELECT w.age, cause, sum(share * weight) AS share
    FROM weights w JOIN deaths_by_cause d ON d.sex = w.sex AND w.age >= d.age
        AND w.age < coalesce(d.age_end, 999)
    WHERE area = $area AND year = $year AND share > 0 GROUP BY ALL),
rest AS (
    SELECT age, $other AS cause, greatest(1 - coalesce(sum(share), 0), 0) AS share
    FROM (SELECT DISTINCT age FROM tables) LEFT JOIN shares USING (age) GROUP BY age)
SELECT age, cause, mx * share / sum(share) OVER (PARTITION BY age) AS mx
FROM (FROM shares UNION ALL FROM rest WHERE share > 1e-4) JOIN tables USING (age) WHERE sex = $sex
"""


def areas(snapshot: Snapshot) -> dict[str, str]:
    return snapshot.areas("SELECT area FROM cause_estimates UNION SELECT area FROM cause_quality")


def of_area(snapshot: Snapshot, area: str) -> pd.DataFrame:
    """Every cause, sex and year, the most deaths first. `share` is of all deaths."""
    return snapshot.frame(
        f"""SELECT c.*, {_FOOTING}, deaths / total AS share FROM cause_estimates c LEFT JOIN (
            SELECT area, sex, year, value AS total FROM estimates WHERE indicator = 'total_deaths'
        ) USING (area, sex, year)
        WHERE area = ? ORDER BY year, sex, deaths DESC, cause""",
        area,
    )


def counts(snapshot: Snapshot, area: str, sex: str, year: int) -> pd.DataFrame:
    """Each cause's reported, redistributed and corrected deaths at all ages."""
    return snapshot.frame(
        """SELECT cause, sum(reported) AS reported, sum(redistributed) AS redistributed,
            sum(corrected) AS corrected
        FROM deaths_by_cause WHERE area = ? AND ? IN (sex, 'both') AND year = ?
        GROUP BY cause ORDER BY reported DESC, cause""",
        area, sex, year,
    )  # fmt: skip


def quality(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame("FROM cause_quality WHERE area = ? ORDER BY year DESC", area)


def cautions(snapshot: Snapshot, area: str, first: int, last: int) -> pd.DataFrame:
    """Those on the causes, and on the deaths that they divide, cut to these years."""
    return snapshot.frame(
        """SELECT DISTINCT greatest(first_year, $2) AS first_year,
            least(last_year, $3) AS last_year, text
        FROM cautions
        WHERE area = $1 AND indicator IN ('causes', 'standardised_rate')
            AND first_year <= $3 AND last_year >= $2
        ORDER BY last_year DESC, first_year, text""",
        area, first, last,
    )  # fmt: skip


def years_by_area(snapshot: Snapshot, sex: str) -> dict[str, list[int]]:
    """The years in which an area has both causes and a life table."""
    found = snapshot.frame(
        """SELECT area, list(DISTINCT year ORDER BY year) AS years FROM cause_estimates
        SEMI JOIN life_tables USING (area, sex, year)
        WHERE sex = ? AND basis = 'data' GROUP BY area""",
        sex,
    )
    return {area: list(map(int, years)) for area, years in found.itertuples(index=False)}


def gap(snapshot: Snapshot, first: Cell, second: Cell, sex: str) -> pd.DataFrame:
    """The `years` that each `age` and `cause` add to the second life expectancy, less the first."""
    tables = []
    with snapshot.con.cursor() as cursor:
        for area, year in (first, second):
            given = {"area": area, "year": year, "sex": sex, "other": OTHER}
            tables.append(cursor.execute(_RATES_BY_CAUSE, given).df().to_dict("records"))
    return pd.DataFrame(arriaga.parts(*tables))
