"""An epidemic of HIV, followed from each year's infections to the deaths that they bring."""

from dataclasses import dataclass

import numpy as np

from brasshouse.warehouse.demo.geography import Floats, Integers
from brasshouse.warehouse.demo.scenario import Epidemic

FERTILITY_IF_INFECTED = 0.75

_AGES = np.arange(101) + 0.5
_SINCE_INFECTION = np.arange(41)
_MEDIAN_SURVIVAL, _SHAPE = 11.0, 2.3  # years untreated, and the shape of their Weibull curve
_USUAL_AGE = np.array([[30.0], [24.0]])  # of men and women at infection
_RISK_BY_SEX = np.array([[0.85], [1.15]])
_TRANSMITTED, _DYING_YOUNG = 0.3, 0.62  # of infected mothers' children, and of those infected


@dataclass(frozen=True)
class Course:
    """By province, sex, year and single year of age."""

    prevalence: Floats
    hazard: Floats  # of dying of AIDS, in the whole population

    def hazard_to(self, ages: Floats | Integers) -> Floats:
        whole = np.minimum(ages, len(_AGES) - 1).astype(np.int64)
        before = self.hazard.cumsum(-1) - self.hazard
        return np.asarray(before[..., whole] + (ages - whole) * self.hazard[..., whole])

    def as_mothers_report(self, years_before: np.ndarray) -> "Course":
        """Without the children who died of AIDS and whose mothers have died of it since."""
        hazard = self.hazard.copy()
        hazard[..., :15] *= surviving_if_infected(np.maximum(years_before, 0))[:, None]
        return Course(self.prevalence, hazard)


def surviving_if_infected(years: Floats) -> Floats:
    """The share of infected parents who have not died of AIDS, so long after a birth."""
    return np.exp(-((years / 9) ** 1.5))


def draw_course(
    epidemic: Epidemic, provinces: int, years: Integers, rng: np.random.Generator
) -> Course:
    since_15 = np.maximum(_AGES - 14, 0) / (_USUAL_AGE - 14)
    by_age = since_15**1.6 * np.exp(-1.6 * since_15)
    by_age *= _RISK_BY_SEX / by_age[:, 15:50].mean(-1, keepdims=True)
    by_province = rng.lognormal(0, epidemic.spread, (provinces, 1, 1))
    since_peak = years - epidemic.peak_year
    by_year = np.where(
        since_peak < 0, np.exp(-((since_peak / 6) ** 2)), 0.45 + 0.55 * np.exp(-since_peak / 7)
    )
    treated = epidemic.treated * np.clip((years - epidemic.treatment_from) / 10, 0, 1)
    untreated = np.diff(np.log(2) * (np.arange(42) / _MEDIAN_SURVIVAL) ** _SHAPE)

    infected = np.zeros((provinces, 2, len(_AGES), len(_SINCE_INFECTION)))  # shares of each age
    prevalence, hazard = np.zeros((2, provinces, 2, len(years), len(_AGES)))
    for year in np.flatnonzero(by_year > 1e-4):
        incidence = epidemic.incidence * by_year[year] * by_province * by_age
        infected[..., 0] = -np.expm1(-incidence) * (1 - infected.sum(-1))
        dying = infected * -np.expm1(-untreated * (1 - treated[year]))
        prevalence[:, :, year], hazard[:, :, year] = infected.sum(-1), -np.log1p(-dying.sum(-1))
        living = (infected - dying) / (1 - dying.sum(-1, keepdims=True))
        infected = np.pad(living[:, :, :-1, :-1], [(0, 0), (0, 0), (1, 0), (1, 0)])

    mothers = FERTILITY_IF_INFECTED * prevalence[:, 1, :, 18:38].mean(-1) * (1 - treated)
    dead = _TRANSMITTED * _DYING_YOUNG * mothers[..., None] * -np.expm1(-np.arange(6) / 1.3)
    hazard[..., :5] = np.diff(-np.log1p(-dead))[:, None]
    return Course(prevalence, hazard)
