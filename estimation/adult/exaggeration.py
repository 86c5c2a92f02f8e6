"""How far old people's ages are overstated, in the censuses and the registry alike.

Overstated ages leave two marks. GGB and SEG find more than all deaths registered where the
registry is good, and death rates rise too slowly among the old. Either mark has other causes, so
the correction is made only where both appear. In a stable population, ages that raise the measured
completeness by 10% lower the death rates from age 60 by about 12%.
"""

from dataclasses import replace

import numpy as np

from brasshouse.estimation.adult.completeness import Evidence
from brasshouse.estimation.registry.age_groups import GROUPS, OLD
from brasshouse.estimation.registry.censuses import People

GOOD_REGISTRY = 0.92  # by the empirical method
CHANCE_SURPLUS = 0.015  # that GGB and SEG may find even with exact ages
LARGEST = 0.1
# ln(death rates from 75 / those at 60-69), against the model. Real tables scatter by 0.09.
FLATTENING = (-0.2, -0.08)  # at which the second mark is plain, and absent
EFFECT_BY_AGE = OLD * np.interp(GROUPS, [60, 85], [0.8, 1.6])
DOUBT = 0.8  # the standard error of the correction, relative to it


@np.errstate(all="ignore")
def flattening(observed: np.ndarray, expected: np.ndarray) -> float:
    """ln(observed / expected deaths) from age 75 less that at 60-69, over all areas and years."""
    known = np.isfinite(observed + expected)
    oldest, younger = (
        np.log(observed[known & ages].sum() / expected[known & ages].sum())
        for ages in (GROUPS >= 75, OLD & (GROUPS < 70))
    )
    return float(np.nan_to_num(oldest - younger, posinf=0, neginf=0))


def overstatement(evidence: Evidence, flattened: float) -> float:
    """The log of the factor by which overstated ages raise the measured completeness.

    It is the median surplus in the areas with a good registry, whose true completeness is taken
    to lie halfway between the empirical method's and 1. A registry that is set as complete is
    taken at its word.
    """
    measured, sexes = evidence.measured, evidence.deaths.shape[1]
    surpluses, weights = [], []
    for row, area in enumerate(measured.area):
        predicted = evidence.empirical[area, measured.sex[row] % sexes]
        by_year = evidence.period_weights(row) * np.isfinite(predicted)
        if by_year.any():
            mean = np.average(np.nan_to_num(predicted), weights=by_year)
            if mean >= GOOD_REGISTRY:
                surpluses.append(np.log(measured.value[row] / ((1 + mean) / 2)))
                weights.append(measured.error[row] ** -2)
    if not surpluses or evidence.known_complete.any():
        return 0.0
    median = np.quantile(surpluses, 0.5, weights=weights, method="inverted_cdf")
    return float(
        np.clip(median - CHANCE_SURPLUS, 0, LARGEST) * np.interp(flattened, FLATTENING, [1, 0])
    )


def truly_old(people: People, overstated: float) -> People:
    """The population less those who only seem to be old."""
    factors = np.exp(-overstated * EFFECT_BY_AGE)
    return replace(people, carried=people.carried * factors)
