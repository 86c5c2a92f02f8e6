"""How fast mortality falls, and whether it meets the goals. Draws run along the last axis."""

import numpy as np

from brasshouse.estimation.arrays import Floats, Ints

MDG4_YEARS = (1990, 2015)
SDG_START, SDG_YEAR = 2015, 2030
SDG_TARGETS = {"u5mr": 25.0, "nmr": 12.0}  # target 3.2, per 1,000 births


def annual_reduction(earlier: Floats, later: Floats, years: int) -> Floats:
    """100 ln(q1/q2) / (t2 - t1), in percent a year."""
    return np.asarray(100 * np.log(earlier / later) / years)


def total_reduction(annual: Floats, years: Ints) -> Floats:
    """100 (1 - q2/q1), in percent, from the annual rate of reduction."""
    return np.asarray(-100 * np.expm1(-annual * years / 100))


def needed_reduction(level: Floats, target: float, years: Ints) -> Floats:
    """The annual reduction that reaches the target in so many years; 0 if it is already met."""
    return np.asarray(100 * np.log(np.maximum(level / target, 1)) / years)


def deaths_averted(rates: Floats, births: Floats, target: float) -> Floats:
    """The deaths saved if mortality fell steadily from its first year to the target in its last.

    `rates` (per 1,000) and `births` are by area, year and draw. A draw that meets the target as
    it is saves none, and neither does a year that is already below the steady path.
    """
    elapsed = np.linspace(0, 1, rates.shape[1], dtype=rates.dtype)[:, None]
    path = rates[:, :1] * np.exp(elapsed * np.log(target / rates[:, :1]))
    saved = (births * np.maximum(rates - np.maximum(path, target), 0)).sum(axis=1) / 1000
    return np.asarray(saved * (rates[:, -1] > target))


def chance_of_mdg4(in_1990: Floats, in_2015: Floats) -> Floats:
    """The share of draws in which under-five mortality fell by two thirds."""
    return np.asarray((3 * in_2015 <= in_1990).mean(axis=-1))


def chance_of_sdg(in_2030: Floats, target: float) -> Floats:
    """The share of draws at or below the target."""
    return np.asarray((in_2030 <= target).mean(axis=-1))


def periods(years: Ints) -> list[tuple[int, int]]:
    """Each year, each decade, the eras of the two goals and the whole span, where published."""
    first, last = int(years[0]), int(years[-1])
    wanted = {(year, year + 1) for year in range(first, last)}
    wanted |= {(year, year + 10) for year in range(first // 10 * 10, last, 10)}
    wanted |= {MDG4_YEARS, (SDG_START, SDG_YEAR), (first, last)}
    return sorted((start, end) for start, end in wanted if first <= start < end <= last)


def correlation(draws: Floats, other: Floats) -> Floats:
    """Pearson's correlation over years of each of `draws[year, draw]` with `other[year]`."""
    trend, known = draws - draws.mean(axis=0), other - other.mean()
    return np.asarray(known @ trend / np.sqrt((trend**2).sum(axis=0) * (known @ known)))
