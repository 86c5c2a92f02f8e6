"""The crises that are left out of the trend: those declared, and the spikes that the data show."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.estimation.logits import logit
from brasshouse.estimation.trend.child import INDIRECT_KINDS
from brasshouse.estimation.trend.single_years import standing_out
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.inputs import CRISES
from brasshouse.warehouse.estimates.child.child_points import SERIES
from brasshouse.warehouse.estimates.job.areas import read_leaves
from brasshouse.warehouse.estimates.job.job import Job

LONGEST_SPAN = 2  # years between the figures of a series that can show a spike
NOTICEABLE = 0.2  # share of an area's parts that a crisis must strike to disturb its figures
LEAST_OVERLAP = 0.1  # share of a figure's years

_DECLARED = f"""
SELECT area, first_year, last_year, name, under_five_deaths
FROM {CRISES.path} JOIN {AREA_NAMES.path} USING (reported_area) JOIN sources USING (source)
ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
WHERE status <> 'excluded' AND under_five_deaths IS DISTINCT FROM 0 ORDER BY ALL
"""


class Crisis(NamedTuple):
    area: str
    first_year: int
    last_year: int
    name: str | None = None  # None for a spike that nobody declared
    under_five_deaths: float | None = None


def overlap(figures: pd.DataFrame, first_year: int, last_year: int) -> pd.Series:
    """The share of each figure's span that falls in these years."""
    start, end = figures.year - figures.span / 2, figures.year + figures.span / 2
    share = (end.clip(upper=last_year + 1) - start.clip(lower=first_year)) / figures.span
    return share.where(share >= LEAST_OVERLAP, 0)


def set_apart(job: Job, figures: pd.DataFrame) -> tuple[pd.DataFrame, list[Crisis]]:
    """The figures with `in_crisis`, and the crises. A registry's sudden dips are gaps, and go."""
    leaves = read_leaves(job)
    crises = [Crisis(*row) for row in job.con.execute(_DECLARED).fetchall()]
    spikes, dips = _standing_out(figures)
    by_size = sorted(spikes, key=lambda spike: (-len(leaves[spike.area]), spike))
    for spike in by_size:
        if not any(
            known.first_year <= spike.first_year <= known.last_year
            and leaves[spike.area] <= leaves[known.area]
            for known in crises
        ):
            crises.append(spike)
    in_crisis = pd.Series(False, figures.index)
    for crisis in crises:
        struck = [
            area
            for area, parts in leaves.items()
            if len(parts & leaves[crisis.area]) >= NOTICEABLE * len(parts)
        ]
        here = figures[figures.area.isin(struck)]
        in_crisis[here.index] |= overlap(here, crisis.first_year, crisis.last_year) > 0
    # With nothing else to go by, a figure from a crisis is better than none.
    in_crisis &= ~in_crisis.groupby(figures.area).transform("all")
    return figures.assign(in_crisis=in_crisis)[~dips].reset_index(drop=True), crises


def _standing_out(figures: pd.DataFrame) -> tuple[set[Crisis], pd.Series]:
    dips = pd.Series(False, figures.index)
    yearly = figures[
        (figures.span <= LONGEST_SPAN) & ~figures.kind.isin(INDIRECT_KINDS) & (figures.value > 0)
    ]
    if yearly.empty:
        return set(), dips
    years = np.floor(yearly.year).to_numpy(int)
    cells = yearly.groupby(SERIES).ngroup().to_numpy(), years - years.min()
    level, variance = np.full((2, cells[0].max() + 1, cells[1].max() + 1), np.nan)
    level[cells] = logit(yearly.value)
    variance[cells] = (yearly.se / yearly.value / (1 - yearly.value)).fillna(0) ** 2
    is_spike, is_dip = (found[cells] for found in standing_out(level, variance))
    dips[yearly.index] = is_dip & (yearly.kind == "registry")
    spikes = zip(yearly.area[is_spike], years[is_spike].tolist(), strict=True)
    return {Crisis(area, year, year) for area, year in spikes}, dips
