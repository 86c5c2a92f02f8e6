"""What people report of their parents, and the deaths of women in pregnancy."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot


def areas(snapshot: Snapshot, table: str) -> dict[str, str]:
    return snapshot.areas(f"SELECT DISTINCT area FROM {table}")


def orphanhood(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(
        """FROM orphanhood_results WHERE area = ? AND value + year NOTNULL
        ORDER BY parent DESC, round(year + years_before, 1), source, to_age""",
        area,
    )


def maternal(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(
        "FROM maternal_results WHERE area = ? ORDER BY year, source, measure DESC", area
    )
