"""From registered deaths to all deaths, draw by draw.

The first axis is the draws, and its first element is no draw but the central figure: expected
counts at median completeness, which add up exactly across ages and areas. The last is the ages.
"""

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS

ADULTHOOD = np.clip(GROUPS // 5 / 3, 0, 1)  # 0 under five, 1 from 15, and even steps between


def with_median(draws: np.ndarray) -> np.ndarray:
    """From draws on the last axis to draws on the first, led by their median."""
    return np.moveaxis(np.concatenate([np.median(draws, -1, keepdims=True), draws], -1), -1, 0)


def completeness_by_age(child: np.ndarray, adult: np.ndarray) -> np.ndarray:
    """Never above 1. With no child's figure, ages 5-14 take the adults' and the younger none."""
    child, adult = np.minimum(child, 1)[..., None], np.minimum(adult, 1)[..., None]
    older = adult + (1 - ADULTHOOD) * np.nan_to_num(child - adult)
    return np.where(ADULTHOOD == 0, np.where(child > 0, child, np.nan), older)


def all_deaths(
    registered: np.ndarray, completeness: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Add the missed deaths, with the mean and variance of their negative binomial."""
    missed = registered * (1 - completeness)
    missed[1:] = _gamma(missed[1:] + (registered[1:] == 0) * (1 - completeness[1:]) / 2, rng)
    return np.asarray(registered + missed / completeness)


def underlying(registered: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The expected counts, of which the registered ones are Poisson draws."""
    return np.concatenate([registered[:1], _gamma(registered[1:], rng)])


def factors(error: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Log-normal factors from standard normal draws, led by 1."""
    return np.concatenate([np.ones((1, *error.shape)), np.exp(error * normal)])


def _gamma(shape: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(np.isnan(shape), np.nan, rng.standard_gamma(np.fmax(shape, 0)))
