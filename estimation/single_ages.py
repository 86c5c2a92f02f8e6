"""An abridged life table in single years of age, closed at 100. It is a smoothing, not data.

A monotone cubic passes through the log of the cumulative hazard at each group's bounds, against the
log of age, so every abridged probability of dying is kept. The open group follows Kannisto's
logistic curve (Thatcher et al. 1998). It continues the last closed group, at the slope that keeps
the open group's life expectancy.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, exprel, logit

from brasshouse.estimation.life_table import (
    AGES,
    RADIX,
    child_probability,
    infant_years,
    life_table,
)

CLOSED_AT, OLDEST = 100, 130
LOWEST_OPEN_AGE = 65  # Kannisto's curve describes only the old
SLOPES = (0.01, 0.5)  # of the logit of the death rate, for each year of age
SINGLE = np.arange(CLOSED_AT + 1)


@np.errstate(all="ignore")
def single_ages(rates: np.ndarray) -> dict[str, np.ndarray]:
    """From death rates `[table, age group]` at 0, 1-4, 5-9, ... to columns `[table, age]`.

    A table is NaN if a rate is missing or negative, or if mortality does not rise into the open
    group.
    """
    bounds = AGES[: rates.shape[1]]
    infant = rates[:, 0]
    for _ in range(8):
        infant = rates[:, 0] / (1 + (1 - infant_years(infant)) * rates[:, 0])
    under_five = 1 - (1 - infant) * (1 - child_probability(rates[:, 1]))
    abridged = life_table(infant, under_five, rates)

    closed = bounds[bounds <= CLOSED_AT]
    last = len(closed) - 1
    oldest = _kannisto(rates[:, last - 1], abridged.ex[:, last], closed[-1])
    hazard = -np.log(abridged.lx[:, 1 : last + 1])
    hazard = np.hstack([hazard, hazard[:, -1:] + oldest.cumsum(axis=1)])
    is_valid = (rates >= 0).all(axis=1) & np.isfinite(hazard).all(axis=1)

    knots, ages = np.r_[closed[1:], closed[-1] + 1 : OLDEST + 1], np.arange(1, OLDEST + 1)
    logs = np.log(np.where(is_valid[:, None], hazard, 1) + 1e-12)
    hazard = np.exp(PchipInterpolator(np.log(knots), logs, axis=1)(np.log(ages)))
    alive = np.exp(-np.pad(hazard, [(0, 0), (1, 0)]))
    lived = _years_lived(alive)
    lived[:, 0] = abridged.lived[:, 0]
    lived[:, CLOSED_AT] = lived[:, CLOSED_AT:].sum(axis=1)
    columns = _columns(alive[:, SINGLE], lived[:, SINGLE])
    return {name: np.where(is_valid[:, None], each, np.nan) for name, each in columns.items()}


def _years_lived(alive: np.ndarray) -> np.ndarray:
    """Between consecutive ages, at a constant hazard."""
    return np.asarray(alive[:, :-1] * exprel(np.diff(np.log(alive), axis=1)))


def _kannisto(before: np.ndarray, expectancy: np.ndarray, age: int) -> np.ndarray:
    """The rates at each age from `age` on, given that of the five years `before` it."""
    years = np.arange(OLDEST - age) + 3  # between the middles of that group and of each age

    def rates(slope: np.ndarray) -> np.ndarray:
        return np.asarray(expit(logit(before)[:, None] + slope[:, None] * years))

    def lives_longer(slope: np.ndarray) -> np.ndarray:
        alive = np.exp(-np.pad(rates(slope).cumsum(axis=1), [(0, 0), (1, 0)]))
        return np.asarray(_years_lived(alive).sum(axis=1) > expectancy)

    low, high = (np.full(len(before), slope) for slope in SLOPES)
    is_possible = lives_longer(low) & ~lives_longer(high)
    for _ in range(20):
        middle = (low + high) / 2
        is_flat = lives_longer(middle)
        low, high = np.where(is_flat, middle, low), np.where(is_flat, high, middle)
    return rates(np.where(is_possible, (low + high) / 2, np.nan))


def _columns(alive: np.ndarray, lived: np.ndarray) -> dict[str, np.ndarray]:
    surviving = np.pad(alive[:, 1:], [(0, 0), (0, 1)])
    dying, ahead = alive - surviving, lived[:, ::-1].cumsum(axis=1)[:, ::-1]
    return {
        "mx": dying / lived,
        "qx": dying / alive,
        "ax": (lived - surviving) / dying,
        "lx": RADIX * alive,
        "dx": RADIX * dying,
        "years_lived": RADIX * lived,
        "years_ahead": RADIX * ahead,
        "ex": ahead / alive,
    }
