"""From the latent surfaces to death rates, completeness and the error of the population.

Every area has the same few latent surfaces over time, which are linear in the unknowns. Arrays of
them are `[surface, ...]`, and arrays of rates `[sex, age group, ...]`, with men first.
"""

import math

import numpy as np

from brasshouse.estimation import life_table, log_quadratic
from brasshouse.estimation.registry.age_groups import GROUPS, OLD, OLDEST
from brasshouse.estimation.registry.correction import ADULTHOOD

SEXES = ("male", "female", "both")
CELLS = 2 * len(GROUPS)
BOYS = 0.512  # share of births
# In real life tables the infants' logit share of under-five deaths rises as logit 5q0 falls, until
# 5q0 is about 25 per 1,000.
INFANT_SLOPE, INFANT_PLATEAU = -0.45, -3.7
MOST_NEWBORNS = 0.95  # share of infant deaths
HIGHEST = 0.99  # probability of dying
_LOG_RANGE = (
    math.log(0.001),
    math.log(0.55),
)  # of 5q0, within which the model life table is quadratic

(
    CHILD,  # log of the cumulative hazard to age five, for both sexes and without shocks
    INFANT,  # logit of the infants' share of that hazard, less `infant_trend`
    SEX_RATIO,  # log of boys' hazard over girls'
    TABLE_SHIFT,  # log of the 5q0 at which the model life table is read, over the true one
    REFERENCE,  # CHILD in an earlier fit, about which the model life table is linearised
    NATIONAL_REFERENCE,  # its mean over the areas
    NEWBORN,  # logit of the newborns' share, less Alexander and Alkema's (2018)
    SHOCK_INFANTS,  # logs of the factors by which one year's rates depart from the trend
    SHOCK_CHILDREN,
    SHOCK_SCHOOL_AGES,
    SHOCK_YOUNG,
    SHOCK_MIDDLE,
    SHOCK_OLD,
    SHOCK_OLDEST,
    SHOCK_SEX,
    ADULTS_REGISTERED,  # log completeness
    CHILDREN_REGISTERED,
    SEX_REGISTERED,  # men's less women's
    NATION_REGISTERED,  # the part of ADULTS_REGISTERED that all areas share
    OVERSTATED,  # log of the factor by which overstated ages raise GGB's completeness
    ADULTS_COUNTED,  # log of the true population over the given one
    CHILDREN_COUNTED,
) = range(22)
SCHEDULE = np.arange(22, 22 + CELLS).reshape(2, -1)  # log departures from the model life table
SURFACES = 22 + CELLS

NONLINEAR = [CHILD, INFANT, SEX_RATIO, TABLE_SHIFT]
SHOCKS = slice(SHOCK_INFANTS, SHOCK_SEX + 1)
CHILD_SHOCKS = [SHOCK_INFANTS, SHOCK_CHILDREN]
OLDER_SHOCKS = list(range(SHOCK_SCHOOL_AGES, SHOCK_SEX))
REGISTRATION = slice(ADULTS_REGISTERED, OVERSTATED + 1)
OF_CHILDREN = (
    CHILD,
    INFANT,
    SEX_RATIO,
    SHOCK_INFANTS,
    SHOCK_CHILDREN,
)  # the surfaces that move their rates
OF_MORTALITY = (*NONLINEAR, *range(SHOCK_INFANTS, SHOCK_SEX + 1), *SCHEDULE[:, 2:].flat)

BY_SEX = np.array([[0.5], [-0.5]])


def _loadings(patterns: dict[int, np.ndarray]) -> np.ndarray:
    """`[cell, surface]`, from each surface's pattern by age, or by sex and age."""
    matrix = np.zeros((2, len(GROUPS), SURFACES))
    for surface, pattern in patterns.items():
        matrix[..., surface] = pattern
    return matrix.reshape(CELLS, -1)


_BANDS = [np.interp(GROUPS, [5, 20, 45, 65, 85], unit) * (GROUPS >= 5) for unit in np.eye(5)]
SHOCK_LOADINGS = _loadings(
    {
        SHOCK_INFANTS: GROUPS == 0,
        SHOCK_CHILDREN: GROUPS == 1,
        **dict(zip(OLDER_SHOCKS, _BANDS, strict=True)),
        SHOCK_SEX: BY_SEX * ADULTHOOD,
    }
)
REGISTRATION_LOADINGS = _loadings(
    {
        ADULTS_REGISTERED: ADULTHOOD,
        CHILDREN_REGISTERED: 1 - ADULTHOOD,
        SEX_REGISTERED: BY_SEX * ADULTHOOD,
    }
)
# In a stable population, ages that raise GGB by 10% lower the rates from 60 by about 12%.
SEEMING_OLD = OLD * np.interp(GROUPS, [60, 85], [0.8, 1.6])
POPULATION_LOADINGS = _loadings(
    {
        ADULTS_COUNTED: ADULTHOOD,
        CHILDREN_COUNTED: 1 - ADULTHOOD,
        OVERSTATED: -SEEMING_OLD,
    }
)


def _model_life_table() -> np.ndarray:
    """The log-quadratic model's a, b and c as `[sex, age group, power]`, closed at 85."""
    logs = np.linspace(*_LOG_RANGE, 20)
    tables = []
    for sex in SEXES[:2]:
        closed = log_quadratic.closed_at(log_quadratic.death_rates(np.exp(logs), 0, sex), OLDEST)
        tables.append(np.polynomial.polynomial.polyfit(logs, np.log(closed), 2).T)
    return np.array(tables)


_MODEL = _model_life_table()
K_PATTERN = np.array([log_quadratic.COEFFICIENTS[sex][: len(GROUPS), 3] for sex in SEXES[:2]])
K_PATTERN[:, :2] = 0


def by_cell(loadings: np.ndarray, surfaces: np.ndarray) -> np.ndarray:
    """`[sex, age group, ...]`: the surfaces through one of the matrices of loadings."""
    used = loadings.any(axis=0)
    cells = np.tensordot(loadings[:, used].astype(surfaces.dtype), surfaces[used], 1)
    return cells.reshape(2, -1, *surfaces.shape[1:])


def infant_trend(level: np.ndarray) -> np.ndarray:
    """How the infants' logit share follows CHILD: a slope, with a smooth bend to its plateau."""
    above = level - INFANT_PLATEAU
    return np.asarray(INFANT_SLOPE / 2 * (above + np.sqrt(above**2 + 0.1)))


def _usual_children(surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without shocks: the log hazard to five by sex, and the log rates at 0 and 1-4."""
    girls = surfaces[CHILD] - np.log(BOYS * np.exp(surfaces[SEX_RATIO]) + 1 - BOYS)
    hazard = np.stack([girls + surfaces[SEX_RATIO], girls])
    odds = surfaces[INFANT] + infant_trend(surfaces[REFERENCE])
    older = hazard - np.log1p(np.exp(odds))
    return hazard, np.stack([older + odds, older - math.log(4)], axis=1)


def model_log_rates(surfaces: np.ndarray) -> np.ndarray:
    """The model life table of the children's rates. Only the surfaces before NEWBORN matter.

    It is linearised about an earlier fit, with the same slope in all areas. Otherwise the fit could
    move the whole country's 5q0 merely to reshape the differences between them.
    """
    hazard, children = _usual_children(surfaces)
    references = np.log(-np.expm1(-np.exp(surfaces[REFERENCE : NATIONAL_REFERENCE + 1])))
    log = hazard + surfaces[TABLE_SHIFT] + references[0] - surfaces[REFERENCE]
    own, national = np.clip(references, *_LOG_RANGE)
    square = own**2 + 2 * national * (log - own)
    powers = np.stack([np.ones_like(log), log, square], axis=1).reshape(2, 3, -1)
    logs = (_MODEL.astype(log.dtype) @ powers).reshape(2, len(GROUPS), *surfaces.shape[1:])
    logs[:, :2] = children
    return np.asarray(logs)


def usual_log_rates(surfaces: np.ndarray) -> np.ndarray:
    """The log death rates without shocks."""
    logs = model_log_rates(surfaces)
    logs += surfaces[SCHEDULE[0, 0] :].reshape(logs.shape)
    return logs


def without_shocks(surfaces: np.ndarray) -> np.ndarray:
    usual = surfaces.copy()
    usual[SHOCKS] = 0
    return usual


def log_rates(surfaces: np.ndarray) -> np.ndarray:
    return np.asarray(usual_log_rates(surfaces) + by_cell(SHOCK_LOADINGS, surfaces))


def child_probabilities(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1q0 and 5q0 as `[sex, ...]`, from death rates whose first ages are 0 and 1-4."""
    infant = np.minimum(life_table.infant_probability(rates[:, 0]), HIGHEST - 0.01)
    under_five = infant + (1 - infant) * life_table.child_probability(rates[:, 1])
    return infant, np.minimum(under_five, HIGHEST)


def child_mortality(surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1q0 and 5q0 by sex, without the cost of the adults' rates."""
    logs = _usual_children(surfaces)[1] + surfaces[SCHEDULE[:, :2]]
    return child_probabilities(np.exp(logs + surfaces[SHOCK_INFANTS : SHOCK_CHILDREN + 1]))


def neonatal_mortality(surfaces: np.ndarray, infant: np.ndarray) -> np.ndarray:
    """By sex. The share is that of Alexander and Alkema (2018, Demographic Research 38:335).

    Newborns take little part in a shock, which is mostly of infection and hunger.
    """
    level = -np.expm1(-np.exp(surfaces[CHILD]))
    share = 1 / (
        1 + np.exp(0.65 * np.log(np.maximum(level / 0.0342, 1)) - 0.18 - surfaces[NEWBORN])
    )
    dying = -np.expm1(-np.exp(_usual_children(surfaces)[0]))
    usual = share * dying * np.exp(0.1 * surfaces[SHOCK_INFANTS])
    return np.asarray(np.minimum(usual, MOST_NEWBORNS * infant), infant.dtype)


def k_of(surfaces: np.ndarray) -> np.ndarray:
    """By sex, the log-quadratic model's k that comes nearest to the departures from it."""
    unshifted = surfaces[:NEWBORN].copy()
    unshifted[TABLE_SHIFT] = 0
    weights = K_PATTERN / (K_PATTERN**2).sum(axis=1, keepdims=True)
    return np.asarray(
        np.einsum("sa,sa...->s...", weights, usual_log_rates(surfaces) - model_log_rates(unshifted))
    )


def with_both_by_births(values: np.ndarray) -> np.ndarray:
    """Append both sexes to children's probabilities `[sex, ...]`."""
    return np.concatenate([values, (BOYS * values[0] + (1 - BOYS) * values[1])[None]])


def with_both_by_people(rates: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Append both sexes to death rates, given the people at risk of them."""
    men = (people[0] / people.sum(axis=0)).astype(rates.dtype)
    return np.concatenate([rates, (rates[1] + men * (rates[0] - rates[1]))[None]])
