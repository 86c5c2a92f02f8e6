"""Loaded indicators beside the estimates."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot


def loaded(snapshot: Snapshot) -> list[str]:
    return snapshot.column("SELECT DISTINCT indicator FROM indicators ORDER BY indicator")


def beside(snapshot: Snapshot, name: str, indicator: str, sex: str) -> pd.DataFrame:
    """One row per area and year in which both are known."""
    return snapshot.frame(
        """SELECT area, a.name, year, i.indicator AS loaded_indicator, i.value AS loaded_value,
            e.indicator, sex, e.value, lower, upper, footing
        FROM estimates e JOIN indicators i USING (area, year) JOIN areas a USING (area)
        WHERE i.indicator = ? AND e.indicator = ? AND sex = ? ORDER BY depth, a.name, year""",
        name, indicator, sex,
    )  # fmt: skip


def correlation(snapshot: Snapshot, area: str, name: str, indicator: str) -> pd.DataFrame:
    return snapshot.frame(
        """FROM correlations
        WHERE area = ? AND loaded_indicator = ? AND indicator = ? AND correlation NOTNULL""",
        area, name, indicator,
    )  # fmt: skip
