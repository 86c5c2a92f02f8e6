"""Indices of the preference for round ages.

Siegel and Swanson 2004, The Methods and Materials of Demography, chapter 7. `people` has a
row per population and a column per year of age from 0. `sample` is the same in effective numbers
of records, and gives the standard error.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Index:
    value: Floats
    se: Floats


def whipple(people: Floats, sample: Floats, first: int = 23, last: int = 62) -> Index:
    """500 x (people aged 25, 30, ... 60) / (those of 23-62): from 100 (no heaping) to 500."""
    ages = np.arange(first, last + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = people[:, ages[ages % 5 == 0]].sum(axis=1) / people[:, ages].sum(axis=1)
        return Index(500 * share, 500 * np.sqrt(0.2 * 0.8 / sample[:, ages].sum(axis=1)))


def myers(people: Floats, sample: Floats, last: NDArray[np.int64]) -> Index:
    """Myers' blended index on ages 10 to `last`, which ends in 9: 0 without heaping, 90 at most.

    Ten counts are added up, which start at ages 10, 11, ... 19 and are equally long, so that a
    population that shrinks steadily with age favours no digit. The index is half the sum of the
    digits' distances from 10 percent.
    """
    ages = np.arange(people.shape[1])
    times_counted = np.clip(np.minimum(ages - 9, last[:, None] - ages), 0, 10)
    by_digit = (people * times_counted) @ (ages[:, None] % 10 == np.arange(10))
    with np.errstate(divide="ignore", invalid="ignore"):
        percent = 100 * by_digit / by_digit.sum(axis=1, keepdims=True)
        size = (sample * times_counted).sum(axis=1) / 10
        # Chance alone gives an index of 120 +- 28 over the root of the size, since distances are
        # never negative. Two of these errors cover that as two standard errors would.
        return Index(np.abs(percent - 10).sum(axis=1) / 2, 90 / np.sqrt(size))
