"""The evidence on the registry's completeness, and its deaths before and after correction."""

import pandas as pd

from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.browsing.life_tables import AGES
from brasshouse.warehouse.browsing.snapshot import Snapshot

_PERIOD = "concat(year(first_date), '-', year(second_date)) AS period"
_ABOUT = """(
    SELECT area, sex FROM completeness_results UNION SELECT area, sex FROM corrected_deaths
    UNION SELECT area, sex FROM points WHERE indicator = 'child_completeness'
    UNION SELECT area, sex FROM estimates WHERE indicator LIKE '%completeness')"""
# Both sexes are added up where the table lacks them and has the two. Bounds do not add up.
_DEATHS = """(
    FROM corrected_deaths
    UNION ALL BY NAME
    SELECT area, 'both' AS sex, year, age, age_end, sum(reported) AS reported,
        sum(imputed) AS imputed, if(count(corrected) = 2, sum(corrected), NULL) AS corrected,
        min(share_of_year) AS share_of_year
    FROM corrected_deaths
    ANTI JOIN (FROM corrected_deaths WHERE sex = 'both') USING (area, year)
    GROUP BY area, year, age, age_end HAVING count(*) = 2)"""


def areas(snapshot: Snapshot) -> dict[str, str]:
    return snapshot.areas(f"SELECT area FROM {_ABOUT}")


def sexes(snapshot: Snapshot, area: str, *, diagnostics: bool) -> list[str]:
    """Those by which adult deaths are studied. GGB and SEG take each sex apart where they can."""
    every = f"({_ABOUT} UNION SELECT area, sex FROM {_DEATHS})"
    table = "completeness_points" if diagnostics else every
    return snapshot.column(f"SELECT DISTINCT sex FROM {table} WHERE area = ? ORDER BY sex", area)


def results(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT {_PERIOD}, sex, ggb, seg, ggb_seg, pooled, used, note
        FROM completeness_results WHERE area = ? ORDER BY first_date, sex""",
        area,
    )


def diagnostics(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT area, sex, {_PERIOD}, method, age, x, y, fitted, in_range
        FROM completeness_points WHERE area = ? AND x NOTNULL AND y NOTNULL
        ORDER BY first_date, sex, method, age""",
        area,
    )


def deaths_by_age(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT area, sex, year, age, {AGES},
            reported, imputed, reported + imputed AS registered, corrected, lower, upper
        FROM {_DEATHS} WHERE area = ? ORDER BY year, sex, age""",
        area,
    )


def deaths_by_year(snapshot: Snapshot, area: str, sex: str) -> pd.DataFrame:
    """A year has a corrected total only if every age has one. Bounds do not add up.

    An area has no totals if some of its rows are withheld, since they would fall short.
    """
    return snapshot.frame(
        f"""SELECT area, sex, year, sum(reported + imputed) AS registered,
            if(count(corrected) = count(*), sum(corrected), NULL) AS corrected,
            min(share_of_year) AS share_of_year
        FROM {_DEATHS} WHERE area = ? AND sex = ?
            AND area NOT IN (
                SELECT area FROM {WITHHELD.path}
                WHERE table_name = 'corrected_deaths' AND area NOTNULL)
        GROUP BY ALL ORDER BY year""",
        area, sex,
    )  # fmt: skip
