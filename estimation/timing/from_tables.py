"""MAP's timing from tables by mother's age and her number of children, such as the published ones.

A table is an array of ages (15 to 49) by numbers of children (1 up) by years before the survey.
Here its rows are averaged into the five-year groups, each weighted by the children that it times.
"""

import numpy as np
from numpy.typing import NDArray

from brasshouse.estimation.child.summary import GROUPS, Floats
from brasshouse.estimation.map import YEARS
from brasshouse.estimation.timing.compact import (
    AGES,
    WITHIN_GROUP,
    births_per_woman,
    by_group,
    shares,
)

Integers = NDArray[np.int64]

# Where only a band of ages is known, its children are divided among them as this parity rises.
_PARITY = births_per_woman(mean_age=27, spread=6.5).sum(1)
_CHILDREN_BY_AGE = _PARITY * np.tile(WITHIN_GROUP, GROUPS)


def from_mothers(
    table: Floats,
    cells: int,
    cell: Integers,
    band: tuple[Integers, Integers],
    number: Integers,
    children: Floats,
) -> Floats:
    """From rows of `children` whose mothers are in a band of ages and each have `number` of them.

    A band is its first age and the first above it, within one five-year group.
    """
    from scipy.sparse import coo_array

    first, end = band[0] - AGES[0], band[1] - AGES[0]
    bands, place = np.unique(first * 100 + end, return_inverse=True)
    ages = np.arange(len(AGES))
    within = (ages >= bands[:, None] // 100) & (ages < bands[:, None] % 100)
    by_band = np.tensordot(shares(within * _CHILDREN_BY_AGE), table, 1)

    most = table.shape[1]
    at = cell * GROUPS + first // 5, place * most + np.clip(number, 1, most) - 1
    counts = coo_array((children, at), shape=(cells * GROUPS, len(bands) * most))
    totals = np.bincount(at[0], children, cells * GROUPS)[:, None]
    timing = counts @ by_band.reshape(-1, YEARS) / np.where(totals > 0, totals, 1)
    return np.asarray(timing).reshape(cells, GROUPS, YEARS)


def from_means(table: Floats, per_woman: Floats) -> Floats:
    """From each group's mean children per woman, where no woman's own number is known.

    Numbers are taken to be Poisson. A child's mother then has 1 + Poisson(mean) children.
    """
    mean = np.repeat(per_woman / by_group(_PARITY)[:, 0], 5, axis=1) * _PARITY
    steps = mean[..., None] / np.arange(1, table.shape[1])
    chances = shares(np.insert(np.cumprod(steps, axis=-1), 0, 1, axis=-1))
    by_age = (chances.swapaxes(0, 1) @ table).swapaxes(0, 1).reshape(-1, GROUPS, 5, YEARS)
    return np.asarray((shares(_CHILDREN_BY_AGE.reshape(GROUPS, 1, 5)) @ by_age)[:, :, 0])
