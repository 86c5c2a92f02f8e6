"""The experts' judgements, and the estimates for groups of areas."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot

# A group is projected after the last year in which it has data or, if it has none, the country.
_GROUPS = """(
    SELECT name, indicator, sex, year, value, lower, upper, cautions AS caution, CASE
        WHEN extrapolated AND year > coalesce(
            max(year) FILTER (NOT extrapolated) OVER (PARTITION BY name, indicator, sex),
            (SELECT max(year) FROM estimates WHERE footing <> 'projected')) THEN 'projected'
        WHEN extrapolated OR basis = 'model' THEN 'modelled'
        ELSE 'measured' END AS footing
    FROM group_estimates)"""


def judgements(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame(
        """SELECT name, j.* FROM judgements j JOIN areas USING (area)
        ORDER BY depth, strip_accents(lower(name)), indicator, year, sex"""
    )


def members(snapshot: Snapshot) -> pd.DataFrame:
    """Each group, with the names of its areas."""
    return snapshot.frame(
        """SELECT g.name, list(a.name ORDER BY strip_accents(lower(a.name))) AS areas
        FROM groups g JOIN areas a USING (area) GROUP BY g.name ORDER BY g.name"""
    )


def group_series(snapshot: Snapshot) -> pd.DataFrame:
    return snapshot.frame("SELECT DISTINCT indicator, sex FROM group_estimates ORDER BY ALL")


def groups(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    """Every group's curve. `caution` has the codes of its areas' cautions."""
    return snapshot.frame(
        f"FROM {_GROUPS} WHERE indicator = ? AND sex = ? ORDER BY name, year", indicator, sex
    )
