"""Child mortality from full birth histories, by the DHS synthetic cohort life table.

Rutstein and Rojas 2006, Guide to DHS Statistics; Moultrie et al. 2013, Tools for Demographic
Estimation. Times are whole months, counted back from each mother's own interview.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

SEGMENT_BOUNDS = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60])
SEGMENTS = len(SEGMENT_BOUNDS) - 1
# Each rate is the chance of dying in the first so many segments.
INDICATOR_SEGMENTS = {"nmr": 1, "imr": 4, "u5mr": 8}
# The jackknife of fewer clusters is often far too small, so the error from the counts is its floor.
FEW_CLUSTERS = 10


@dataclass(frozen=True)
class Rates:
    """One row per group and one column per indicator. NaN where a segment has nobody at risk."""

    value: Floats
    se: Floats
    at_risk: Floats  # effective number of children, which does not depend on the weights' scale


def segment_counts(
    born_before: Floats, age_at_death: Floats, recent: int, distant: int
) -> tuple[Floats, Floats]:
    """Each child's deaths and exposure by age segment, `recent` to `distant` months back.

    For the segment [a, b) and the window [tl, tu), a child who is alive or died at age a or more
    counts in full if born in [tl - a, tu - b), and half if born in [tl - b, tl - a) or
    [tu - b, tu - a). When the window ends at the interview, a death in that last cohort counts in
    full, because it cannot have happened later. `age_at_death` is NaN for a living child.
    """
    a, b = SEGMENT_BOUNDS[:-1], SEGMENT_BOUNDS[1:]
    born, age = -born_before[:, None], age_at_death[:, None]
    tl, tu = -distant, -recent

    entering = (tl - b <= born) & (born < tl - a)
    within = (tl - a <= born) & (born < tu - b)
    leaving = (tu - b <= born) & (born < tu - a)

    exposure = (0.5 * entering + within + 0.5 * leaving) * ~(age < a)
    last_share = 1.0 if recent == 0 else 0.5
    deaths = (0.5 * entering + within + last_share * leaving) * ((a <= age) & (age < b))
    return deaths, exposure


def likely_ages_at_death(born_before: Floats, age_at_death: Floats, weight: Floats) -> Floats:
    """For dead children: the chance that each one whose age is NaN died at each of SEGMENT_BOUNDS.

    Leaving them out would lower every rate. They are spread like the known deaths of the same five
    years of births, or failing those of all years, over the ages that the child could have reached.
    """
    known = ~np.isnan(age_at_death)
    cohort = (born_before // 60).astype(np.int64)
    segment = np.searchsorted(SEGMENT_BOUNDS, age_at_death[known], side="right") - 1
    deaths = np.zeros((cohort.max(initial=0) + 1, SEGMENTS + 1))
    np.add.at(deaths, (cohort[known], segment), weight[known])

    reached = born_before[~known, None] >= SEGMENT_BOUNDS
    chances = deaths[cohort[~known]] * reached
    for fallback in (deaths.sum(axis=0) * reached, reached):
        chances = np.where(chances.any(axis=1, keepdims=True), chances, fallback)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def years_since_death(born_before: Floats, age_at_death: Floats) -> Floats:
    """Completed years from a death to the interview.

    From the second birthday on, ages at death are reported in whole years, so half a year is added.
    """
    age = age_at_death + np.where(age_at_death >= 24, 6, 0)
    return np.maximum(born_before - age, 0) // 12


def synthetic_cohort(
    deaths: Floats, exposure: Floats, squared_weights: Floats, group: Integers, groups: int
) -> Rates:
    """Rates with standard errors, from weighted totals with one row per cluster.

    rate = 1 - product(1 - deaths / exposure) over the segments. `squared_weights` is exposure
    summed with each weight squared, and `group` numbers the estimate that each row belongs to.
    The error is the jackknife's. It comes from the counts where there is one cluster, where one
    cluster holds all the children of a segment, or where there are no deaths.
    """
    total_deaths, total_exposure, total_squared = (
        sum_by(group, groups, values) for values in (deaths, exposure, squared_weights)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        q = _probability(total_deaths, total_exposure)
        value = _cumulate(q)
        effective = total_exposure**2 / total_squared  # Kish's effective sample size
        at_risk = _by_indicator(np.arange(1, SEGMENTS + 1) / np.cumsum(1 / effective, axis=1))

        left = _probability(total_deaths[group] - deaths, total_exposure[group] - exposure)
        clusters = np.bincount(group, minlength=groups)[:, None]
        spread = sum_by(group, groups, (_cumulate(left) - value[group]) ** 2)
        jackknife = np.sqrt((clusters - 1) / clusters * spread)
        from_counts = _greenwood(q, effective, value, at_risk)

    trusted = (clusters >= FEW_CLUSTERS) & (jackknife > 1e-9)
    se = np.where(trusted, jackknife, np.fmax(jackknife, from_counts))
    return Rates(value, np.where(np.isnan(value), np.nan, se), np.nan_to_num(at_risk))


def _greenwood(q: Floats, effective: Floats, value: Floats, at_risk: Floats) -> Floats:
    """se = (1 - rate) sqrt(sum(q / (n (1 - q)))), with n the effective sample size.

    That is zero where none or all died, so these take the binomial error of half a child.
    """
    se = (1 - value) * np.sqrt(_by_indicator(np.cumsum(q / (effective * (1 - q)), axis=1)))
    half = 0.5 / (at_risk + 1)
    return np.where((value > 0) & (value < 1), se, np.sqrt(half * (1 - half) / (at_risk + 1)))


def _probability(deaths: Floats, exposure: Floats) -> Floats:
    """Capped at 1, since the latest cohort counts a whole death against half an exposure."""
    return np.where(exposure > 0, np.clip(deaths / exposure, 0, 1), np.nan)


def _cumulate(q: Floats) -> Floats:
    return _by_indicator(1 - np.cumprod(1 - q, axis=1))


def _by_indicator(cumulated: Floats) -> Floats:
    return cumulated[:, [segments - 1 for segments in INDICATOR_SEGMENTS.values()]]


def sum_by(group: Integers, groups: int, values: Floats) -> Floats:
    """Add up the rows of each group."""
    sums = [np.bincount(group, column, minlength=groups) for column in values.T]
    return np.stack(sums, axis=1).astype(np.float64)
