"""Bends the model life table to the registry's own pattern of deaths by age.

The bend is a product of four ratios of observed to expected deaths: of all areas over nearby
years, of one area over nearby years, of all areas in one year, and of one area in one year. Each
is drawn towards 1 as far as its deaths are few. So a large area keeps its own rates, a small one
borrows, and only what lasts is carried beyond the registry's ends.
"""

import numpy as np

from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, OLD

NEARBY_YEARS = 3
FADING_YEARS = 50  # in which a pattern gives way to the model's, beyond the registry

# Standard deviations of the log of each ratio, and of the yearly ones in a crisis.
COMMON, OWN, COMMON_YEARLY, OWN_YEARLY, IN_CRISIS = 0.2, 0.08, 0.04, 0.03, 0.2


@np.errstate(all="ignore")
def bend(
    observed: np.ndarray, expected: np.ndarray, open_age: np.ndarray, shocks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Factors for the model's rates, from deaths [area, sex, year, age group] with NaN for gaps.

    The first is common to all areas, and the second is each area's own. They leave the total
    deaths at 15-59, and from 60, about as they are. `shocks[area, year]` are not carried.
    """
    is_open = open_age[..., None] <= GROUPS
    observed = np.where(is_open, expected * _ratio(observed, expected, is_open), observed)
    for ages in (ADULT, OLD):
        expected = np.where(ages, expected * _ratio(observed, expected, ages), expected)
    known = np.isfinite(observed + expected) & (GROUPS >= 5)
    observed, expected = np.where(known, observed, 0), np.where(known, expected, 0)
    shocks = shocks[:, None, :, None]

    ordinary = known & ~shocks
    nearby, fading = _nearby(ordinary.any(axis=(0, 1, 3)))
    seen, due = observed * ordinary, expected * ordinary
    common = _drawn_to_one(nearby @ seen.sum(axis=0), nearby @ due.sum(axis=0), COMMON)
    own = _drawn_to_one(nearby @ seen, nearby @ (due * common), OWN)
    expected = expected * common * own
    widely = (expected * shocks).sum(axis=0) > expected.sum(axis=0) / 2
    spread = np.where(widely, IN_CRISIS, COMMON_YEARLY)
    yearly = _drawn_to_one(observed.sum(axis=0), expected.sum(axis=0), spread)
    own_yearly = _drawn_to_one(observed, expected * yearly, np.where(shocks, IN_CRISIS, OWN_YEARLY))
    return common**fading * yearly, own**fading * own_yearly


def _ratio(observed: np.ndarray, expected: np.ndarray, ages: np.ndarray) -> np.ndarray:
    known = ages & np.isfinite(observed + expected)
    seen, due = (np.where(known, each, 0).sum(-1, keepdims=True) for each in (observed, expected))
    return np.asarray(seen / due)


def _nearby(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights [year, year] that are 1 at the nearest known year; and [year, 1], what has lasted."""
    years = np.arange(len(known))
    distance = np.where(known, np.abs(years[:, None] - years), 1e4)
    nearest = distance.min(axis=1, keepdims=True)
    return np.exp((nearest - distance) / NEARBY_YEARS), np.exp(-nearest / FADING_YEARS)


def _drawn_to_one(
    observed: np.ndarray, expected: np.ndarray, spread: np.ndarray | float
) -> np.ndarray:
    """The posterior mean of a Poisson ratio whose gamma prior has mean 1 and this spread."""
    return np.asarray((observed + spread**-2.0) / (expected + spread**-2.0))
