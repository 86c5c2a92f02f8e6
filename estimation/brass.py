"""The Brass method: child mortality from the proportion dead among children ever born.

United Nations 1983, Manual X, chapter 3; Moultrie et al. 2013, Tools for Demographic Estimation,
chapter 16. The last axis of each array is the mothers' age group, 15-19 to 45-49.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from brasshouse.estimation.child.brass_coefficients import PALLONI_HELIGMAN, TRUSSELL
from brasshouse.estimation.child.families import AGES, FAMILIES, positions, standard_logits
from brasshouse.estimation.child.summary import Floats, parity_ratios, ratio
from brasshouse.estimation.logits import expit, logit

# The young groups overstate mortality (first births, poor mothers), and the oldest forgets deaths.
ON_TREND = np.array([False, False, True, True, True, True, False])

# Trussell's multipliers have no term in the mean age, so their d is zero.
_COEFFICIENTS = np.array(
    [
        np.insert(TRUSSELL[family], 3, 0, axis=1)
        if family in TRUSSELL
        else PALLONI_HELIGMAN[family]
        for family in FAMILIES
    ]
)


@dataclass(frozen=True)
class Brass:
    """Probabilities are fractions, and NaN where the method gives none between 0 and 1."""

    multiplier: Floats
    nq0: Floats  # for n = 1, 2, 3, 5, 10, 15, 20
    years_before: Floats
    q5: Floats
    q1: Floats


def brass(
    parity: Floats,
    proportion_dead: Floats,
    family: ArrayLike = "west",
    sex: ArrayLike = "both",
    mean_age: ArrayLike = 27.0,
) -> Brass:
    """nq0 = D (a + b P1/P2 + c P2/P3 + d M), at e + f P1/P2 + g P2/P3 years before the survey.

    M is the mean age of mothers at birth. Each nq0 becomes 5q0 and 1q0 by keeping its distance, in
    logits, from the family's standard. `family`, `sex` and `mean_age` may differ between cells.
    """
    a, b, c, d, e, f, g = np.moveaxis(_COEFFICIENTS[positions(family, FAMILIES, "family")], -1, 0)
    r1, r2 = parity_ratios(parity)
    multiplier = a + b * r1 + c * r2 + d * np.asarray(mean_age)[..., None]
    nq0 = proportion_dead * multiplier

    standard = standard_logits(family, sex)
    level = logit(nq0) - standard
    return Brass(
        multiplier=multiplier,
        nq0=np.where((nq0 >= 0) & (nq0 < 1), nq0, np.nan),
        years_before=e + f * r1 + g * r2,
        q5=expit(level + standard[..., [AGES.index(5)]]),
        q1=expit(level + standard[..., [AGES.index(1)]]),
    )


def linear_trend(year: Floats, q5: Floats) -> tuple[Floats, Floats]:
    """The least-squares line through the mothers aged 25-44: its value at each date, and its slope.

    NaN where fewer than two of those groups have a figure.
    """
    known = ON_TREND & np.isfinite(year) & np.isfinite(q5)

    def mean(values: Floats) -> Floats:
        total = np.where(known, values, 0).sum(-1, keepdims=True)
        return ratio(total, known.sum(-1, keepdims=True))

    elapsed = year - mean(year)
    slope = ratio(mean(elapsed * q5), mean(elapsed**2))
    return mean(q5) + slope * elapsed, slope
