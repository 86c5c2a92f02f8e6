"""Synthetic extinct generations (Bennett and Horiuchi 1984), alone and after GGB.

The people who reach age x are the deaths that will happen above x. Today's deaths stand in for
those, scaled by the growth rate r of each age group:

    N(open) = D(open) (exp(r e) - (r e)^2 / 6),   e the life expectancy of the open group
    N(x) = N(x + 5) exp(5 r) + D(x) exp(2.5 r)

Completeness is the mean of N(x) / birthdays(x).
"""

from dataclasses import dataclass, replace

import numpy as np

from brasshouse.estimation.ggb import ggb
from brasshouse.estimation.registry.intercensal import (
    AGES,
    Intercensal,
    between,
    choose_range,
    mean_over,
)
from brasshouse.estimation.registry.open_age import open_life_expectancy

# What `auto` chooses from: at least six points, ending between ages 60 and 75.
CANDIDATES = [between(low, top) for top in range(60, 80, 5) for low in range(5, top - 20, 5)]


@dataclass(frozen=True)
class ExtinctGenerations:
    """Completeness by case and age, and the ages to average."""

    by_age: np.ndarray
    ages: np.ndarray

    @property
    def completeness(self) -> np.ndarray:
        return mean_over(self.by_age, self.ages)

    @property
    def misfit(self) -> np.ndarray:
        """How far from level the points are: their coefficient of variation."""
        return np.asarray(np.sqrt(mean_over((self.by_age / self.completeness - 1) ** 2, self.ages)))


@np.errstate(all="ignore")
def seg(counts: Intercensal, sex: np.ndarray, ages: np.ndarray) -> ExtinctGenerations:
    """Average at the masked ages, or where none is masked at those that lie most level."""
    migration_rate = counts.migrants / np.sqrt(counts.first * counts.second)
    growth = np.log(counts.second / counts.first) / counts.years - migration_rate
    expectancy = open_life_expectancy(_death_ratio(counts.deaths, growth), counts.open_age, sex)
    by_age = _reaching(counts, growth, expectancy) / counts.birthdays

    def level(ages: np.ndarray) -> ExtinctGenerations:
        return ExtinctGenerations(by_age, ages & (counts.open_age > AGES))

    return level(choose_range(ages, CANDIDATES, lambda ages: level(ages).misfit))


def ggb_seg(
    counts: Intercensal, sex: np.ndarray, ggb_ages: np.ndarray, seg_ages: np.ndarray
) -> ExtinctGenerations:
    """SEG after dividing the first census by GGB's k1 / k2 (Hill, You and Choi 2009).

    The result is relative to the second census.
    """
    with np.errstate(all="ignore"):
        first = counts.first / ggb(counts, ggb_ages).k1_over_k2
    return seg(replace(counts, first=first), sex, seg_ages)


def _death_ratio(deaths: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """Life-table deaths at 10-39 over those at 40-59. Growth below 10 scales both alike.

    Ages that a table of adults leaves out are given half the deaths of its youngest group.
    """
    known = np.isfinite(deaths + growth)
    youngest = known.argmax(axis=-1, keepdims=True)
    left_out = AGES[youngest] > AGES
    deaths = np.where(left_out, np.take_along_axis(deaths, youngest, axis=-1) / 2, deaths)
    growth = np.where((AGES >= 10) & ~left_out, growth, 0)
    stationary = deaths * np.exp(5 * np.cumsum(growth, axis=-1) - 2.5 * growth)
    young, old = stationary[:, between(10, 39)], stationary[:, between(40, 59)]
    return np.asarray(young.sum(axis=-1, keepdims=True) / old.sum(axis=-1, keepdims=True))


def _reaching(counts: Intercensal, growth: np.ndarray, expectancy: np.ndarray) -> np.ndarray:
    """N(x), from the open group downward."""
    lived = growth * expectancy
    if_open = counts.deaths * (np.exp(lived) - lived**2 / 6)
    reaching = np.where(counts.open_age == AGES, if_open, np.nan)
    for group in reversed(range(len(AGES) - 1)):
        r, deaths = growth[:, group], counts.deaths[:, group]
        if_closed = reaching[:, group + 1] * np.exp(5 * r) + deaths * np.exp(2.5 * r)
        is_closed = counts.open_age[:, 0] > AGES[group]
        reaching[is_closed, group] = if_closed[is_closed]
    return reaching
