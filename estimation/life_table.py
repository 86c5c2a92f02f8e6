"""Abridged life tables, and the child and adult probabilities of dying.

The last axis is the age groups 0, 1-4, 5-9, ... as far as the rates go. The last group is open.
"""

from dataclasses import dataclass

import numpy as np

AGES = np.array([0, 1, *range(5, 115, 5)])
CHILD_YEARS = 1.5  # lived at 1-4 by those who die there
RISING_FROM = 60  # the age from which the rise of mortality within a group matters


@dataclass(frozen=True)
class LifeTable:
    """The usual columns, for one birth."""

    mx: np.ndarray
    qx: np.ndarray
    lx: np.ndarray
    lived: np.ndarray  # person-years in the group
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


def child_rates(infant: np.ndarray, under_five: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The death rates at 0 and at 1-4, from 1q0 and 5q0."""
    child = np.maximum(under_five - infant, 0) / (1 - infant)
    at_zero = infant / (1 - (1 - infant_years(infant)) * infant)
    return at_zero, child / (4 - (4 - CHILD_YEARS) * child)


def adult_hazard(rates: np.ndarray) -> np.ndarray:
    """5 times the sum of the rates at 15-19 ... 55-59, so that 45q15 = 1 - exp(-hazard)."""
    return np.asarray(5 * rates[..., 4:13].sum(axis=-1))


def surviving(rate: np.ndarray, age: np.ndarray | int) -> np.ndarray:
    """The probability of surviving the five-year group that begins at this age.

    The square is Reed and Merrell's (1939) allowance for rates that rise within the group.
    """
    return np.asarray(np.exp(-rate * (5 + rate * (age >= RISING_FROM))))


def life_table(infant: np.ndarray, under_five: np.ndarray, rates: np.ndarray) -> LifeTable:
    """The life table with this 1q0 and 5q0, and with these death rates from age 5."""
    mx = rates.copy()
    mx[..., 0], mx[..., 1] = child_rates(infant, under_five)
    qx = 1 - surviving(mx, AGES[: mx.shape[-1]])
    qx[..., 0], qx[..., 1] = infant, np.maximum(under_five - infant, 0) / (1 - infant)
    qx[..., -1] = 1
    lx = np.ones_like(qx)
    lx[..., 1:] = np.cumprod(1 - qx[..., :-1], axis=-1)
    lived = lx * np.divide(qx, mx, out=np.full_like(mx, 4), where=mx != 0)
    ex = np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1] / lx
    return LifeTable(mx, qx, lx, lived, ex)


def life_expectancy(infant: np.ndarray, under_five: np.ndarray, at_five: np.ndarray) -> np.ndarray:
    """Life expectancy at birth, from 1q0, 5q0 and life expectancy at age 5."""
    lived_under_five = (
        infant * infant_years(infant)
        + (under_five - infant) * (1 + CHILD_YEARS)
        + (1 - under_five) * 5
    )
    return np.asarray(lived_under_five + (1 - under_five) * at_five)
