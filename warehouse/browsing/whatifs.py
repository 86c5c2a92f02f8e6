"""What a what-if would change."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot


def _over(snapshot: Snapshot, whatif: pd.DataFrame, query: str) -> pd.DataFrame:
    with snapshot.con.cursor() as cursor:
        cursor.register("whatif", whatif)
        return cursor.execute(query).df()


def largest_moves(snapshot: Snapshot, whatif: pd.DataFrame) -> pd.DataFrame:
    """For each area, indicator and sex, the year that would move most, as `Diff.moves` has it."""
    return _over(
        snapshot,
        whatif,
        """SELECT area, indicator, sex, year, current AS old, w.value AS new,
            100 * (w.value - current) / nullif(current, 0) AS percent,
            current NOT BETWEEN w.lower AND w.upper AS outside_old_interval,
            coalesce(e.extrapolated, false) AS extrapolated
        FROM whatif w LEFT JOIN estimates e USING (area, indicator, sex, year)
        WHERE abs(percent) >= 0.05
        QUALIFY 1 = row_number() OVER (
            PARTITION BY area, indicator, sex ORDER BY e.extrapolated, abs(percent) DESC, year)
        ORDER BY extrapolated, abs(percent) DESC, area, indicator, sex""",
    )


def lost_and_gained(snapshot: Snapshot, whatif: pd.DataFrame) -> pd.DataFrame:
    """For each indicator, the estimates that would vanish (`is_lost`), and those that are new."""
    return _over(
        snapshot,
        whatif,
        """SELECT value ISNULL AS is_lost, indicator, count(*) AS estimates,
            list(DISTINCT area) AS areas, list(DISTINCT [year, year]) AS spans
        FROM whatif WHERE (value ISNULL) <> (current ISNULL) GROUP BY ALL ORDER BY ALL DESC""",
    )
