"""The log-quadratic model on the common age groups, and the people at risk of its rates.

Arrays are [area, sex, year, age group], with men first. The open group's rate is 1 / e(85).
"""

import numpy as np

from brasshouse.estimation import log_quadratic
from brasshouse.estimation.life_table import (
    AGES,
    child_probability,
    infant_probability,
    life_table,
)
from brasshouse.estimation.registry.age_groups import GROUPS, NEEDED, OLDEST
from brasshouse.estimation.registry.censuses import People

SEXES = ("male", "female")
GROWTH_MEMORY = 3  # years for which its growth shapes the ages within an open group
MIDDLES = (GROUPS + np.append(GROUPS[1:], OLDEST + 10)) / 2


def model_rates(under_five: np.ndarray, k: np.ndarray | float = 0) -> np.ndarray:
    """The model's death rates. An unusual k, as under HIV, raises those of the old no further."""
    k = np.broadcast_to(k, under_five.shape)
    excess = k - np.clip(k, -log_quadratic.UNUSUAL_K, log_quadratic.UNUSUAL_K)
    by_sex = []
    for place, sex in enumerate(SEXES):
        rates = log_quadratic.death_rates(under_five[:, place], k[:, place], sex)
        v = log_quadratic.COEFFICIENTS[sex][AGES >= 60, 3]
        rates[..., AGES >= 60] *= np.exp(-v * excess[:, place, ..., None])
        by_sex.append(log_quadratic.closed_at(rates, OLDEST))
    return np.stack(by_sex, axis=1)


def solve_k(under_five: np.ndarray, hazard: np.ndarray) -> np.ndarray:
    """The k that gives this hazard of dying between 15 and 60."""
    dying = -np.expm1(-np.minimum(hazard, 20))
    return np.stack(
        [log_quadratic.solve_k(under_five[:, i], dying[:, i], sex) for i, sex in enumerate(SEXES)],
        axis=1,
    )


def at_risk(people: People, rates: np.ndarray) -> np.ndarray:
    """The people in every age group and of each sex, whatever the censuses tell apart.

    What they leave out or join is filled in from the stable population with these rates. An area
    with no census gets the stationary population of one birth a year.
    """
    infant = infant_probability(rates[..., 0])
    under_five = infant + (1 - infant) * child_probability(rates[..., 1])
    lived = life_table(infant, under_five, rates).lived
    counts, growth = people.carried, _past_growth(people.open_growth)[..., None]
    if counts.shape[1] == 1:
        counts = counts * lived / lived.sum(axis=1, keepdims=True)
    is_open = people.open_age[..., None] <= GROUPS
    stable = is_open * lived * np.exp(-growth * (MIDDLES - OLDEST))
    oldest = np.where(is_open, counts, 0).sum(axis=-1, keepdims=True)
    counts = np.where(is_open, oldest * stable / stable.sum(axis=-1, keepdims=True), counts)
    # A growing open group is younger than a stationary one, so fewer of it die.
    counts[..., -1:] /= 1 + growth / rates[..., -1:] / 4.5
    births = counts[..., NEEDED].sum(axis=-1) / lived[..., NEEDED].sum(axis=-1)
    filled = np.where(np.isnan(counts), np.nan_to_num(births, nan=1)[..., None] * lived, counts)
    return np.asarray(np.maximum(filled, 1e-6))


def _past_growth(growth: np.ndarray) -> np.ndarray:
    """The mean growth of each year and those just before it."""
    years = np.arange(growth.shape[-1])
    weights = np.triu(np.exp(-np.abs(years[:, None] - years) / GROWTH_MEMORY))
    return np.asarray(np.nan_to_num(growth) @ (weights / weights.sum(axis=0)))
