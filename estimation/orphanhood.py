"""Adult mortality from the share of people whose mother or father is alive.

Timaeus 1992 (Population Bulletin of the United Nations 33:47), as in chapter 22 of Tools for
Demographic Estimation (Moultrie et al. 2013). With S the share among respondents aged n-5 to n-1,
S' that of the next age group, and M the parents' mean age at the births,

    mothers:  l(25 + n) / l(25) = a + b M + c S
    fathers:  l(35 + n) / l(35) = a + b M + c S + d S'

The last axis of an array is the respondents' age groups, 5-9 to 45-49.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import hiv, log_quadratic
from brasshouse.estimation.arrays import Floats

AGES = np.arange(5, 50, 5)  # the first age of each group of respondents
AGE_GROUPS = tuple(f"{age}-{age + 4}" for age in AGES)
PARENTS = ("mother", "father")
BASE_AGE = {"mother": 25, "father": 35}
MEAN_AGES = {"mother": (23, 32), "father": (29, 40)}  # for which the coefficients were derived
STANDARD_AGES = np.arange(15, 90, 5)

_NONE = (np.nan,) * 4
# a, b, c and d. The fathers' first row is that of Timaeus's own program, oRphanhood. The row in
# Tools for Demographic Estimation gives l(50)/l(35) instead.
COEFFICIENTS = {
    "mother": np.array([
        (-0.2894, 0.00125, 1.2559, 0),
        (-0.1718, 0.00222, 1.1123, 0),
        (-0.1513, 0.00372, 1.0525, 0),
        (-0.1808, 0.00586, 1.0267, 0),
        (-0.2511, 0.00885, 1.0219, 0),
        (-0.3644, 0.01287, 1.0380, 0),
        (-0.5181, 0.01795, 1.0753, 0),
        (-0.6880, 0.02342, 1.1276, 0),
        (-0.8054, 0.02721, 1.1678, 0),
    ]),
    "father": np.array([
        (-0.8251, 0.00261, 2.7269, -0.9953),
        (-0.4013, 0.00576, 1.5602, -0.3522),
        (-0.3329, 0.01031, 0.6656, 0.3419),
        (-0.4726, 0.01559, 0.2161, 0.7896),
        (-0.7056, 0.02076, 0.1997, 0.9066),
        (-0.9153, 0.02493, 0.3484, 0.8631),
        (-0.9950, 0.02635, 0.4269, 0.8263),
        _NONE,
        _NONE,
    ]),
}  # fmt: skip

# Timaeus and Nunn 1997 (Health Transition Review 7, supplement 2): the mothers' a and c where
# prevalence at the respondents' birth passed 5%, and the share of infected mothers who have died.
_A_UNDER_HIV = np.r_[-0.3611, -0.4030, -0.2120, -0.2389, -0.2513, COEFFICIENTS["mother"][5:, 0]]
_C_UNDER_HIV = np.r_[1.2974, 1.3732, 1.1342, 1.1131, 1.0223, COEFFICIENTS["mother"][5:, 2]]
_INFECTED_AND_DEAD = np.r_[0.5, 0.75, np.ones(len(AGES) - 2)]

# The dates turn round once the parents are old, so older respondents get none.
OLDEST_DATED, OLDEST_PARENTS = 35, 72
# The built-in standards have the 5q0 of a life expectancy near 60, and one has this much HIV.
_STANDARD_UNDER_FIVE, _STANDARD_PREVALENCE = 0.1, 0.1


@dataclass(frozen=True)
class Survivorship:
    """NaN where a share is missing, or where the equation gives no probability."""

    alive: Floats  # the share, after any correction for HIV
    surviving: Floats  # from the base age, for n years
    se: Floats
    years_before: Floats


def survivorship(
    parent: str, alive: Floats, mean_age: Floats, prevalence: Floats, variance: Floats
) -> Survivorship:
    """`variance` is that of `alive`, and `prevalence` the share of adults with HIV at the births.

    Infected women bear fewer children, and fewer of those live to report. So the share with a
    living mother is multiplied by 1 - w P / 2. No such correction is made for fathers.
    """
    a, b, c, d = COEFFICIENTS[parent].T
    n = AGES + 5
    if parent == "mother":
        alive = alive * (1 - _INFECTED_AND_DEAD * prevalence / 2)
        a = np.where(prevalence > hiv.HIGH, _A_UNDER_HIV, a)
        c = np.where(prevalence > hiv.HIGH, _C_UNDER_HIV, c)
        older, older_variance = alive, variance
        exposed, age_at_start = n - 2.5, mean_age
    else:
        older, older_variance = _of_next_group(alive), _of_next_group(variance)
        exposed, age_at_start = n + 0.75, mean_age - 0.75
    surviving = a + b * mean_age + c * alive + d * older
    surviving = np.where((surviving > 0) & (surviving < 1), surviving, np.nan)
    se = np.sqrt(c**2 * variance + d**2 * older_variance)
    years_before = _years_before(np.sqrt(alive * older), exposed, age_at_start)
    return Survivorship(alive, surviving, se + 0 * surviving, years_before)


def prevalence_among_adults(antenatal: Floats) -> Floats:
    """The P whose 1 - P/2 equals the factor for antenatal prevalence, (1 - P/3) / (1 + P/3)."""
    return np.asarray(2 * (1 - (1 - antenatal / 3) / (1 + antenatal / 3)))


def adult_mortality(parent: str, surviving: Floats, standard: Floats) -> Floats:
    """45q15 in the logit life table of slope 1 that has this survivorship.

    `standard` is l(x) at STANDARD_AGES, with l(0) = 1.
    """
    base = int(np.searchsorted(STANDARD_AGES, BASE_AGE[parent]))
    reached = np.minimum(base + 2 + np.arange(len(AGES)), len(STANDARD_AGES) - 1)
    first, last = standard[..., [base]], standard[..., reached]
    inverse_odds = 1 + (surviving / last - 1 / first) / (1 - surviving)  # exp(-2 alpha)
    inverse_odds = np.where(inverse_odds > 0, inverse_odds, np.nan)
    at_15, at_60 = (
        1 / (1 + (1 / standard[..., age == STANDARD_AGES] - 1) / inverse_odds) for age in (15, 60)
    )
    return np.asarray(1 - at_60 / at_15)


def standard_life_table(parent: str, prevalence: Floats) -> Floats:
    """l(x) at STANDARD_AGES: the log-quadratic model's mean of the sexes.

    It has these parents' deaths from AIDS too, if any respondents were born at a high prevalence.
    """
    ages = np.arange(5, STANDARD_AGES[-1], 5)
    by_sex = [
        log_quadratic.death_rates(np.array(_STANDARD_UNDER_FIVE), 0, sex)[2 : 2 + len(ages)]
        for sex in ("male", "female")
    ]
    aids = (
        _STANDARD_PREVALENCE
        * hiv.UNTREATED_DEATH_RATE
        * hiv.age_pattern(ages)[int(parent == "mother")]
    )
    rates = np.mean(by_sex, axis=0) + aids * (prevalence > hiv.HIGH).any(axis=-1, keepdims=True)
    return np.asarray((1 - _STANDARD_UNDER_FIVE) * np.exp(-5 * rates.cumsum(axis=-1))[..., 1:])


def _of_next_group(values: Floats) -> Floats:
    return np.concatenate([values[..., 1:], np.full_like(values[..., :1], np.nan)], axis=-1)


def _years_before(alive: Floats, exposed: np.ndarray, mean_age: Floats) -> Floats:
    """Brass and Bamgboye's (1981) date: N/2 (1 - ln(S)/3 + ln((80 - M - N)/(80 - M))/3)."""
    is_dated = (AGES <= OLDEST_DATED) & (mean_age + exposed <= OLDEST_PARENTS) & (alive > 0)
    ratio = np.where(is_dated, (80 - mean_age - exposed) / (80 - mean_age), np.nan)
    return np.asarray(exposed / 2 * (1 + np.log(ratio / np.where(is_dated, alive, 1)) / 3))
