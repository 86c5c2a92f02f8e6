"""Life expectancy and 45q15 of subgroups, such as town and country, from their deaths and people.

A subgroup's death rate at each age is its area's fitted rate times a ratio: its registered deaths
over those expected at the area's registered rates. Ratios of few deaths are drawn towards those of
the area's other years and ages, and of the other areas (Poisson counts with gamma priors).

Nothing measures whether the registry misses more deaths in one subgroup than in another, since
migration between them defeats GGB and SEG. The estimate takes it that it does not, and the
interval allows that it does.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import life_table, mirrored
from brasshouse.estimation.registry.age_groups import GROUPS

DRAWS = 200
YEAR, LEVEL, AGE = -3, -2, -1
# Assumed standard deviations of a log ratio, each with the axes along which it is constant.
PATTERN_SD = 0.5  # by age, in all areas together
DEPARTURES = ((0.2, (YEAR, AGE)), (0.15, (YEAR,)), (0.05, (AGE,)), (0.07, ()))  # of one area
MISSED_SD = 1.0  # of the log odds that a subgroup's deaths go unregistered
MISFILED_SD = 0.03  # between how the registry and the census assign people to subgroups


@dataclass(frozen=True)
class Counts:
    """Arrays are [area, year, level, band of ages]. Years that are not known have no deaths."""

    deaths: np.ndarray
    shares: np.ndarray  # of the people of that age
    bands: np.ndarray  # [age group]: the band that holds it


def changes(
    counts: Counts, rates: np.ndarray, known: np.ndarray, rng: np.random.Generator
) -> Iterator[dict[str, np.ndarray]]:
    """For each area and indicator, the subgroups' figures over the area's own.

    Each is [estimate lower and upper, year, level]. `rates` are the fitted death rates, and `known`
    the shares of the true deaths whose subgroup is known; both are [area, year, age group].
    """
    deaths = counts.deaths * (counts.shares > 0)
    expected = deaths.sum(axis=LEVEL, keepdims=True) * counts.shares
    pattern = _revision(deaths, expected, PATTERN_SD, (0, YEAR))[0][0]
    for area, own in enumerate(deaths):
        ratios = _ratios(own, expected[area], pattern, rng)[..., counts.bands]
        shares = counts.shares[area][..., counts.bands]
        ratios *= np.exp(MISFILED_SD * _noise(rng, 1, own.shape[LEVEL], 1))
        missed = ratios * np.exp(MISSED_SD * _noise(rng, 1, own.shape[LEVEL], 1))
        seen = known[area][:, None]
        ratios = seen * _averaging_one(ratios, shares) + (1 - seen) * _averaging_one(missed, shares)
        whole = _indicators(rates[area][:, None])
        yield {
            name: np.stack([draws[0], *np.quantile(draws[1:], [0.025, 0.975], axis=0)])
            / whole[name]
            for name, draws in _indicators(rates[area][:, None] * ratios).items()
        }


def _noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """`[1 + draw, ...]`. The first is zero, and gives the estimate."""
    draws = np.moveaxis(mirrored.normal(rng, *shape, DRAWS), -1, 0)
    return np.concatenate([np.zeros((1, *shape)), draws])


def _revision(
    deaths: np.ndarray, expected: np.ndarray, sd: float, axes: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A factor's posterior mean, the standard deviation of its log, and the prior's weight."""
    prior = sd**-2
    seen, due = (prior + each.sum(axis=axes, keepdims=True) for each in (deaths, expected))
    return seen / due, seen**-0.5, prior / due


def _ratios(
    deaths: np.ndarray, expected: np.ndarray, ratio: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """`[1 + draw, year, level, band]`, revised in turn by ever finer sums of one area's deaths."""
    error = np.zeros(1)
    for sd, axes in DEPARTURES:
        factor, spread, kept = _revision(deaths, expected * ratio, sd, axes)
        ratio, error = ratio * factor, error * kept + spread * _noise(rng, *factor.shape)
    return np.asarray(ratio * np.exp(error))


def _averaging_one(ratios: np.ndarray, shares: np.ndarray) -> np.ndarray:
    mean = (ratios * shares).sum(axis=LEVEL, keepdims=True)
    return np.asarray(ratios / np.where(mean > 0, mean, ratios))


def _indicators(rates: np.ndarray) -> dict[str, np.ndarray]:
    infant = life_table.infant_probability(rates[..., 0])
    under_five = infant + (1 - infant) * life_table.child_probability(rates[..., 1])
    return {
        "life_expectancy": life_table.expectancies(infant, under_five, np.moveaxis(rates, -1, 0))[
            0
        ],
        "adult_mortality": -np.expm1(-life_table.adult_hazard(rates)),
    }


def bands_of(age: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The lower bounds that no group [age, end) of any table crosses. An open one has no end."""
    is_crossed = (age[:, None] < GROUPS) & ~(end[:, None] <= GROUPS)
    return np.asarray(GROUPS[~is_crossed.any(axis=0)])
