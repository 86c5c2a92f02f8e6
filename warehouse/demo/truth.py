"""The true value of every published indicator, for every area."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.geography import Floats, Geography
from brasshouse.warehouse.demo.population import Population, survivors_and_years_lived
from brasshouse.warehouse.demo.rates import Rates
from brasshouse.warehouse.demo.registry import Completeness

_SEXES = {"both": [0, 1], "male": [0], "female": [1]}
_CHILD_AGES = {"nmr": 1 / 12, "imr": 1.0, "u5mr": 5.0}


def true_values(
    geography: Geography, rates: Rates, population: Population, completeness: Completeness
) -> pd.DataFrame:
    """One row per area, indicator, sex and year, in the units of `estimates`.

    Provinces and sexes are pooled by births for the child rates, by deaths for completeness, and
    by the population at each age for the adult life table.
    """
    survivors, lived = survivors_and_years_lived(rates)
    dying = 1 - survivors[..., 1:] / survivors[..., :-1]
    child_dying = -np.expm1(-rates.hazard_to(np.array([*_CHILD_AGES.values()])))
    infant_years = lived[..., :1]
    births = population.births[..., None]
    child_deaths = population.deaths[..., :5].sum(-1, keepdims=True)
    all_deaths = population.deaths.sum(-1)
    adult_deaths = population.deaths[..., 15:].sum(-1, keepdims=True)

    keys, series = [], []
    for area, provinces in geography.members().items():
        for sex, sexes in _SEXES.items():
            cells = np.ix_(provinces, np.array(sexes))
            child = _pooled(child_dying[cells], births[cells])
            values = {
                **dict(zip(_CHILD_AGES, 1000 * child.T, strict=True)),
                **_life_table_values(
                    _pooled(dying[cells], population.people[cells]),
                    _pooled(infant_years[cells], births[cells]),
                ),
                "child_completeness": _pooled(completeness.child[cells], child_deaths[cells]),
                "adult_completeness": _pooled(completeness.adult[cells], adult_deaths[cells]),
                "total_deaths": all_deaths[cells].sum((0, 1)),
                "under_five_deaths": child_deaths[cells].sum((0, 1)),
            }
            keys += [(area, indicator, sex) for indicator in values]
            series += [value.ravel() for value in values.values()]

    index = pd.MultiIndex.from_tuples(keys, names=["area", "indicator", "sex"])
    wide = pd.DataFrame(np.array(series), index, pd.Index(rates.years, name="year"))
    return wide.stack().rename("value").reset_index()


def _pooled(values: Floats, weights: Floats) -> Floats:
    return np.asarray((values * weights).sum((0, 1)) / weights.sum((0, 1)))


def _life_table_values(dying: Floats, infant_years: Floats) -> dict[str, Floats]:
    alive = np.cumprod(1 - dying, axis=-1)  # at exact ages 1, 2, ...
    later_years = (alive[:, :-1] + alive[:, 1:]).sum(-1) / 2
    return {
        "adult_mortality": 1000 * (1 - np.prod(1 - dying[:, 15:60], axis=-1)),
        "life_expectancy": infant_years[:, 0] + later_years,
    }
