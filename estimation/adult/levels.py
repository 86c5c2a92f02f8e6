"""How far the mortality of adults and of the old stands from the model life table's.

Each is a curve of the log ratio to the model. The sizes of its terms are those of real life
tables: 1,438 of the Human Mortality Database and the UN's for 149 countries.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.adult.curves import Readings, Term, by_sex, matern, sex_weights
from brasshouse.estimation.registry.interpolation import overlaps

SEX_CORRELATION = 0.8
LONG, SHORT = 35, 6  # years, of the slow and the quick changes
SHOCK = 0.25  # standard deviation of the log ratio in a crisis
NEARBY_YEARS = 5
STEADYING_DEATHS = 5
SOURCE_ERROR, NOISE = 0.04, 0.02  # of a ready-made figure: in its whole source, and by itself


@dataclass(frozen=True)
class Spread:
    """Standard deviations of the log ratio: its level, and its slow, quick and yearly changes."""

    level: float
    slow: float
    quick: float
    yearly: float


ADULT_SHARED, ADULT_OWN = Spread(0.2, 0.18, 0.04, 0.012), Spread(0.1, 0.07, 0.025, 0.01)
OLD_SHARED, OLD_OWN = Spread(0.12, 0.1, 0.02, 0.015), Spread(0.05, 0.04, 0.015, 0.008)
UNKNOWN_LEVEL = 0.8  # where there is no child mortality to start from


@dataclass(frozen=True)
class Figures:
    """Log ratios to the model over periods, from sources other than the registry. Sex 2 is both."""

    area: np.ndarray
    sex: np.ndarray
    source: np.ndarray
    start: np.ndarray
    end: np.ndarray
    value: np.ndarray
    error: np.ndarray
    biases: np.ndarray  # [figure, bias]: errors that figures of other areas share


def terms(years: np.ndarray, shared: Spread, own: Spread, shocks: np.ndarray) -> list[Term]:
    """The terms. A year stands apart from the others as far as `shocks[area, year]` is 1."""
    shock = by_sex(SHOCK**2 * np.diag(shocks.any(axis=0)), 2, SEX_CORRELATION)
    found = [Term(shock, True, widths=shocks), Term(shock / 3, False, widths=shocks)]
    for spread, is_shared, name in ((shared, True, "shared"), (own, False, "own")):
        level = spread.level**2 * np.ones((len(years), len(years)))
        slow = spread.slow**2 * matern(years, LONG)
        quick = spread.quick**2 * matern(years, SHORT) + spread.yearly**2 * np.eye(len(years))
        found += [
            Term(by_sex(level, 2, SEX_CORRELATION), is_shared, f"{name} level"),
            Term(by_sex(slow, 2, SEX_CORRELATION), is_shared, f"{name} slow"),
            Term(by_sex(quick, 2, SEX_CORRELATION), is_shared, f"{name} quick"),
        ]
    return found


@np.errstate(all="ignore")
def log_ratio(
    observed: np.ndarray, expected: np.ndarray, usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """ln(observed / expected deaths) and its variance, in a form that holds for few deaths.

    It is linear in the deaths where they are few, around the `usual` ratio, so that a year
    without any is a fair reading too.
    """
    likely = usual * expected
    steadied = likely + STEADYING_DEATHS
    departure = np.log((observed + STEADYING_DEATHS) / steadied) + likely / steadied**2 / 2
    return np.log(usual) + departure * steadied / likely, 1 / likely


def yearly_ratios(observed: np.ndarray, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`log_ratio` of deaths [..., year], around the ratio of the nearby years. NaN is a gap."""
    known = np.isfinite(observed) & (expected > 0)
    years = np.arange(observed.shape[-1])
    nearby = np.exp(-np.abs(years[:, None] - years) / NEARBY_YEARS)
    seen, due = (np.where(known, deaths, 0) @ nearby + 0.5 for deaths in (observed, expected))
    return log_ratio(np.where(known, observed, np.nan), expected, seen / due)


def readings(
    years: np.ndarray, logs: np.ndarray, variance: np.ndarray, figures: Figures | None = None
) -> dict[int, Readings]:
    """By area, from the registry's log ratios [area, sex, year] and from other figures."""
    biases = figures.biases.shape[1] if figures else 0
    found: dict[int, list[Readings]] = {}
    for area in np.flatnonzero(np.isfinite(logs).any(axis=(1, 2))).tolist():
        sex, year = cells = np.nonzero(np.isfinite(logs[area]))
        weights = sex_weights(sex if logs.shape[1] == 2 else sex + 2, np.eye(len(years))[year], 2)
        errors = np.diag(variance[area][cells] + 0.002**2)
        found[area] = [Readings(weights, logs[area][cells], errors, np.zeros((len(sex), biases)))]
    for area in np.unique(figures.area).tolist() if figures else ():
        assert figures
        rows = figures.area == area
        by_year = overlaps(years, figures.start[rows], figures.end[rows])
        weights = sex_weights(figures.sex[rows], by_year / by_year.sum(axis=1, keepdims=True), 2)
        errors = SOURCE_ERROR**2 * (figures.source[rows, None] == figures.source[rows])
        errors += np.diag(figures.error[rows] ** 2 + NOISE**2)
        other = Readings(weights, figures.value[rows], errors, figures.biases[rows])
        found.setdefault(area, []).append(other)
    return {area: Readings.joined(several) for area, several in sorted(found.items())}
