"""The draws of a refresh, read a block at a time so that memory stays small with many areas."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from brasshouse.estimation.surface import Surface
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import column, scalar

MOST_DRAWS = 15_000_000  # in one block


def blocks(job: Job, indicator: str, sex: str, by: Literal["area", "year"]) -> Iterator[Surface]:
    """Surfaces that have some of the areas in every year, or every area in some of the years."""
    series = "FROM estimates WHERE indicator = ? AND sex = ?"
    keys = column(job.con, f"SELECT DISTINCT {by} {series} ORDER BY ALL", indicator, sex)
    draws = scalar(job.con, f"SELECT count(*) {series}", indicator, sex) * int(
        job.settings["draws"]
    )
    size = max(MOST_DRAWS * len(keys) // max(draws, 1), 1)
    for start in range(0, len(keys), size):
        if surface := read_block(job, indicator, sex, by, keys[start : start + size]):
            yield surface


def read_block(
    job: Job, indicator: str, sex: str, by: Literal["area", "year"], keys: Sequence[object]
) -> Surface | None:
    """The draws from the first to the last of these areas or years; NaN where a cell has none."""
    table = job.con.sql(
        f"SELECT area, year, draws FROM draws WHERE indicator = ? AND sex = ? "
        f"AND {by} BETWEEN ? AND ?",
        params=[indicator, sex, keys[0], keys[-1]],
    ).to_arrow_table()
    if not len(table):
        return None
    rows, areas = table["area"].to_pandas().factorize(sort=True)
    year = table["year"].to_numpy()
    years = np.arange(year.min(), year.max() + 1)
    values = table["draws"].combine_chunks().flatten().to_numpy().reshape(len(table), -1)
    draws = np.empty((len(areas), len(years), values.shape[1]), np.float32)
    if len(table) < len(areas) * len(years):
        draws.fill(np.nan)
    draws[rows, year - years[0]] = values
    return Surface(areas.tolist(), years, draws)
