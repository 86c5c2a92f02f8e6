"""Subgroups, the influence of sources, and other people's estimates beside ours."""

import pandas as pd

from brasshouse.warehouse.browsing.differentials import DIMENSIONS, LEVELS
from brasshouse.warehouse.browsing.snapshot import Snapshot


def references(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    """Those in the years that we publish."""
    return snapshot.frame(
        """SELECT source, area, indicator, sex, year, value, lower, upper, estimate, inside
        FROM reference_estimates WHERE area = ? AND indicator = ? AND sex = ? AND estimate NOTNULL
        ORDER BY source, year""",
        area, indicator, sex,
    )  # fmt: skip


def influence(snapshot: Snapshot, area: str, indicator: str, *, most: int) -> pd.DataFrame:
    """The sources whose absence would move the estimate most, the strongest first."""
    return snapshot.frame(
        """WITH moves AS (
            SELECT area, indicator, year, source, value, without,
                100 * (without / value - 1) AS percent,
                max(abs(percent)) OVER (PARTITION BY source) AS strength
            FROM source_influence
            WHERE area = ? AND indicator = ? AND without NOTNULL AND value > 0)
        SELECT * EXCLUDE (strength) FROM moves
        QUALIFY dense_rank() OVER (ORDER BY strength DESC, source) <= ?
        ORDER BY strength DESC, source, year""",
        area, indicator, most,
    )  # fmt: skip


def subgroup_areas(snapshot: Snapshot, indicator: str = "u5mr") -> dict[str, str]:
    return snapshot.areas("SELECT area FROM subgroup_estimates WHERE indicator = ?", indicator)


def subgroups(snapshot: Snapshot, area: str, indicator: str = "u5mr") -> pd.DataFrame:
    """The trend of each subgroup. A year that is projected for the area is projected for them."""
    return snapshot.frame(
        """SELECT s.area, s.indicator, dimension, level, s.year, s.value, s.lower, s.upper,
            ratio, ratio_lower, ratio_upper,
            if(footing = 'measured' AND s.basis = 'model', 'modelled', footing) AS footing
        FROM subgroup_estimates s JOIN estimates e
            ON (e.area, e.indicator, e.sex, e.year) = (s.area, s.indicator, 'both', s.year)
        WHERE s.area = $1 AND e.area = $1 AND s.indicator = $2
        ORDER BY list_position($3, dimension), dimension,
            list_position($4, lower(level)), try_cast(level AS DOUBLE), level, s.year""",
        area, indicator, DIMENSIONS, LEVELS,
    )  # fmt: skip


def latest_subgroups(snapshot: Snapshot, area: str, year: int) -> pd.DataFrame:
    """Each dimension's subgroups in the last year, up to this one, in which any is measured."""
    rows = subgroups(snapshot, area)
    rows = rows[rows["year"] <= year]
    measured = rows["year"].where(rows["footing"] == "measured")
    last = measured.groupby(rows["dimension"]).transform("max").fillna(rows["year"].max())
    return rows[rows["year"] == last]
