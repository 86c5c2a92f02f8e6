"""What people say in a census of the survival of their mothers and fathers."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.epidemic import surviving_if_infected
from brasshouse.warehouse.demo.geography import Floats, Geography
from brasshouse.warehouse.demo.population import Population
from brasshouse.warehouse.demo.rates import AGES, MIDDLES, Rates
from brasshouse.warehouse.demo.scenario import Census

_PARENTS = ("father", "mother")  # in the order of the sexes
_RESPONDENTS = range(5, 50)
_FOSTERED_UNDER = 15
_OLDER, _OLDER_SPREAD = 6.0, 4.0  # years by which a father is older than the mother
# An infected parent's children are fewer, and fewer of them live to be asked.
_CHILDREN_IF_INFECTED = (0.8, 0.55)


def orphanhood_table(
    census: Census,
    geography: Geography,
    rates: Rates,
    population: Population,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Respondents, and those with a living parent, by province, parent and five-year age group."""
    people = np.rint(census.coverage * population.on(census.year).sum(1)).astype(np.int64)
    hazards = np.diff(rates.hazard_to(np.arange(len(AGES) + 1)))
    tables = []
    for age in _RESPONDENTS:
        born = int(census.year - age - 0.5) - rates.years[0]
        births = population.people[:, 1, born] * rates.fertility_by_age()
        gaps = np.exp(-0.5 * ((AGES - AGES[:, None] - _OLDER) / _OLDER_SPREAD) ** 2) * (AGES > 15)
        fathered = births @ (gaps / np.maximum(gaps.sum(1, keepdims=True), 1e-300))
        for sex, (parent, weights) in enumerate(zip(_PARENTS, (fathered, births), strict=True)):
            # A father need only have lived until the conception.
            years = age + 0.5 + 0.75 * (parent == "father")
            alive = np.average(_surviving(rates, hazards, sex, born, years), 1, weights)
            alive += (1 - alive) * census.fostered * (age < _FOSTERED_UNDER)
            columns = {
                "area": geography.provinces,
                "parent": parent,
                "age": age // 5 * 5,
                "respondents": people[:, age],
                "alive": rng.binomial(people[:, age], alive),
                "parents_years": people[:, age] * np.average(MIDDLES + 0 * weights, 1, weights),
            }
            tables.append(pd.DataFrame(columns))
    table = pd.concat(tables).groupby(["area", "parent", "age"], as_index=False).sum()
    mean_age = (table.pop("parents_years") / table.respondents).round(1)
    table = table.assign(age=[f"{age}-{age + 4}" for age in table.age])
    return table.assign(mean_age=mean_age) if census.parents_ages else table


def _surviving(rates: Rates, hazards: Floats, sex: int, born: int, years: float) -> Floats:
    """By province and the parent's age at the birth: the share alive so many years later."""
    later = np.arange(np.ceil(years), dtype=np.int64)[:, None]
    cells = born + later, np.minimum(AGES + later, AGES[-1])
    lived = np.minimum(years - later, 1)
    surviving = np.exp(-(hazards[:, sex][:, *cells] * lived).sum(1))
    if rates.hiv is None:
        return np.asarray(surviving)
    other_causes = surviving * np.exp((rates.hiv.hazard[:, sex][:, *cells] * lived).sum(1))
    unasked = (1 - _CHILDREN_IF_INFECTED[sex]) * rates.hiv.prevalence[:, sex, born]
    theirs = np.minimum(other_causes * surviving_if_infected(np.array(years)), surviving)
    return np.asarray((surviving - unasked * theirs) / (1 - unasked))
