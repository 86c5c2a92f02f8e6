"""Arriaga's (1984, Demography 21:83) division of a gap in life expectancy by age and cause.

With l(0) = 1, the ages x to x+n add to the second life expectancy, less the first,

    l1(x) (L2(x)/l2(x) - L1(x)/l1(x)) + T2(x+n) (l1(x)/l2(x) - l1(x+n)/l2(x+n))

and the open group has the first term alone. A cause takes its share of the difference in rates.
"""

import numpy as np

from brasshouse.estimation import life_table
from brasshouse.estimation.life_table import LifeTable

_NUDGE = 1e-7  # of a death rate


def arriaga(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Years of life expectancy as [age group, cause], from two such tables of death rates.

    The groups are 0, 1-4, 5-9 and so on, and the last is open. The parts depend on which table is
    taken first, so both orders are averaged. They add up to the gap.
    """
    one, other = first.sum(axis=1), second.sum(axis=1)
    # Where the rates of all causes agree, causes may still offset each other.
    least = _NUDGE * np.maximum(one, 0.1)
    other = np.where(np.abs(other - one) < least, one + least, other)
    tables = table_of(one), table_of(other)
    by_age = (_by_age(*tables) - _by_age(*tables[::-1])) / 2
    return np.asarray((by_age / (other - one))[:, None] * (second - first))


def table_of(rates: np.ndarray) -> LifeTable:
    """The life table that has exactly these death rates, those of children included."""
    rates = np.maximum(rates, 1e-10)
    infant = life_table.infant_probability(rates[0])
    for _ in range(20):
        infant = rates[0] / (1 + (1 - life_table.infant_years(infant)) * rates[0])
    under_five = infant + (1 - infant) * life_table.child_probability(rates[1])
    return life_table.life_table(infant, under_five, rates)


def _by_age(one: LifeTable, other: LifeTable) -> np.ndarray:
    direct = one.lx * (other.lived / other.lx - one.lived / one.lx)
    later = (other.ex * other.lx)[1:] * -np.diff(one.lx / other.lx)
    return np.asarray(direct + np.append(later, 0))
