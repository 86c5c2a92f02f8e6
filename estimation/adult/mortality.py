"""One area's mortality with its draws, and the life expectancy and deaths that follow from it.

A draw is the central schedule of rates times one factor for each of three spans of age: 5-14,
15-59, and 60 and over. That keeps the draws small, and lets areas and sexes add up draw by draw.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import life_table
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, OLD

SPANS = np.stack([(GROUPS >= 5) & (GROUPS < 15), ADULT, OLD], axis=1)  # [age group, span]

# How the model's log rates follow the log of 5q0, and those of the old the adults' log rate.
ADULTS_BY_CHILDREN, OLD_BY_CHILDREN, OLD_BY_ADULTS = 0.45, 0.15, 0.25


@dataclass(frozen=True)
class Mortality:
    """Sums over one or more areas, so that they add up. Rates are ratios of these."""

    people: np.ndarray  # [sex, year, age group]
    deaths: np.ndarray  # [sex, year, age group], at the central rates
    drawn: np.ndarray  # [span, sex, year, draw]: the deaths in each span

    @classmethod
    def of(cls, rates: np.ndarray, factors: np.ndarray, people: np.ndarray) -> Mortality:
        return cls(people, rates * people, factors * _by_span(rates * people))

    def __add__(self, other: Mortality) -> Mortality:
        return Mortality(
            self.people + other.people, self.deaths + other.deaths, self.drawn + other.drawn
        )

    def sized(self, people: np.ndarray) -> Mortality:
        """The same mortality among this many people in each year."""
        scale = (people / self.people.sum(axis=(0, 2)))[:, None]
        return Mortality(self.people * scale, self.deaths * scale, self.drawn * np.float32(scale))

    def with_both(self) -> Mortality:
        """With the sum of the sexes as a third."""
        return Mortality(
            with_sum(self.people, 0), with_sum(self.deaths, 0), with_sum(self.drawn, 1)
        )

    @property
    def rates(self) -> np.ndarray:
        return np.asarray(self.deaths / self.people)

    @property
    def factors(self) -> np.ndarray:
        return np.asarray(self.drawn / _by_span(self.deaths))

    def median_rates(self) -> np.ndarray:
        """Draws are skewed where a registry is nearly complete, so these differ from `rates`."""
        medians = np.moveaxis(np.median(self.factors, axis=-1), 0, -1)
        return np.asarray(self.rates * (1 + (medians - 1) @ SPANS.T))

    def adult_mortality(self) -> np.ndarray:
        """Draws of 45q15."""
        hazard = life_table.adult_hazard(self.rates).astype(np.float32)
        return np.asarray(1 - np.exp(-hazard[..., None] * self.factors[1]))

    def life_expectancy(self, infant: np.ndarray, under_five: np.ndarray) -> np.ndarray:
        """Draws of life expectancy at birth, given draws of 1q0 and 5q0."""
        rates, factors = self.rates.astype(np.float32)[..., None], self.factors
        expectancy = 1 / (rates[:, :, -1] * factors[-1])
        for group in range(len(GROUPS) - 2, 1, -1):
            rate = rates[:, :, group] * factors[SPANS[group].argmax()]
            alive = life_table.surviving(rate, int(GROUPS[group]))
            expectancy = (1 - alive) / rate + alive * expectancy
        return life_table.life_expectancy(infant, under_five, expectancy)


def with_sum(values: np.ndarray, axis: int) -> np.ndarray:
    return np.concatenate([values, values.sum(axis=axis, keepdims=True)], axis=axis)


def draw_factors(
    children: np.ndarray,
    adults: np.ndarray,
    old: np.ndarray,
    registry: np.ndarray,
    held: np.ndarray,
) -> np.ndarray:
    """The factors [span, sex, year, draw], from log errors [sex, year, draw].

    The errors are those of 5q0, of the two fitted curves, and of the registry's rates. In the
    registry's years its error takes the place of the model's. `held[sex, year, year]` carries
    that exchange to the other years, so nothing jumps where the registry begins or ends.
    """

    def anchored(model: np.ndarray) -> np.ndarray:
        return np.asarray(model + held @ (registry - model))

    adult = anchored(ADULTS_BY_CHILDREN * children) + adults
    older = anchored(OLD_BY_CHILDREN * children + OLD_BY_ADULTS * adult) + old
    return np.asarray(np.exp(np.stack([(children + adult) / 2, adult, older])))


def child_deaths(infant: np.ndarray, under_five: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Deaths at 0 and 1-4 along a new first axis, among `people` with the same first axis."""
    return np.asarray(np.stack(life_table.child_rates(infant, under_five)) * people)


def _by_span(deaths: np.ndarray) -> np.ndarray:
    """From [sex, year, age group] to [span, sex, year, 1]."""
    return np.asarray(np.moveaxis(deaths @ SPANS, -1, 0)[..., None], np.float32)
