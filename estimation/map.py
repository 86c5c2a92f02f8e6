"""The maternal age period method, MAP: under-five mortality in each of 25 years.

Rajaratnam, Tran, Lopez and Murray 2010, Measuring under-five mortality: validation of new low-cost
methods, PLoS Medicine 7:e1000253.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from brasshouse.estimation.child.summary import GROUPS, Floats, Mothers, ratio
from brasshouse.estimation.logits import expit, logit

YEARS = 25
YEARS_BEFORE = np.arange(0.5, YEARS, dtype=np.float64)

# b0 and b1 for each of YEARS_BEFORE.
_INTERCEPTS, _SLOPES = np.array(
    [
        (0.1321165, 1.14102), (0.0190671, 1.064716), (-0.0837638, 1.037064),
        (-0.0666664, 1.034741), (-0.0675969, 1.038112), (-0.2716343, 0.9833482),
        (0.0120467, 1.084968), (-0.0479663, 1.045522), (0.0633029, 1.076558),
        (-0.100013, 1.010001), (0.2043918, 1.104948), (-0.1458416, 0.98637),
        (0.1504194, 1.055469), (0.091548, 1.04453), (0.1030637, 1.062626),
        (0.119336, 1.053219), (0.1162971, 1.041225), (0.0770091, 1.035313),
        (0.2465237, 1.064004), (-0.0479615, 0.9640823), (0.3461055, 1.082797),
        (0.0117313, 0.9952862), (0.2352956, 1.047993), (0.0982103, 0.9865932),
        (0.1760721, 1.013847),
    ]
).T  # fmt: skip


@dataclass(frozen=True)
class Timing:
    """By age group and year before the survey, for all cells or for each.

    `births` and `deaths` are the shares of a group's total that fell in each year. They need not
    sum to 1, since some fell before the 25 years.
    """

    births: Floats
    deaths: Floats
    # Known if the timing is the population's own: deaths per child ever born, were 5q0 always 1.
    exposure: Floats | None = None
    # Known if it was fitted to the data: the derivative of 5q0(t), by way of the timing, by each
    # proportion dead and each log parity.
    gradient: Floats | None = None


def spread(children: Floats, timing: Floats) -> Floats:
    """Each age group's children spread over the years, and summed over the groups."""
    return np.asarray((children[..., None, :] @ timing)[..., 0, :])


def within_reach(ceb: Floats) -> NDArray[np.bool_]:
    """The years since the oldest mothers were 25: all 25 years if they are now 45-49."""
    age_now = np.where(ceb > 0, np.arange(20, 55, 5), 0).max(-1, keepdims=True)
    return np.asarray(age_now - YEARS_BEFORE > 25)


def period_rates(ceb: Floats, cd: Floats, timing: Timing, effects: ArrayLike = 0.0) -> Floats:
    """5q0 as a fraction, for each of YEARS_BEFORE.

    logit 5q0(t) = b0(t) + U(t) + b1(t) logit(deaths(t) / births(t)), with U the country's effect.

    The regression mends two things: that a region's timing is not the country's, and that a year's
    deaths include children born long before. A population's own timing needs no mending and knows
    those children, so there 5q0(t) = deaths(t) / exposure(t).
    """
    deaths = np.where(within_reach(ceb), spread(cd, timing.deaths), np.nan)
    if timing.exposure is not None:
        return expit(logit(ratio(deaths, spread(ceb, timing.exposure))))
    per_birth = ratio(deaths, spread(ceb, timing.births))
    return expit(_INTERCEPTS + effects + _SLOPES * logit(per_birth))


def period_errors(mothers: Mothers, timing: Timing, q5: Floats, errors: Floats) -> Floats:
    """What each of the independent `errors` of the proportions dead and parities does to 5q0(t)."""
    deaths = spread(mothers.cd, timing.deaths)
    if timing.exposure is not None:
        per_death = ratio(q5, deaths)
    else:
        per_birth = ratio(deaths, spread(mothers.ceb, timing.births))
        per_death = ratio(_SLOPES * q5 * (1 - q5), deaths * (1 - per_birth))
    in_deaths = timing.deaths.swapaxes(-1, -2) @ (mothers.ceb[..., None] * errors[:, :GROUPS])
    in_timing = 0 if timing.gradient is None else timing.gradient @ errors
    return np.asarray(per_death[..., None] * in_deaths + in_timing)
