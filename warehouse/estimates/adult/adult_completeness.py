"""The yearly completeness of adult deaths, from the pooled results of GGB and SEG."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from brasshouse.estimation import mirrored
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.gaps import unsteadiness
from brasshouse.estimation.registry.interpolation import bracket
from brasshouse.estimation.registry.pooling import PER_YEAR_OFFSET
from brasshouse.estimation.trend.prior import Prior
from brasshouse.warehouse.estimates.adult.sexes import fit_sexes, ready_made
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.censuses import People
from brasshouse.warehouse.estimates.registry.children import with_both
from brasshouse.warehouse.estimates.registry.inputs import Registry

PRIOR = Prior(
    link="log", mean=-0.2, mean_sd=0.6, slope=0.02, slope_sd=0.08,
    shared_wiggle=0.03, nearby_level=0.1, nearby_slope=0.03,
    area_level=0.12, area_slope=0.04, area_wiggle=0,
    source_bias=0, series_level=0, series_slope=0, noise=0, robust=False,
)  # fmt: skip

# Errors that no number of areas or censuses averages away, on the log scale.
SHARED_ERROR = 0.03  # of the methods, in every area and year
LASTING_SHARE = 0.5  # of an area's error, in all of its pairs of censuses: migration persists
YEARLY_PERSISTENCE = 0.75  # of a departure from the smooth curve
HIGHEST = 1.05  # above 1, since even the fullest census misses people

_POINTS = """
    SELECT area, sex, first_date || ' ' || second_date AS source, 'pooled' AS method,
        1970 + (epoch(first_date) + epoch(second_date)) / 2 / 86400 / 365.2425 AS year,
        pooled AS value, pooled_error AS error, pooled_error / 2 AS own_error, years_carried
    FROM completeness_results WHERE used ORDER BY ALL
"""


@dataclass(frozen=True)
class Completeness:
    years: np.ndarray  # consecutive
    draws: np.ndarray  # [area, sex then both, year, draw]; NaN where there is no registry
    swings: np.ndarray  # [area, year]: standard deviation of the log around the smooth curve
    observed: pd.DataFrame  # area and year of the ends of the data


def fit_completeness(job: Job, registry: Registry, people: People) -> Completeness | None:
    """None if nothing tells how complete the registry is."""
    pooled = job.con.execute(_POINTS).df()
    sexes = [sex for sex in registry.sexes if (pooled["sex"] == sex).any()]
    sexes = sexes or list(np.array(registry.sexes)[registry.has_adults.any(axis=(0, 2))])
    offered, sexes = ready_made(job, "adult_completeness", sexes)
    offered = offered.assign(error=offered["se"] / offered["value"])
    points = pd.concat([pooled, offered.assign(own_error=offered["error"])], ignore_index=True)
    if points.empty or not registry.has_adults.any():
        return None
    span = [*registry.years, *points["year"].astype(int)]
    years = np.arange(min(span), max(span) + 1)
    logs = fit_sexes(
        job, "adult_completeness", points, PRIOR,
        tree=registry.tree, sexes=sexes, years=years, covariates=False,
    )  # fmt: skip
    rng = job.rng("completeness errors")
    swings = _swings(registry, people, years, logs.mean(axis=(1, 3)))
    logs += swings[:, None, :, None] * _persistent_noise(logs[:, 0].shape, rng)[:, None]
    if len(pooled):
        logs += _lasting_errors(registry, pooled, logs.shape[-1], rng)
    draws = np.full((len(logs), len(registry.sexes), *logs.shape[2:]), np.nan)
    draws[:, np.isin(registry.sexes, sexes)] = np.exp(_truncated(logs, np.log(HIGHEST)))
    draws = _added_up(registry, years, draws, np.isin(registry.tree.areas, points["area"]))
    return Completeness(years, draws, swings, _observed(job, offered))


def _swings(registry: Registry, people: People, years: np.ndarray, logs: np.ndarray) -> np.ndarray:
    missed = np.maximum(-np.expm1(logs), 0)
    deaths = np.nansum(registry.annual[..., GROUPS >= 15], axis=(1, 3))
    adults = np.nansum(people.counts[..., GROUPS >= 15], axis=(1, 3))
    finest = (adults > 0) & ~registry.from_parts.any(axis=1)
    rates = np.divide(deaths, adults, out=np.zeros_like(deaths), where=finest)
    return np.asarray(
        missed * unsteadiness(registry.years, rates, deaths, missed[:, registry.years - years[0]])
    )


def _persistent_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Standard normal as [area, year, draw], and autoregressive over the years."""
    noise = mirrored.normal(rng, *shape)
    for year in range(1, shape[1]):
        noise[:, year] *= np.sqrt(1 - YEARLY_PERSISTENCE**2)
        noise[:, year] += YEARLY_PERSISTENCE * noise[:, year - 1]
    return noise


def _lasting_errors(
    registry: Registry, pooled: pd.DataFrame, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """[area, 1, 1, draw]. An area with no result of its own shares its parent's error."""
    tree = registry.tree
    sizes = LASTING_SHARE * pooled.groupby("area")["error"].mean().reindex(tree.areas).to_numpy()
    own = sizes[:, None] * mirrored.normal(rng, len(sizes), draws)
    for area, parts in reversed(tree.divided):
        own[parts] = np.where(np.isnan(own[parts]), own[area], own[parts])
    shared = np.hypot(SHARED_ERROR, PER_YEAR_OFFSET * pooled["years_carried"].mean())
    return np.asarray(np.nan_to_num(own) + shared * mirrored.normal(rng, draws))[:, None, None]


def _truncated(draws: np.ndarray, limit: float) -> np.ndarray:
    """Move each draw to its quantile of the same normal distribution cut off at the limit."""
    mean, sd = draws.mean(axis=-1, keepdims=True), draws.std(axis=-1, keepdims=True)
    below = ndtr(np.maximum((limit - mean) / sd, -30))
    return np.asarray(np.minimum(mean + sd * ndtri(ndtr((draws - mean) / sd) * below), limit))


def _added_up(
    registry: Registry, years: np.ndarray, draws: np.ndarray, measured: np.ndarray
) -> np.ndarray:
    """A parent's, and both sexes', is the registered deaths of the parts over all their deaths.

    Where only the whole was `measured`, its parts are first scaled to agree with it.
    """
    tree = registry.tree
    counted = registry.has_adults & registry.censuses.known.any(axis=-1, keepdims=True)
    around = bracket(counted, registry.years, years)
    deaths = around.linear(registry.annual[..., GROUPS >= 15].sum(axis=-1, keepdims=True) + 1e-9)

    def whole(parts: list[int]) -> np.ndarray:
        return np.asarray(deaths[parts].sum(axis=0) / (deaths[parts] / draws[parts]).sum(axis=0))

    only_whole = measured & ~tree.in_any_part(measured)
    for area, parts in tree.divided:
        if only_whole[area]:
            draws[tree.within(area)] *= np.nan_to_num(draws[area] / whole(parts), nan=1)
    for area, parts in tree.divided:
        summed = whole(parts)
        draws[area] = np.where(np.isnan(summed), draws[area], summed)
    deaths[around.outside != 0] = np.nan
    return np.asarray(with_both(deaths) / with_both(deaths / draws))


def _observed(job: Job, offered: pd.DataFrame) -> pd.DataFrame:
    ends = job.con.execute(
        """SELECT area, unnest([year(first_date), year(second_date)]) AS year
        FROM completeness_results WHERE used"""
    ).df()
    return pd.concat([ends, offered[["area", "year"]]])
