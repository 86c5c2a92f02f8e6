"""Birth histories: when each sampled woman bore her children, and which of them died."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo import households
from brasshouse.warehouse.demo.geography import Floats, Integers
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import MIDDLES, SHARE_OF_BIRTHS, Rates
from brasshouse.warehouse.demo.scenario import Inquiry

_STEP = 0.25  # years
_REST = 1.25  # years from the step of one birth to the first step that can hold the next
_CHILD_AGES = np.concatenate([np.array([0, 1, 2, 3, 6, 9, 12, 18]) / 12, np.arange(2, 39)])


def birth_histories(
    women: pd.DataFrame,
    inquiry: Inquiry,
    rates: Rates,
    population: Population,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One row per birth: `mother` (her position in `women`), `born` (a decimal year), `sex`,
    and `died_at` (an age in years; NaN for a child alive at the interview)."""
    mother, mother_age = _births(women, inquiry.year, rates, rng)
    province = women["province"].to_numpy()[mother]
    child_age = women["age"].to_numpy()[mother] - mother_age
    born = inquiry.year - child_age
    sex = (rng.random(len(born)) >= SHARE_OF_BIRTHS[0]).astype(np.int64)

    usual_risk = _mean_young_mother_risk(rates, population)
    year = born.astype(np.int64) - rates.years[0]
    bias = inquiry.bias * rng.lognormal(0, inquiry.bias_spread, len(usual_risk))
    risk = (
        households.risk_to_child(women["standing"].to_numpy()[mother], province, born, rates)
        * rates.young_mother_risk(mother_age)
        / usual_risk[province, year]
        * bias[province]
        * (1 - inquiry.forgetting) ** child_age
    )
    died_at = _ages_at_death(province, sex, born, risk, rates, rng)
    died_at[died_at > child_age] = np.nan
    if inquiry.false_deaths:
        mistaken = np.isnan(died_at) & (rng.random(len(born)) < inquiry.false_deaths)
        died_at[mistaken] = 0
    return pd.DataFrame({"mother": mother, "born": born, "sex": sex, "died_at": died_at})


def _births(
    women: pd.DataFrame, year: float, rates: Rates, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """Each birth's mother and her age. Married women bear children at their own pace and rest
    after each birth; the chance per step makes up for the rest, to keep the true fertility."""
    age, province = women["age"].to_numpy(), women["province"].to_numpy()
    pace = women["fertility"].to_numpy() * rng.gamma(14, 1 / 14, len(age))
    ready = rates.marriage_ages(rng, len(age))
    own_birth = year - age - rates.years[0]
    steps = np.arange(13, 50, _STEP)

    mothers, ages = [], []
    for start, married_rate in zip(steps, rates.married_fertility(steps + _STEP / 2), strict=True):
        exposed = np.flatnonzero((ready <= start) & (age > start))
        calendar = (own_birth[exposed] + start).astype(np.int64)
        rate = pace[exposed] * married_rate * rates.total_fertility[province[exposed], calendar]
        chance = _STEP * rate / np.maximum(1 - rate * (_REST - _STEP), 0.1)
        bearing = exposed[rng.random(len(exposed)) < chance]
        ready[bearing] = start + _REST
        at = start + _STEP * rng.random(len(bearing))
        mothers.append(bearing[at < age[bearing]])
        ages.append(at[at < age[bearing]])
    return np.concatenate(mothers), np.concatenate(ages)


def _mean_young_mother_risk(rates: Rates, population: Population) -> Floats:
    """By province and year, over all births and not only those that a sample remembers."""
    births = population.people[:, 1] * rates.fertility_by_age()
    return np.asarray(births @ rates.young_mother_risk(MIDDLES) / births.sum(-1))


def _ages_at_death(
    province: Integers,
    sex: Integers,
    born: Floats,
    risk: Floats,
    rates: Rates,
    rng: np.random.Generator,
) -> Floats:
    """Each child lives through the rates of the calendar years that it meets.

    Its relative risk multiplies the probability of having died by each age, not the hazard, so
    that risks averaging one leave the cohort's probability exactly as it is.
    """
    hazards = np.diff(rates.hazard_to(_CHILD_AGES))
    allowance = -np.log1p(-np.minimum(rng.random(len(born)) / risk, 0.999))
    died_at = np.full(len(born), np.nan)
    alive = np.flatnonzero(allowance < hazards.max(axis=2).sum(-1)[province, sex])
    for segment, (start, width) in enumerate(zip(_CHILD_AGES, np.diff(_CHILD_AGES), strict=False)):
        year = (born[alive] + start + width / 2).astype(np.int64) - rates.years[0]
        hazard = hazards[province[alive], sex[alive], year.clip(max=len(rates.years) - 1), segment]
        dies = allowance[alive] < hazard
        died_at[alive[dies]] = start + width * allowance[alive[dies]] / hazard[dies]
        allowance[alive] -= hazard
        alive = alive[~dies]
    return died_at
