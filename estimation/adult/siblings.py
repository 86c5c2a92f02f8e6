"""From the 35q15 that women report of their siblings to the mortality at ages 15-59.

Reports leave deaths out. In Senegal a quarter of those who had lost an adult sister did not say
so (Helleringer et al. 2014, PLoS Medicine 11:e1001652). Against the latest three years, about a
tenth of deaths are missing 3-6 years back, and a fifth before that (Masquelier et al. 2014).
"""

import numpy as np

from brasshouse.estimation import log_quadratic
from brasshouse.estimation.adult.levels import log_ratio
from brasshouse.estimation.adult.model_table import SEXES
from brasshouse.estimation.life_table import adult_hazard

# On the log scale.
OMITTED, OMITTED_DOUBT = 0.1, 0.1  # in the latest years
FORGOTTEN_PER_YEAR, MOST_FORGOTTEN, FORGOTTEN_DOUBT = 0.029, 0.3, 0.5  # the doubt is relative
SURVEY_DOUBT = 0.06  # of what one survey omits
OLDER_AGES_DOUBT = 0.07  # of reading 45q15 from 35q15, for each sex
DISTANT_YEARS, DISTANT_ERROR = 11, 0.25  # so long ago, few siblings were over 40
CARRIED_TO_60 = 0.85  # of a change in the log hazard at 15-49


def forgotten(recall: np.ndarray) -> np.ndarray:
    """The log of the deaths that are lost to fading memory, this many years before a survey."""
    return np.asarray(np.clip(FORGOTTEN_PER_YEAR * (recall - 1.5), 0, MOST_FORGOTTEN))


def steadied(
    dying: np.ndarray, se: np.ndarray, exposure: np.ndarray, group: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The hazard at 15-49 and the error of its logarithm, from 35q15 and its jackknife error.

    A figure that is low by chance comes with a low error. So errors are taken from the
    person-years instead, at the mean hazard of each `group` and with the typical design effect.
    """
    hazard, years = -np.log1p(-np.minimum(dying, 0.99)), exposure / 35
    stated = (
        (se / (1 - np.minimum(dying, 0.99))) ** 2 * years / np.where(hazard > 0, hazard, np.nan)
    )
    design_effect = max(np.nanmedian(np.append(stated, 1.5)), 1)
    usual = (np.bincount(group, hazard * years) + 0.5) / (np.bincount(group, years) + 2.5)
    effective = years / design_effect
    logs, variance = log_ratio(hazard * effective, effective, usual[group])
    return np.exp(np.clip(logs, -6, 1.5)), np.sqrt(variance)


def adult_hazards(
    hazard: np.ndarray, recall: np.ndarray, under_five: np.ndarray, sex: np.ndarray
) -> np.ndarray:
    """The hazard at 15-59, allowing for omissions, by the log-quadratic model of each 5q0."""
    dying = -np.expm1(-hazard * np.exp(OMITTED + forgotten(recall)))
    by_sex = [
        log_quadratic.death_rates(under_five, log_quadratic.solve_k(under_five, dying, s, 50), s)
        for s in SEXES
    ]
    return np.where(sex == 0, *map(adult_hazard, by_sex))


def errors(
    error: np.ndarray, recall: np.ndarray, sex: np.ndarray, survey: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each figure's own error at 15-59, and its shares [figure, bias] in the common errors."""
    own = np.hypot(CARRIED_TO_60 * error, DISTANT_ERROR * (recall > DISTANT_YEARS))
    common = np.c_[
        np.full(len(recall), OMITTED_DOUBT),
        FORGOTTEN_DOUBT * forgotten(recall),
        OLDER_AGES_DOUBT * (sex[:, None] == [0, 1]),
        SURVEY_DOUBT * (survey[:, None] == np.unique(survey)),
    ]
    return own, common
