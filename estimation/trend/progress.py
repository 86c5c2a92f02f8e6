"""How fast mortality falls, and whether it meets the goals. Draws run along the last axis."""

import numpy as np

from brasshouse.estimation.trend.prior import Floats, Ints

MDG4_YEARS = (1990, 2015)
SDG_YEAR = 2030
SDG_U5MR = 25.0


def annual_reduction(earlier: Floats, later: Floats, years: int) -> Floats:
    """100 ln(q1/q2) / (t2 - t1), in percent a year."""
    return np.asarray(100 * np.log(earlier / later) / years)


def reduction(earlier: Floats, later: Floats) -> Floats:
    """100 (1 - q2/q1), in percent."""
    return np.asarray(100 * (1 - later / earlier))


def chance_of_mdg4(in_1990: Floats, in_2015: Floats) -> Floats:
    """The share of draws in which under-five mortality fell by two thirds."""
    return np.asarray((3 * in_2015 <= in_1990).mean(axis=-1))


def chance_of_sdg(in_2030: Floats) -> Floats:
    """The share of draws with at most 25 under-five deaths per 1,000 births."""
    return np.asarray((in_2030 <= SDG_U5MR).mean(axis=-1))


def periods(years: Ints) -> list[tuple[int, int]]:
    """Each year, each decade, the eras of the two goals and the whole span, where published."""
    first, last = int(years[0]), int(years[-1])
    wanted = {(year, year + 1) for year in range(first, last)}
    wanted |= {(year, year + 10) for year in range(first // 10 * 10, last, 10)}
    wanted |= {MDG4_YEARS, (MDG4_YEARS[1], SDG_YEAR), (first, last)}
    return sorted((start, end) for start, end in wanted if first <= start < end <= last)


def correlation(draws: Floats, other: Floats) -> Floats:
    """Pearson's correlation over years of each of `draws[year, draw]` with `other[year]`."""
    trend, known = draws - draws.mean(axis=0), other - other.mean()
    return np.asarray(known @ trend / np.sqrt((trend**2).sum(axis=0) * (known @ known)))
