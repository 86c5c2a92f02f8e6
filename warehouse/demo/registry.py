"""What the censuses count and the registry records of the true population."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.geography import Floats, Geography, Integers
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import AGES, SEXES, Rates
from brasshouse.warehouse.demo.scenario import REFERENCE_YEAR, Census, Scenario

_BOUNDS = [0, 1, *range(5, 90, 5)]
_GROUPS = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]


@dataclass(frozen=True)
class Completeness:
    """The share of events registered, by province, sex and year, with a last axis of one."""

    adult: Floats
    child: Floats
    births: Floats

    def of_deaths(self) -> Floats:
        """By single year of age: the child's share under five, the adult's from ten."""
        adulthood = np.clip((AGES - 4) / 6, 0, 1)
        return np.asarray(self.child + adulthood * (self.adult - self.child))


def draw_completeness(rates: Rates, geography: Geography, rng: np.random.Generator) -> Completeness:
    """Developed provinces register more. Women's deaths are missed a little more than men's, and
    children's much more.

    The provinces span the scenario's range in the registry's middle year, or in its first year if
    it is to become complete.
    """
    scenario = rates.scenario
    standing = rates.development[:, REFERENCE_YEAR - rates.years[0]] + geography.fields(rng, 1)[0]
    count = len(standing)
    rank = standing.argsort().argsort() / (count - 1) if count > 1 else np.array([0.5])
    worst, best = scenario.completeness
    middle = np.mean(scenario.registry or REFERENCE_YEAR)
    trend = np.exp(-scenario.completeness_gain * (rates.years - middle))
    if scenario.complete_from is not None:
        years_left = np.maximum(scenario.complete_from - rates.years, 0)
        first_year = (scenario.registry or (REFERENCE_YEAR,))[0]
        trend = years_left / max(scenario.complete_from - first_year, 1)
    missed = (1 - worst - rank * (best - worst))[:, None, None] * trend * [[0.95], [1.05]]
    adult = np.maximum(1 - missed, 0.1)[..., None]
    return Completeness(adult, adult**scenario.child_lag, adult**0.15)


def misreporting(scenario: Scenario) -> Floats:
    """The chance of each reported age (columns) at each true age (rows)."""
    same = np.eye(len(AGES))
    rounded = same[np.where(AGES >= 18, (AGES + 2) // 5 * 5, AGES)]
    older = same[np.where(AGES >= 60, np.minimum(AGES + 5, AGES[-1]), AGES)]
    heaping = same + scenario.age_heaping * (rounded - same)
    return np.asarray(heaping @ (same + scenario.age_exaggeration * (older - same)))


def census_counts(
    census: Census,
    scenario: Scenario,
    geography: Geography,
    population: Population,
    rng: np.random.Generator,
) -> pd.DataFrame:
    coverage = rng.normal(census.coverage, scenario.coverage_spread, len(geography.provinces))
    counted = coverage[:, None, None] * population.on(census.year) @ misreporting(scenario)
    axes = {"area": geography.provinces, "sex": SEXES, "age": _GROUPS}
    return _long(rng.poisson(_grouped(counted)), axes).assign(date=census.iso_date)


def registered_deaths(
    years: range,
    scenario: Scenario,
    geography: Geography,
    population: Population,
    completeness: Completeness,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Counts of deaths, some of which have lost their age or sex at random."""
    registered = _during(years, population, population.deaths * completeness.of_deaths())
    expected = _grouped(registered @ misreporting(scenario))
    for axis, share in ((1, scenario.missing_sex), (3, scenario.missing_age)):
        unknown = share * expected.sum(axis, keepdims=True)
        expected = np.concatenate([(1 - share) * expected, unknown], axis)
    axes = {
        "area": geography.provinces,
        "sex": [*SEXES, "unknown"],
        "year": years,
        "age": [*_GROUPS, "unknown"],
    }
    deaths = _long(rng.poisson(expected), axes)
    return deaths.query("count > 0 or (sex != 'unknown' and age != 'unknown')")


def registered_births(
    years: range,
    geography: Geography,
    population: Population,
    completeness: Completeness,
    rng: np.random.Generator,
) -> pd.DataFrame:
    expected = _during(years, population, population.births * completeness.births[..., 0])
    return _long(rng.poisson(expected), {"area": geography.provinces, "sex": SEXES, "year": years})


def net_migrants(years: range, geography: Geography, population: Population) -> pd.DataFrame:
    moves = _grouped(_during(years, population, population.migrants)).round().astype(np.int64)
    return _long(moves, {"area": geography.provinces, "sex": SEXES, "year": years, "age": _GROUPS})


def _during(years: range, population: Population, values: Floats) -> Floats:
    return values[:, :, np.array(years) - population.first_year]


def _grouped(by_single_age: Floats) -> Floats:
    return np.add.reduceat(by_single_age, _BOUNDS, axis=-1)


def _long(counts: Integers, axes: Mapping[str, object]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({"count": counts.ravel()}, index).reset_index()
