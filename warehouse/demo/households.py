"""Samples of people, in households, in clusters.

Each household has a social standing: higher in towns, and shared in part with its cluster.
Standing raises wealth and schooling, and lowers fertility and child mortality. Its effects are
scaled by their exact expectations, so that each province keeps its true rates.
"""

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo.geography import Floats, Integers
from brasshouse.warehouse.demo.rates import AGES, Rates, expit
from brasshouse.warehouse.demo.scenario import REFERENCE_YEAR

EDUCATION = ("none", "primary", "secondary", "higher")
MOTHERS = slice(15, 50)
WEALTH = ("poorest", "poorer", "middle", "richer", "richest")

URBAN_ADVANTAGE = 0.9
FERTILITY_EFFECT = -0.12
SCHOOLING_SPREAD = 2.5  # among people of the same means and age, in years
SCHOOLING_PER_MEANS = 2.6
SCHOOLING_STEPS = (1, 7, 13)  # the years that make primary, secondary and higher education
_CLUSTER_SPREAD, _HOUSEHOLD_SPREAD = 0.45, 0.75
STANDING_VARIANCE = _CLUSTER_SPREAD**2 + _HOUSEHOLD_SPREAD**2  # within towns, or outside them
_MORTALITY_EFFECT = -0.3
_WOMEN_PER_CLUSTER, _HOUSEHOLDS_PER_CLUSTER = 25, 20


def sample_people(
    people: Floats,
    women: Integers,
    year: float,
    rates: Rates,
    rng: np.random.Generator,
    *,
    favour_towns: bool = False,
) -> pd.DataFrame:
    """Draw from `people` (by province, sex and age) so as to meet about `women` aged 15-49 in
    each province. Weights add up to the population."""
    fraction = women / people[:, 1, MOTHERS].sum(-1)
    counts = rng.poisson(people * fraction[:, None, None])
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    province, sex, age = np.unravel_index(cell, (len(women), 2, len(AGES)))

    clusters = np.maximum(women // _WOMEN_PER_CLUSTER, 2)
    homes = _households(clusters, urban_share(rates), favour_towns, rng)
    size = clusters * _HOUSEHOLDS_PER_CLUSTER
    home = (size.cumsum() - size)[province] + rng.integers(size[province])

    sample = homes.iloc[home].reset_index(drop=True)
    exact_age = age + rng.random(len(age))
    means = sample["standing"] + provincial_means(rates)[province]
    schooling = usual_schooling(means.to_numpy(), year - exact_age)
    schooling += rng.normal(0, SCHOOLING_SPREAD, len(age))
    schooling = np.clip(np.minimum(schooling, age - 6), 0, 18).astype(np.int64)
    return sample.assign(
        province=province,
        sex=sex,
        age=exact_age,
        weight=sample["weight"] / fraction[province],
        means=means,
        schooling=schooling,
        education=np.digitize(schooling, SCHOOLING_STEPS),
    )


def urban_share(rates: Rates) -> Floats:
    return expit(0.5 * rates.development[:, REFERENCE_YEAR - rates.years[0]] - 0.5)


def provincial_means(rates: Rates) -> Floats:
    """What living in each province adds to a household's standing, to make its means."""
    return np.asarray(0.4 * rates.development[:, REFERENCE_YEAR - rates.years[0]])


def usual_schooling(means: Floats, born: Floats) -> Floats:
    return np.asarray(6 + SCHOOLING_PER_MEANS * means + 0.12 * (born - 1980))


def mortality_effect(province: Integers, born: Floats, rates: Rates) -> Floats:
    """The change in a child's log risk for each unit of standing, by where and when it is born."""
    growth = np.exp(rates.scenario.inequality_change * (born - REFERENCE_YEAR))
    return np.asarray(_MORTALITY_EFFECT * rates.inequality[province] * growth)


def risk_to_child(standing: Floats, province: Integers, born: Floats, rates: Rates) -> Floats:
    """Each child's risk, relative to that of all children born in its province."""
    effect, in_towns = mortality_effect(province, born, rates), urban_share(rates)[province]
    average = _expected(FERTILITY_EFFECT + effect, in_towns) / _expected(FERTILITY_EFFECT, in_towns)
    return np.asarray(np.exp(effect * standing) / average)


def _households(
    clusters: Integers, in_towns: Floats, favour_towns: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """Households in order of province, with clusters stratified by residence."""
    wanted = (in_towns + 0.5) / 2 if favour_towns else in_towns
    towns = np.clip(np.round(wanted * clusters), 1, clusters - 1)
    province = np.repeat(np.arange(len(clusters)), clusters)
    is_town = np.arange(len(province)) - (clusters.cumsum() - clusters)[province] < towns[province]

    cluster = np.repeat(np.arange(len(province)), _HOUSEHOLDS_PER_CLUSTER)
    urban, share = is_town[cluster], in_towns[province[cluster]]
    sampled = (towns / clusters)[province[cluster]]
    standing = (
        URBAN_ADVANTAGE * urban
        + rng.normal(0, _CLUSTER_SPREAD, len(province))[cluster]
        + rng.normal(0, _HOUSEHOLD_SPREAD, len(cluster))
    )
    return pd.DataFrame(
        {
            "household": np.arange(len(cluster)) + 1,
            "cluster": cluster + 1,
            "urban": urban,
            "weight": np.where(urban, share / sampled, (1 - share) / (1 - sampled)),
            "standing": standing,
            "fertility": np.exp(FERTILITY_EFFECT * standing) / _expected(FERTILITY_EFFECT, share),
        }
    )


def _expected(effect: float | Floats, in_towns: Floats) -> Floats:
    """The mean of exp(effect x standing) over a province's households."""
    residence = 1 + in_towns * np.expm1(effect * URBAN_ADVANTAGE)
    return np.asarray(residence * np.exp(effect**2 * STANDING_VARIANCE / 2))
