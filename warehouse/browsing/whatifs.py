"""The result of a what-if beside the published estimates."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot


def largest_moves(snapshot: Snapshot, whatif: pd.DataFrame) -> pd.DataFrame:
    """For each area, indicator and sex, the year that would move most, as `Diff.moves` has it."""
    with snapshot.con.cursor() as cursor:
        cursor.register("whatif", whatif)
        return cursor.execute("""
            SELECT area, indicator, sex, year, e.value AS old, w.value AS new,
                100 * (w.value - e.value) / nullif(e.value, 0) AS percent,
                w.value NOT BETWEEN e.lower AND e.upper AS outside_old_interval, e.extrapolated
            FROM whatif w JOIN estimates e USING (area, indicator, sex, year)
            WHERE abs(percent) >= 0.05
            QUALIFY 1 = row_number() OVER (
                PARTITION BY area, indicator, sex ORDER BY e.extrapolated, abs(percent) DESC, year)
            ORDER BY e.extrapolated, abs(percent) DESC, area, indicator, sex""").df()
