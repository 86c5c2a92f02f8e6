"""The empirical completeness of death registration (Adair and Lopez 2018, PLoS One 13:e0197047).

It needs one year of deaths and no second census. At all ages together,

    logit(completeness) = b0 + b1 CDR + b2 CDR^2 + b3 (share aged 65+) + b4 ln(5q0) + b5 C + b6 year

where CDR is registered deaths per 1,000 people, 5q0 is the true one, and C is the completeness of
deaths under five. Model 2 does without C. No country's effect is added.
"""

import numpy as np

from brasshouse.estimation.logits import expit

HIGHEST_DEATH_RATE = 18  # per 1,000: above it the curve turns down

# b0 to b6, then an offset that makes up for the rounding of b6 in the paper.
COEFFICIENTS = {
    (1, "both"):   (29.3677, 0.6375, -0.0177, -13.8914, -1.1136, 2.2063, -0.0174,  0.057),
    (1, "male"):   (32.3442, 0.5957, -0.0174, -12.9528, -1.1266, 2.0030, -0.0188, -0.099),
    (1, "female"): (23.5542, 0.6959, -0.0198, -17.4154, -1.1720, 1.9387, -0.0144,  0.043),
    (2, "both"):   (44.3755, 0.8419, -0.0238, -19.6118, -1.5135, 0,      -0.0251,  0.086),
    (2, "male"):   (47.3778, 0.7620, -0.0227, -17.3543, -1.4798, 0,      -0.0265, -0.048),
    (2, "female"): (37.7887, 0.8841, -0.0255, -22.1099, -1.5262, 0,      -0.0217,  0.087),
}  # fmt: skip


def completeness(
    death_rate: np.ndarray,
    share_65: np.ndarray,
    under_five: np.ndarray,
    child_completeness: np.ndarray,
    year: np.ndarray,
    sex: str,
) -> np.ndarray:
    """By model 1, or by model 2 where `child_completeness` is NaN."""

    def predicted(model: int) -> np.ndarray:
        b0, b1, b2, b3, b4, b5, b6, offset = COEFFICIENTS[model, sex]
        child = np.nan_to_num(np.minimum(child_completeness, 1))
        deaths = b1 * death_rate + b2 * death_rate**2
        others = b3 * share_65 + b4 * np.log(under_five) + b5 * child + b6 * year
        return expit(b0 + offset + deaths + others)

    return np.where(np.isnan(child_completeness), predicted(2), predicted(1))


def log_error(completeness: np.ndarray) -> np.ndarray:
    """The standard error of the logarithm of a prediction.

    The curve follows the errors in the authors' 88 countries: 0.02 at a completeness of 0.99,
    0.06 at 0.9, 0.11 at 0.75 and 0.3 at 0.3.
    """
    missed = np.clip(1 - completeness, 0.005, 1)
    return np.asarray(0.2 * np.sqrt(missed) + 0.5 * missed**3)


def chance_of_being_complete(completeness: np.ndarray) -> np.ndarray:
    """The share of the authors' registries that held over 98% of deaths, by their prediction."""
    return np.asarray(
        np.interp(completeness, [0.9, 0.94, 0.96, 0.975, 0.99], [0.03, 0.11, 0.28, 0.42, 0.8])
    )
