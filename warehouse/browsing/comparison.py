"""The difference between the estimates for two areas, or two years."""

from functools import lru_cache
from pathlib import Path

import pandas as pd

from brasshouse.estimation import differences
from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.storage.database import scalar

Cell = tuple[str, int]  # an area and a year


def figures(snapshot: Snapshot, cells: tuple[Cell, Cell], indicator: str, sex: str) -> pd.DataFrame:
    return pd.concat(
        [
            estimates.curves(snapshot, [area], indicator, sex).query(f"year == {year:d}")
            for area, year in cells
        ],
        ignore_index=True,
    )


@lru_cache(maxsize=2)
def difference(
    path: Path, snapshot: Snapshot, cells: tuple[Cell, Cell], indicator: str, sex: str
) -> differences.Difference:
    """The draws are too many for a snapshot, so two rows are read from the file.

    An export has none, and then the intervals alone are used.
    """
    rows = figures(snapshot, cells, indicator, sex)
    first, second = rows[["value", "lower", "upper"]].itertuples(index=False, name=None)
    query = f"""SELECT draws FROM {DRAWS.lookup}
        WHERE area = ? AND year = ? AND indicator = ? AND sex = ?"""
    with store.reading(path) as con:
        is_current = scalar(con, "SELECT max(version) FROM versions") == snapshot.status.version
        draws = [scalar(con, query, *cell, indicator, sex) for cell in cells]
    if is_current and all(draws):
        return differences.from_draws(first, second, draws)
    return differences.from_intervals(first, second)
