"""Abridged life tables, and the child and adult probabilities of dying.

The last axis is the age groups 0, 1-4, 5-9, ... 85+.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.registry.age_groups import ADULT, GROUPS

WIDTHS = np.append(np.diff(GROUPS), 5)
CHILD_YEARS = 1.5  # lived at 1-4 by those who die there
STATIONARY_FROM = 80  # an open group this old is taken to have the life table's own ages


@dataclass(frozen=True)
class LifeTable:
    """NaN above the open group."""

    mx: np.ndarray
    qx: np.ndarray
    lx: np.ndarray
    ex: np.ndarray


def infant_years(q: np.ndarray) -> np.ndarray:
    """The part of a year lived by infants who die, which shrinks as mortality falls."""
    return np.asarray(np.minimum(0.05 + 3 * q, 0.34))


def infant_probability(rate: np.ndarray) -> np.ndarray:
    """1q0 from the death rate under one."""
    return np.asarray(rate / (1 + (1 - infant_years(rate)) * rate))


def child_probability(rate: np.ndarray) -> np.ndarray:
    """4q1 from the death rate at 1-4."""
    return np.asarray(4 * rate / (1 + (4 - CHILD_YEARS) * rate))


def child_rates(infant: np.ndarray, under_five: np.ndarray) -> np.ndarray:
    """The death rates at 0 and 1-4, along a new last axis, from 1q0 and 5q0."""
    child = np.maximum(under_five - infant, 0) / (1 - infant)
    at_zero = infant / (1 - (1 - infant_years(infant)) * infant)
    return np.stack([at_zero, child / (4 - (4 - CHILD_YEARS) * child)], axis=-1)


def adult_hazard(rates: np.ndarray) -> np.ndarray:
    """5 times the sum of the rates at 15-19 ... 55-59, so that 45q15 = 1 - exp(-hazard)."""
    return np.asarray(5 * rates[..., ADULT].sum(axis=-1))


@np.errstate(all="ignore")
def life_table(
    infant: np.ndarray,
    under_five: np.ndarray,
    rates: np.ndarray,
    open_age: np.ndarray,
    open_growth: np.ndarray,
) -> LifeTable:
    """From 1q0 and 5q0, and from death rates that are constant within each group from age 5."""
    is_open, above = open_age[..., None] == GROUPS, open_age[..., None] < GROUPS
    open_rate = np.where(is_open, rates, 0).sum(axis=-1)
    growth = np.where(open_age < STATIONARY_FROM, open_growth, 0)
    mx = np.where(is_open, 1 / open_life_expectancy(open_rate, growth)[..., None], rates)
    mx[..., :2] = child_rates(infant, under_five)
    qx = np.where(is_open | above, 1, -np.expm1(-WIDTHS * mx))
    qx[..., 0], qx[..., 1] = infant, np.maximum(under_five - infant, 0) / (1 - infant)
    lx = np.ones_like(qx)
    lx[..., 1:] = np.cumprod(1 - qx[..., :-1], axis=-1)
    lived = np.where(above, 0, lx * np.where(qx == 0, WIDTHS, qx / mx))
    ex = np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1] / lx
    return LifeTable(*(np.where(above, np.nan, column) for column in (mx, qx, lx, ex)))


def open_life_expectancy(rate: np.ndarray, growth: np.ndarray) -> np.ndarray:
    """1 / rate, less what a growing open group owes to being younger than a stationary one.

    Its entries are its deaths plus its growth, and also D (exp(r e) - (r e)^2 / 6) as in SEG.
    Newton's method solves that for e.
    """
    expectancy = 1 / rate
    if not growth.any():
        return np.asarray(expectancy)
    r = np.where(growth == 0, 1e-6, np.maximum(growth, -rate / 3))
    for _ in range(6):
        lived = r * expectancy
        excess = np.expm1(lived) - lived**2 / 6 - r / rate
        expectancy = expectancy - excess / (r * (np.exp(lived) - lived / 3))
    return np.asarray(np.where(growth == 0, 1 / rate, expectancy))
