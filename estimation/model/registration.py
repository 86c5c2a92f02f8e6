"""The prior on a whole country's completeness, which has a real chance of being exactly 1.

Log completeness is a smooth normal curve that is cut off at zero, so a registry may have been
complete always, never, or since some year. The children's curve is no higher than the adults'.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.model.kernels import basis, matern

KNOT_YEARS, MOST_KNOTS = 5, 9
LONGEST_TREND = 3  # decades either way, beyond which a trend in completeness levels off
LENGTH = 20.0  # of the curves' Matern processes, in years

ADULT_MEAN, ADULT_SD, ADULT_GAIN, ADULT_CHANGE, ADULT_SWING = -0.03, 0.3, 0.03, 0.05, 0.04
ADULT_IF_ASKED = -0.15
STRETCH_BELOW = 1.2  # bends the lower tail, so that one registry in fifty is under 30% complete
HOUSEHOLD_MEAN, HOUSEHOLD_SD, HOUSEHOLD_CHANGE = -0.15, 0.25, 0.12
# Overstated ages make GGB run high. In a poor registry the missed deaths of the old offset that,
# and where nobody needs to ask mothers, ages are mostly known. The means are given at two logs of
# the best areas' completeness.
OVERSTATED_MEANS, OVERSTATED_IF_ALONE, OVERSTATED_SD = ((-0.22, -0.12), (-0.08, 0.03)), -0.08, 0.06

# Learned by `benchmarks/learn_errors.py` from Adair and Lopez's (2018) countries.
CHILD_CONSTANT = 0.36
CHILD_BY_ADULTS = 0.97  # times the log of the adults' completeness
CHILD_BY_LEVEL = -0.15  # times the log of the true 5q0 over 20 per 1,000
CHILD_IF_ASKED = -0.46  # mothers are asked about their dead children where the registry is in doubt
CHILD_SD, CHILD_CHANGE = 0.29, 0.09  # the change is in a decade
CHANGE_TAILS = 0.77  # standard deviation of the log of that: a few registries change fast
MOST_ABOVE_ADULTS = ((-0.15, 0), (-0.05, 0.8))  # at two logs of their completeness
LEVEL_OVER_TIME = 0.5  # within those countries the effect of the level did not hold over time
UNCHECKED = 0.6  # a registry that nothing can check is taken to be complete, as the GBD study does
CHILD_SWING = 0.05
WORSENING = 0.4  # assumed: but for sudden steps, registries worsen more slowly than they improve


def _skewed(slope: np.ndarray) -> np.ndarray:
    return np.where(slope < 0, WORSENING * slope, slope)


def below_reliable(log_completeness: np.ndarray) -> np.ndarray:
    """How far it lies below 60%, the least at which GGB and SEG are trusted (Preston 1984)."""
    return np.asarray(np.clip(np.log(0.6) - log_completeness, 0, 0.7))


@dataclass(frozen=True)
class Registration:
    """What is known of the registry beforehand."""

    areas: np.ndarray  # the places of those whose deaths are registered
    years: np.ndarray  # those that have any
    known_complete: np.ndarray  # [area, year of the country]
    may_be_complete: bool
    has_adults: bool
    from_households: bool
    is_alone: bool  # whether no census or survey measures child mortality

    @cached_property
    def knots(self) -> np.ndarray:
        first, last = self.years.min(), self.years.max()
        count = min(int(np.ceil((last - first) / KNOT_YEARS)) + 1, MOST_KNOTS)
        wanted = np.linspace(first, last, count)
        return np.unique(self.years[np.abs(self.years[:, None] - wanted).argmin(axis=0)])

    @cached_property
    def _swings(self) -> np.ndarray:
        return basis(matern(self.knots, LENGTH), 0.02)

    @property
    def dimensions(self) -> int:
        return 2 * (3 + int(self._swings.shape[1])) + 1

    def curves(
        self, noise: np.ndarray, registered: np.ndarray, ceiling: np.ndarray, catching_up: float
    ) -> np.ndarray:
        """From standard normals `[dimension, n]` to the adults' log completeness at the knots, the
        children's, and the overstatement of ages. `registered` is the registry's 5q0 there, and
        `ceiling` the adults' and children's if the best-registered areas were complete. The other
        areas' children are `catching_up` with those by so much a year, on the log scale."""
        decades = LONGEST_TREND * np.tanh(
            (self.knots - self.knots.mean())[:, None] / 10 / LONGEST_TREND
        )
        (level, slope, speed, *swings), (child_level, child_slope, child_speed, *child_swings) = (
            np.split(noise[:-1], 2)
        )
        swing, child_swing = (self._swings @ np.array(each) for each in (swings, child_swings))
        if self.from_households:
            adults = (
                HOUSEHOLD_MEAN + HOUSEHOLD_SD * level + HOUSEHOLD_CHANGE * (slope * decades + swing)
            )
            children = (
                adults + HOUSEHOLD_MEAN + CHILD_SD * child_level + HOUSEHOLD_CHANGE * child_swing
            )
            return np.vstack([adults, children, self._overstated(adults, noise[-1])])

        change = ADULT_GAIN + ADULT_CHANGE * _skewed(slope) * np.exp(CHANGE_TAILS / 2 * speed)
        adults = self._cut(
            ADULT_MEAN
            + ADULT_IF_ASKED * (not self.is_alone)
            + ADULT_SD * level
            + change * decades
            + ADULT_SWING * swing
        )
        adults = self.has_adults * np.minimum(
            adults - STRETCH_BELOW * adults**2, ceiling[0, :, None]
        )
        best = adults - ceiling[0, :, None]

        # An office whose registry misses many adults has asked mothers, even if that is not loaded.
        asked = np.clip((-adults - 0.03) / 0.12, 0, 1) if self.is_alone else 1
        rarity = np.log(np.maximum(registered, 0.002) / 0.02)[:, None]
        rarity += (LEVEL_OVER_TIME - 1) * (rarity - rarity.mean())
        centre = (
            CHILD_CONSTANT
            + CHILD_BY_ADULTS * adults
            + CHILD_BY_LEVEL * rarity
            + CHILD_IF_ASKED * asked
        )
        # The regression has seen no country with low mortality and a poor registry.
        centre = np.minimum(centre, adults + np.interp(adults, *MOST_ABOVE_ADULTS))
        if self.is_alone and not self.has_adults:
            centre = np.maximum(centre, UNCHECKED)
        if not self.may_be_complete:
            centre = np.minimum(centre, 0)
        change = CHILD_CHANGE * _skewed(child_slope) * np.exp(CHANGE_TAILS * child_speed)
        children = centre + CHILD_SD * child_level + change * decades + CHILD_SWING * child_swing
        # A registry that misses deaths hides a higher true rate, at which more are missed.
        children = children / (1 + CHILD_BY_LEVEL)
        children += catching_up * (self.knots - self.knots.mean())[:, None]
        children = np.minimum(adults + self._cut(children - adults), ceiling[1, :, None])
        return np.vstack([adults, children, self._overstated(best, noise[-1])])

    def _overstated(self, adults: np.ndarray, noise: np.ndarray) -> np.ndarray:
        mean = (
            OVERSTATED_IF_ALONE
            if self.is_alone
            else np.interp(adults.mean(axis=0), *OVERSTATED_MEANS)
        )
        return np.asarray(np.maximum(mean + OVERSTATED_SD * noise, 0))

    def _cut(self, curve: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(curve, 0) if self.may_be_complete else -np.abs(curve))
