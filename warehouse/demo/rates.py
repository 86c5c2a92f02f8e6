"""The true rates of the invented country, constant within each calendar year.

The age patterns are simple curves of the simulator's own. They owe nothing to the model life
tables and regressions that the estimators use, so that testing one against the other is fair.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from brasshouse.warehouse.demo.epidemic import Course, draw_course
from brasshouse.warehouse.demo.geography import Floats, Geography, Integers
from brasshouse.warehouse.demo.scenario import LAST_YEAR, REFERENCE_YEAR, Crisis, Scenario

SEXES = ("male", "female")
AGES = np.arange(101)  # nobody outlives the last
MIDDLES = AGES.astype(np.float64) + 0.5
SHARE_OF_BIRTHS = np.array([0.51, 0.49])
EVER_MARRYING = 0.96

_CHILD_RISK_BY_SEX = np.array([1.07, 0.93])[:, None]
_ADULT_RISK_BY_SEX = np.array([1.2, 0.8])[:, None]
_HISTORY = 55  # years simulated before the first census or survey
_MARRIAGE_SPREAD = 1.9


@dataclass(frozen=True)
class Rates:
    scenario: Scenario
    years: Integers
    development: Floats  # province, year: the part of mortality that the covariates reveal
    child_hazard: Floats  # province, sex, year: cumulative hazard from birth to age five
    adult_level: Floats  # province, sex, year: 1 where 45q15 is near a quarter
    total_fertility: Floats  # province, year
    inequality: Floats  # province: the gap between rich and poor, as a multiple of the usual one
    child_crisis: Floats  # province, 1, year: what a crisis multiplies the child hazard by
    adult_crisis: Floats  # the same from age five
    hiv: Course | None = None

    def as_mothers_report(self, year: float) -> "Rates":
        return replace(self, hiv=self.hiv and self.hiv.as_mothers_report(year - self.years))

    def without_crises(self) -> "Rates":
        calm = np.ones_like(self.child_crisis)
        return replace(self, child_crisis=calm, adult_crisis=calm)

    def hazard_to(self, ages: Floats | Integers) -> Floats:
        """Cumulative hazard from birth to exact ages, by province, sex, year and age.

        Under five it is a power of age, more concentrated at birth where mortality is low. That
        risk fades after five, as a constant adult risk sets in and a Gompertz one grows. A crisis
        spreads its child deaths more evenly over age than the usual ones.
        """
        child, adult = self.child_hazard[..., None], self.adult_level[..., None]
        power = np.log(self.scenario.infant_share) / np.log(1 / 5) * (child / 0.1) ** 0.22
        later = np.maximum(ages - 5, 0)
        young = child * ((np.minimum(ages, 5) / 5) ** power + power * (1 - np.exp(-later / 5)))
        constant = 0.0028 * (later - 12 * (1 - np.exp(-later / 12)))
        ageing = 0.00105 * np.expm1(0.09 * later)
        usual = young + adult * constant + adult**0.6 * ageing
        aids = self.hiv.hazard_to(ages) if self.hiv else 0
        if not self.scenario.crises:
            return np.asarray(usual + aids)
        of_children = (self.child_crisis[..., None] - 1) * child * (np.minimum(ages, 5) / 5) ** 0.7
        of_others = (self.adult_crisis[..., None] - 1) * np.maximum(usual - child, 0)
        return np.asarray(usual + aids + of_children + of_others)

    def married_share(self, age: Floats) -> Floats:
        return EVER_MARRYING * expit((age - self.scenario.marriage_age) / _MARRIAGE_SPREAD)

    def marriage_ages(self, rng: np.random.Generator, count: int) -> Floats:
        """Draws from the curve of `married_share`; infinite for those who never marry."""
        ages = rng.logistic(self.scenario.marriage_age, _MARRIAGE_SPREAD, count)
        return np.where(rng.random(count) < EVER_MARRYING, ages, np.inf)

    def married_fertility(self, age: Floats) -> Floats:
        """A married woman's yearly births for each child of total fertility."""

        def shape(x: Floats) -> Floats:
            fecund = np.clip((x - 13) / 4, 0, 1) * np.clip((50 - x) / 6, 0, 1)
            return fecund * expit((self.scenario.stopping_age - x) / 4.5)

        return shape(age) / float((shape(MIDDLES) * self.married_share(MIDDLES)).sum())

    def fertility_by_age(self) -> Floats:
        """The share of total fertility in each single year of age."""
        return self.married_share(MIDDLES) * self.married_fertility(MIDDLES)

    def young_mother_risk(self, age: Floats) -> Floats:
        return 1 + (self.scenario.young_mother_risk - 1) * np.clip((21 - age) / 6, 0, 1)


def expit(x: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-x)))


def draw_rates(scenario: Scenario, geography: Geography, rng: np.random.Generator) -> Rates:
    starts = [inquiry.year for inquiry in scenario.inquiries] + [*(scenario.registry or ())]
    years = np.arange(int(min(*starts, REFERENCE_YEAR)) - _HISTORY, LAST_YEAR + 1)
    elapsed = years + 0.5 - REFERENCE_YEAR
    fields = geography.fields(rng, 6)[..., None]
    wealth, pace, unexplained, drift, adult, fertile = fields - fields.mean(1, keepdims=True)

    def swings(national: float, local: float) -> Floats:
        return scenario.unevenness * _swings(geography, elapsed, national, local, rng)

    development = wealth + 0.015 * pace * elapsed
    log_child = (
        np.log(-np.log1p(-scenario.u5mr / 1000))
        - scenario.decline * elapsed
        - 0.25 * development
        + 0.13 * unexplained
        + 0.003 * drift * elapsed
        + swings(0.06, 0.035)
        + _changes_of_pace(scenario, years)
    )
    child = _levelling_off(np.exp(log_child), ceiling=0.42)
    adult_level = (child / 0.1) ** 0.5 * np.exp(
        0.08 * adult + scenario.adult_unevenness * swings(0.02, 0.02)
    )
    adult_level *= scenario.adult_risk
    log_fertility = -scenario.fertility_decline * elapsed - 0.1 * development + 0.05 * fertile
    fertility = _levelling_off(scenario.fertility * np.exp(log_fertility), ceiling=7.5)
    child_crisis, adult_crisis = np.ones((2, len(child), 1, len(years)))
    for crisis in scenario.crises:
        cells = crisis_cells(crisis, geography, years)
        child_crisis *= np.where(cells, crisis.child, 1)
        adult_crisis *= np.where(cells, crisis.adult, 1)
    return Rates(
        scenario,
        years,
        development,
        child[:, None] * _CHILD_RISK_BY_SEX,
        adult_level[:, None] * _ADULT_RISK_BY_SEX,
        np.maximum(fertility, 1.4),
        rng.lognormal(0, scenario.inequality_spread, len(child)),
        child_crisis,
        adult_crisis,
        draw_course(scenario.epidemic, len(child), years, rng) if scenario.epidemic else None,
    )


def crisis_cells(crisis: Crisis, geography: Geography, years: Integers) -> NDArray[np.bool_]:
    """Whether the crisis strikes, by province, an axis of one for the sexes, and year."""
    from_west = geography.centres[:, 0].argsort().argsort()
    hit = from_west < (crisis.provinces or len(from_west))
    return hit[:, None, None] & (crisis.first_year <= years) & (years <= crisis.last_year)


def _changes_of_pace(scenario: Scenario, years: Integers) -> Floats:
    """What stalls and rebounds add to log child mortality. The reference year keeps its level."""
    added = np.zeros(len(years))
    for pace in scenario.paces:
        added += (scenario.decline - pace.decline) * np.clip(years + 0.5, pace.start, pace.end)
    return np.asarray(added - added[REFERENCE_YEAR - years[0]])


def _swings(
    geography: Geography, elapsed: Floats, national: float, local: float, rng: np.random.Generator
) -> Floats:
    """Slow waves by province and year, with the given standard deviations."""
    count = 8
    periods, phases = rng.uniform(18, 70, (count, 1)), rng.random((count, 1))
    waves = np.sqrt(2 / count) * np.sin(2 * np.pi * (elapsed / periods + phases))
    heights = national * rng.standard_normal((count, 1)) + local * geography.fields(rng, count)
    return np.asarray(heights.T @ waves)


def _levelling_off(values: Floats, ceiling: float) -> Floats:
    """Bend a curve so that it approaches a ceiling in the distant past."""
    return np.asarray((values**-6 + ceiling**-6) ** (-1 / 6))
