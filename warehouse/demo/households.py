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

_URBAN_ADVANTAGE = 0.9
_CLUSTER_SPREAD, _HOUSEHOLD_SPREAD = 0.45, 0.75
_FERTILITY_EFFECT, _MORTALITY_EFFECT = -0.12, -0.3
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

    development = rates.development[:, REFERENCE_YEAR - rates.years[0]]
    urban_share = expit(0.5 * development - 0.5)
    clusters = np.maximum(women // _WOMEN_PER_CLUSTER, 2)
    homes = _households(clusters, urban_share, favour_towns, rng)
    size = clusters * _HOUSEHOLDS_PER_CLUSTER
    home = (size.cumsum() - size)[province] + rng.integers(size[province])

    sample = homes.iloc[home].reset_index(drop=True)
    exact_age = age + rng.random(len(age))
    means = sample["standing"] + 0.4 * development[province]
    schooling = 6 + 2.6 * means + 0.12 * (year - exact_age - 1980) + rng.normal(0, 2.5, len(age))
    schooling = np.clip(np.minimum(schooling, age - 6), 0, 18).astype(np.int64)
    return sample.assign(
        province=province,
        sex=sex,
        age=exact_age,
        weight=sample["weight"] / fraction[province],
        means=means,
        schooling=schooling,
        education=np.digitize(schooling, [1, 7, 13]),
    )


def _households(
    clusters: Integers, urban_share: Floats, favour_towns: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """Households in order of province, with clusters stratified by residence."""
    wanted = (urban_share + 0.5) / 2 if favour_towns else urban_share
    towns = np.clip(np.round(wanted * clusters), 1, clusters - 1)
    province = np.repeat(np.arange(len(clusters)), clusters)
    is_town = np.arange(len(province)) - (clusters.cumsum() - clusters)[province] < towns[province]

    cluster = np.repeat(np.arange(len(province)), _HOUSEHOLDS_PER_CLUSTER)
    urban, share = is_town[cluster], urban_share[province[cluster]]
    sampled = (towns / clusters)[province[cluster]]
    standing = (
        _URBAN_ADVANTAGE * urban
        + rng.normal(0, _CLUSTER_SPREAD, len(province))[cluster]
        + rng.normal(0, _HOUSEHOLD_SPREAD, len(cluster))
    )
    fertile = _expected(_FERTILITY_EFFECT, share)
    risk_per_birth = _expected(_FERTILITY_EFFECT + _MORTALITY_EFFECT, share) / fertile
    return pd.DataFrame(
        {
            "household": np.arange(len(cluster)) + 1,
            "cluster": cluster + 1,
            "urban": urban,
            "weight": np.where(urban, share / sampled, (1 - share) / (1 - sampled)),
            "standing": standing,
            "fertility": np.exp(_FERTILITY_EFFECT * standing) / fertile,
            "risk": np.exp(_MORTALITY_EFFECT * standing) / risk_per_birth,
        }
    )


def _expected(effect: float, urban_share: Floats) -> Floats:
    """The mean of exp(effect x standing) over a province's households."""
    residence = 1 + urban_share * np.expm1(effect * _URBAN_ADVANTAGE)
    variance = _CLUSTER_SPREAD**2 + _HOUSEHOLD_SPREAD**2
    return np.asarray(residence * np.exp(effect**2 * variance / 2))
