"""The generalized growth balance method (Hill 1987).

Above any age x, the entry rate less the growth rate is the death rate. If deaths are registered
with one completeness c, and the censuses have coverages k1 and k2, the points lie on a line:

    birthdays(x) / PY(x+) - ln(N2(x+) / N1(x+)) / t + M(x+) / PY(x+)
        = ln(k1 / k2) / t + sqrt(k1 k2) / c * D(x+) / PY(x+),   PY = sqrt(N1 N2)
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.registry.intercensal import (
    AGES,
    Intercensal,
    between,
    choose_range,
    from_age_up,
    mean_over,
)

# What `auto` chooses from: at least eight points, ending between ages 60 and 75.
CANDIDATES = [between(low, top) for top in range(60, 80, 5) for low in range(5, top - 30, 5)]


@dataclass(frozen=True)
class GrowthBalance:
    """The points by case and age, and their line as one column."""

    death_rate: np.ndarray
    balance: np.ndarray
    ages: np.ndarray  # mask of the points fitted
    slope: np.ndarray
    intercept: np.ndarray
    k1_over_k2: np.ndarray

    @property
    def completeness(self) -> np.ndarray:
        """sqrt(k1 k2) / slope, the larger k being 1: relative to the fuller census."""
        lesser_k = np.minimum(self.k1_over_k2, 1 / self.k1_over_k2)
        return np.asarray(np.sqrt(lesser_k) / self.slope)

    @property
    def fitted(self) -> np.ndarray:
        return np.asarray(self.intercept + self.slope * self.death_rate)

    @property
    def misfit(self) -> np.ndarray:
        """The scatter about the line, as a share of the spread of the points along it."""
        scatter = mean_over((self.balance - self.fitted) ** 2, self.ages)
        return np.asarray(np.sqrt(scatter) / _sd(self.balance, self.ages))


@np.errstate(all="ignore")
def ggb(counts: Intercensal, ages: np.ndarray) -> GrowthBalance:
    """Fit the line at the masked ages, or where none is masked at those that lie straightest."""
    first, second = from_age_up(counts.first), from_age_up(counts.second)
    person_years = np.sqrt(first * second)
    entry_rate = counts.birthdays / person_years
    growth_rate = np.log(second / first) / counts.years
    migration_rate = from_age_up(counts.migrants) / person_years
    balance = entry_rate - growth_rate + migration_rate
    death_rate = from_age_up(counts.deaths) / person_years

    def line(ages: np.ndarray) -> GrowthBalance:
        ages = ages & (counts.open_age > AGES)
        slope = _sd(balance, ages) / _sd(death_rate, ages)
        intercept = mean_over(balance, ages) - slope * mean_over(death_rate, ages)
        k1_over_k2 = np.exp(counts.years * intercept)
        return GrowthBalance(death_rate, balance, ages, slope, intercept, k1_over_k2)

    return line(choose_range(ages, CANDIDATES, lambda ages: line(ages).misfit))


def _sd(values: np.ndarray, ages: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(mean_over((values - mean_over(values, ages)) ** 2, ages)))
