"""The draws of a refresh, read a block at a time so that memory stays small with many areas."""

from collections.abc import Iterator
from typing import Literal

from brasshouse.estimation.surface import Surface
from brasshouse.warehouse.estimates.job.job import Job

MOST_DRAWS = 15_000_000  # in one block


def blocks(job: Job, indicator: str, sex: str, by: Literal["area", "year"]) -> Iterator[Surface]:
    """Surfaces that have some of the areas in every year, or every area in some of the years."""
    areas, years = job.draws.extent(indicator, sex)
    divided, whole = (areas, years) if by == "area" else (years, areas)
    size = max(MOST_DRAWS // (len(whole) * job.draws.per_figure), 1)
    for start in range(0, len(divided), size):
        some = slice(start, start + size)
        if by == "area":
            yield job.draws.read(indicator, sex, areas[some], years)
        else:
            yield job.draws.read(indicator, sex, areas, years[some])
