"""The deaths of adults that are to be expected from a prevalence of HIV.

These are prior expectations, which the data revise. The age pattern and the effect of treatment
follow the excess over the log-quadratic model in WPP 2019's tables for six countries of southern
and eastern Africa, which `benchmarks/orphanhood_real.py` prints.
"""

import numpy as np

from brasshouse.estimation.arrays import Floats

GENERALISED, HIGH = 0.01, 0.05  # prevalences at ages 15-49
FIRST_YEAR = 1980  # prevalence is taken to rise from nothing in this year
LAG = 5  # years by which deaths follow prevalence
UNTREATED_DEATH_RATE = 0.06  # a year at ages 15-49, for each adult who had HIV that long before
_TREATMENT = ((2004, 2017), (1.0, 0.27))  # years, and the share of those deaths that remains

# Death rates by five-year age group from 15-19, as multiples of their mean at 15-49. Men first.
_AGES = np.arange(15, 80, 5)
_PATTERN = (
    (0.0, 0.2, 0.7, 1.3, 2.1, 2.4, 2.4, 2.0, 1.6, 1.1, 0.7, 0.3, 0.0),
    (0.0, 0.3, 1.0, 1.7, 2.2, 2.0, 1.8, 1.4, 1.0, 0.6, 0.3, 0.1, 0.0),
)


def age_pattern(ages: np.ndarray) -> Floats:
    """`[men and women, age]`, for the five-year groups that start at these ages."""
    return np.array([np.interp(ages, _AGES, pattern) for pattern in _PATTERN])


def untreated_share(years: np.ndarray) -> Floats:
    """The share of AIDS deaths that treatment has typically left."""
    return np.asarray(np.interp(years, *_TREATMENT))


def interpolated(known_years: Floats, prevalence: Floats, years: np.ndarray) -> Floats:
    """Linear between the known years and back to FIRST_YEAR, and level after the last."""
    start = min(FIRST_YEAR, known_years[0] - 1)
    return np.asarray(np.interp(years, np.r_[start, known_years], np.r_[0, prevalence]))
