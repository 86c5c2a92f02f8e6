"""Years in which a registry holds too few deaths to have been working.

Completeness is estimated as a smooth curve, which cannot follow a half-filled year. Corrected by
it, such a year would pass for a fall in mortality.
"""

import numpy as np

NEARBY_YEARS = 3
SHORT = 0.7  # of the lowest nearby year
STRAY = 0.2  # of a typical year
FASTEST_CHANGE = 0.05  # per year, allowed for between a distant year and the typical one
CHANCE = 4  # standard deviations of a count


def short_years(years: np.ndarray, annual: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Mask the annual totals [..., year] that fall far short of the other years'.

    A stray year holds a few late or misdated records. A short one lacks months or districts.
    NaN is a year with no data, and `share` is the part of the year behind each total.
    """
    totals = np.nan_to_num(annual)
    order = np.argsort(totals, axis=-1)
    cumulated = np.take_along_axis(totals, order, axis=-1).cumsum(axis=-1)
    middle = (cumulated >= cumulated[..., -1:] / 2).argmax(axis=-1, keepdims=True)
    typical = np.take_along_axis(order, middle, axis=-1)
    level = np.take_along_axis(totals, typical, axis=-1)
    level = level * np.exp(-FASTEST_CHANGE * np.abs(years - years[typical]))
    stray = _falls_short(annual * share, level * share, STRAY)

    distance = np.abs(years[:, None] - years)
    nearby = (distance > 0) & (distance <= NEARBY_YEARS) & ~stray[..., None, :]
    lowest = np.fmin.reduce(np.where(nearby, annual[..., None, :], np.nan), axis=-1)
    return np.asarray(stray | _falls_short(annual * share, lowest * share, SHORT))


def _falls_short(count: np.ndarray, expected: np.ndarray, limit: float) -> np.ndarray:
    return np.asarray((count < limit * expected) & (count < expected - CHANCE * np.sqrt(expected)))
