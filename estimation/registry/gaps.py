"""How steadily a registry works, and the years in which it holds too few deaths to be used.

Completeness is estimated as a smooth curve, which cannot follow a half-filled year. Corrected by
it, such a year would pass for a fall in mortality.
"""

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS, NEEDED
from brasshouse.estimation.registry.tree import Tree

NEARBY_YEARS = 3
SHORT = 0.7  # of the lowest nearby year
COLLAPSED = 0.5  # of the last sound years, however long before
STRAY = 0.2  # of a typical year
FASTEST_CHANGE = 0.05  # per year, allowed for between a distant year and the typical one
CHANCE = 4  # standard deviations of a count

USUAL_UNSTEADINESS = 0.15
SMALL_VARIANCE = 0.005  # an area whose rates vary by more than this through chance says little
PRIOR_WEIGHT = 0.04  # as much as five years of an area that misses three deaths in ten


def short_years(
    years: np.ndarray, annual: np.ndarray, share: np.ndarray, fall: float
) -> np.ndarray:
    """Mask the annual totals [..., year] that fall far short of the other years'.

    A stray year holds a few late or misdated records. A short one lacks months or districts.
    NaN is a year with no data, `share` is the part of the year behind each total, and `fall` the
    fastest that such deaths truly decline in a year.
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
    short = stray | _falls_short(annual * share, lowest * share, SHORT)
    for year in range(1, len(years)):
        sound = np.where(short, np.nan, annual)[..., :year] * np.exp(-fall * distance[year, :year])
        latest = np.isfinite(sound)[..., ::-1].cumsum(axis=-1)[..., ::-1] <= NEARBY_YEARS
        before = np.fmin.reduce(np.where(latest, sound, np.nan), axis=-1) * share[..., year]
        short[..., year] |= _falls_short((annual * share)[..., year], before, COLLAPSED)
    return np.asarray(short)


def short_cells(tree: Tree, years: np.ndarray, annual: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Mask the deaths [area, sex, year, age group] of the years that hold too few.

    All ages are masked if adult deaths are low, and the under-fives alone if child deaths are.
    A masked area masks its parent.
    """
    adults, children = (
        short_years(years, annual[..., ages].sum(axis=-1), share[:, None], fall)
        for ages, fall in ((NEEDED, 0.01), (GROUPS < 5, 0.08))
    )
    short = adults[..., None] | (children[..., None] & (GROUPS < 5))
    for area, parts in tree.divided:
        short[area] |= short[parts].any(axis=0)
    return np.asarray(short & np.isfinite(annual))


def _falls_short(count: np.ndarray, expected: np.ndarray, limit: float) -> np.ndarray:
    return np.asarray((count < limit * expected) & (count < expected - CHANCE * np.sqrt(expected)))


def unsteadiness(
    years: np.ndarray, rates: np.ndarray, deaths: np.ndarray, missed: np.ndarray
) -> float:
    """How far a registry's completeness strays from its trend, per unit of the share it misses.

    GGB and SEG see only the mean between censuses. But registered death rates [area, year] that
    stray from a straight line, by more than chance and more where more is `missed`, betray it.
    """
    residuals = np.full(rates.shape, np.nan)
    for area, known in enumerate((rates > 0) & (deaths >= 50)):
        if (points := known.sum()) >= 3:
            logs = np.log(rates[area, known])
            line = np.polynomial.Polynomial.fit(years[known], logs, 1)(years[known])
            residuals[area, known] = (logs - line) * np.sqrt(points / (points - 2))
    known = np.isfinite(residuals)
    areas = known.sum(axis=0)
    residuals -= np.where(areas >= 5, np.nansum(residuals, axis=0) / np.maximum(areas, 1), 0)
    squares, chance = missed[known] ** 2, 1 / deaths[known]
    weights = squares / (1 + chance / SMALL_VARIANCE) ** 2
    excess = weights @ (residuals[known] ** 2 - chance) + PRIOR_WEIGHT * USUAL_UNSTEADINESS**2
    variance = excess / (weights @ squares + PRIOR_WEIGHT)
    return float(np.sqrt(np.clip(variance, 0, 0.25)))
