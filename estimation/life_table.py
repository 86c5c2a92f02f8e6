"""Abridged life tables, and the child and adult probabilities of dying.

The last axis is the age groups 0, 1-4, 5-9, ... as far as the rates go. The last group is open.
"""

from dataclasses import dataclass

import numpy as np

AGES = np.array([0, 1, *range(5, 115, 5)])
CHILD_YEARS = 1.5  # lived at 1-4 by those who die there
RADIX = 100_000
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


def expectancies(infant: np.ndarray, under_five: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The column `ex` alone, quickly, with the age groups along the first axis of the rates."""
    found = np.empty_like(rates)
    found[-1] = 1 / rates[-1]
    for group in range(len(rates) - 2, 1, -1):
        alive = surviving(rates[group], int(AGES[group]))
        found[group] = (1 - alive) / rates[group] + alive * found[group + 1]
    child = np.maximum(under_five - infant, 0) / (1 - infant)
    found[1] = child * CHILD_YEARS + (1 - child) * (4 + found[2])
    found[0] = infant * infant_years(infant) + (1 - infant) * (1 + found[1])
    return found


def printed(table: LifeTable, ages: np.ndarray) -> dict[str, np.ndarray]:
    """Every column of a printed life table, for 100,000 births.

    A survival ratio leads from a group's person-years to those five years later. That of age 0
    leads from birth into 0-4, that of 1-4 from 0-4 into 5-9, and the last into the open group.
    """
    dying, ahead = table.lx * table.qx, table.ex * table.lx
    whole = np.append(np.diff(ages), 0) * (table.lx - dying)
    ratio = np.full(table.lx.shape, np.nan)
    under_five = table.lived[..., :2].sum(axis=-1)
    with np.errstate(all="ignore"):
        ratio[..., 0], ratio[..., 1] = under_five / 5, table.lived[..., 2] / under_five
        ratio[..., 2:-2] = table.lived[..., 3:-1] / table.lived[..., 2:-2]
        ratio[..., -2] = ahead[..., -1] / ahead[..., -2]
        ax = (table.lived - whole) / dying
    counts = {"lx": table.lx, "dx": dying, "years_lived": table.lived, "years_ahead": ahead}
    rest = {"mx": table.mx, "qx": table.qx, "ex": table.ex, "ax": ax, "survival_ratio": ratio}
    return {name: RADIX * values for name, values in counts.items()} | rest
