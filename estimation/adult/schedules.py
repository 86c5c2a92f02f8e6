"""Death rates by area, sex, year and age: the model life table, fitted to all that is known.

1. The model gives each area and year a first schedule from its 5q0.
2. A curve fits the level at ages 15-59 to the registry, siblings and ready-made rates, which
   gives the model's k.
3. A second curve fits the level from age 60 to the registry.
4. The registry's own age pattern bends the result.

Arrays are [area, sex, year, age group]. The registry's have one sex if it tells none apart.
"""

from dataclasses import dataclass, replace

import numpy as np

from brasshouse.estimation.adult import age_pattern, levels
from brasshouse.estimation.adult.curves import Curves
from brasshouse.estimation.adult.model_table import at_risk, model_rates, solve_k
from brasshouse.estimation.life_table import adult_hazard
from brasshouse.estimation.registry.age_groups import ADULT, OLD, OLDEST
from brasshouse.estimation.registry.censuses import People
from brasshouse.estimation.registry.tree import WeightedTree

# Standard deviations of the effects on the log ratio to the model.
NEARBY_EFFECT, COVARIATE_EFFECT, CHILD_EFFECT = 0.06, 0.04, 0.1


@dataclass(frozen=True)
class Country:
    """What every fit of adults starts from."""

    tree: WeightedTree
    years: np.ndarray  # consecutive
    under_five: np.ndarray  # [area, sex, year]: the 5q0 on which the model is built
    knows_children: bool  # if not, that 5q0 is only a typical one
    people: People
    patterns: np.ndarray  # [area, column]: which areas resemble which
    covariates: np.ndarray  # [area, year, column]

    def usual_rates(self, k: np.ndarray | float = 0) -> np.ndarray:
        """The model's rates, where those of a divided area are the mean of its parts'."""
        return self.averaged(model_rates(self.under_five, k))

    def averaged(self, rates: np.ndarray) -> np.ndarray:
        return self.tree.averaged(rates.swapaxes(-1, -2)).swapaxes(-1, -2)


@dataclass(frozen=True)
class Registered:
    """The deaths of the smallest areas that have them and a population; NaN elsewhere."""

    deaths: np.ndarray
    coverage: np.ndarray  # the share of a whole year's deaths that they are
    variance: np.ndarray  # that imputing unknown ages and sexes adds to them
    open_age: np.ndarray  # [area, sex, year]

    def as_told(self, counts: np.ndarray) -> np.ndarray:
        """Counts by sex, added up if the registry tells no sexes apart."""
        return counts if self.deaths.shape[1] == 2 else counts.sum(axis=1, keepdims=True)

    def expected(self, rates: np.ndarray, people: np.ndarray) -> np.ndarray:
        """The deaths that would be registered at these rates."""
        expected = self.as_told(rates * people) * self.coverage
        return np.where(np.isnan(self.deaths), np.nan, expected)

    @np.errstate(all="ignore")
    def log_ratios(
        self, rates: np.ndarray, people: np.ndarray, ages: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The log ratio of the registry's mortality to these rates, and its variance.

        At 15-59 every age group counts alike, as in 45q15. Among the old every death does.
        """
        expected = self.expected(rates, people)[..., ages]
        known = np.isfinite(expected)
        weights = 1 / (self.as_told(people) * self.coverage)[..., ages] if ages is ADULT else 1.0

        def total(values: np.ndarray) -> np.ndarray:
            return np.asarray(np.where(known, values, 0).sum(axis=-1))

        due, squares = total(weights * expected), total(weights**2 * expected)
        effective = due**2 / squares
        observed = effective * total(weights * self.deaths[..., ages]) / due
        logs, variance = levels.yearly_ratios(observed, effective)
        imputing = total(weights**2 * self.variance[..., ages]) / (due * np.exp(logs)) ** 2
        return logs, variance + np.minimum(imputing, 1)


@dataclass(frozen=True)
class Schedules:
    """The fitted rates from age 5, and the curves from which their errors are drawn."""

    rates: np.ndarray
    k: np.ndarray  # [area, sex, year]
    adults: Curves
    old: Curves


def fit_schedules(
    country: Country,
    registered: Registered,
    figures: levels.Figures | None,
    shocks: np.ndarray,
    draws: int,
    seeds: tuple[int, int],
) -> Schedules:
    """`shocks[area, year]` marks the years of crisis, which do not move the years around them."""
    tree, years, usual = country.tree, country.years, country.usual_rates()
    people = at_risk(country.people, usual)
    shared = levels.ADULT_SHARED
    shared = shared if country.knows_children else replace(shared, level=levels.UNKNOWN_LEVEL)
    readings = levels.readings(years, *registered.log_ratios(usual, people, ADULT), figures)
    terms = levels.terms(years, shared, levels.ADULT_OWN, shocks)
    regressors = _regressors(country)
    adults = Curves(tree, terms, regressors, readings, draws, seeds[0])
    hazard = adult_hazard(usual) * np.exp(adults.means())
    k = solve_k(country.under_five, hazard)

    usual = country.usual_rates(k)
    readings = levels.readings(years, *_old_ratios(country.people, registered, usual))
    terms = levels.terms(years, levels.OLD_SHARED, levels.OLD_OWN, shocks)
    old = Curves(tree, terms, regressors / 2, readings, draws, seeds[1])
    rates = usual * np.where(OLD, np.exp(old.means())[..., None], 1)

    if readings:
        rates = _bent(country, registered, rates, shocks)
    rates[..., ADULT] *= (hazard / adult_hazard(rates))[..., None]
    return Schedules(country.averaged(rates), k, adults, old)


def with_excess(country: Country, rates: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Raise the rates from age 5 alike, so that `excess[area, year]` more die."""
    if not excess.any():
        return rates
    usual = (rates * at_risk(country.people, rates))[..., 2:].sum(axis=(1, 3))
    return country.averaged(rates * (1 + excess / usual)[:, None, :, None])


def _regressors(country: Country) -> np.ndarray:
    """Neighbours, covariates, and 5q0 itself, which adults may follow more or less closely."""
    child = np.log(country.under_five).mean(axis=1)
    columns = [
        NEARBY_EFFECT * np.repeat(country.patterns[:, None], len(country.years), axis=1),
        COVARIATE_EFFECT * country.covariates,
        CHILD_EFFECT * (child - child.mean())[..., None],
    ]
    return np.concatenate(columns, axis=-1)


def _old_ratios(
    people: People, registered: Registered, usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The ages within a census's open group depend on the level itself, so the two take turns."""
    rates = usual
    for _ in range(2 if people.open_age.min() == OLDEST else 5):
        logs, variance = registered.log_ratios(usual, at_risk(people, rates), OLD)
        rates = usual * np.where(OLD, np.exp(np.clip(np.nan_to_num(logs), -1, 1))[..., None], 1)
    return logs, variance


def _bent(
    country: Country, registered: Registered, rates: np.ndarray, shocks: np.ndarray
) -> np.ndarray:
    """An area without a registry of its own takes the pattern of the smallest around it."""
    expected = registered.expected(rates, at_risk(country.people, rates))
    # An imputed death tells less about age than a reported one.
    weights = expected / (expected + registered.variance)
    common, own = age_pattern.bend(
        weights * registered.deaths, weights * expected, registered.open_age, shocks > 0
    )
    own[np.isnan(expected).all(axis=(1, 2, 3))] = np.nan
    return np.asarray(rates * common * np.nan_to_num(country.tree.inherited(own), nan=1))
