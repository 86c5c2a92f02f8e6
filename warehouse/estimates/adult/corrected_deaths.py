"""The table `corrected_deaths`: the registry's deaths, with those that it missed."""

import numpy as np
import pandas as pd

from brasshouse.estimation.adult.mortality import child_deaths
from brasshouse.estimation.registry import correction
from brasshouse.estimation.registry.age_groups import GROUPS, regroup, upper_bounds
from brasshouse.sql.tables.registry import CORRECTED_DEATHS
from brasshouse.warehouse.estimates.adult.completeness import Completeness, of_children
from brasshouse.warehouse.estimates.adult.inputs import Inputs
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.inputs import Registry, complete_from
from brasshouse.warehouse.storage.database import insert

GAP_BOUNDS = (0.8, 1.25)  # of the deaths that the model puts in a year with too few


def store_corrected_deaths(
    job: Job,
    inputs: Inputs,
    completeness: Completeness | None,
    fitted: np.ndarray,
    imputing: np.ndarray,
) -> None:
    """The rows are in the registry's own age groups, so that nothing reported is a guess.

    `fitted` are the model's deaths in all years, and `imputing` the variance of the imputed deaths.
    """
    registry, people = inputs.registry, inputs.country.people
    assert registry
    deaths, own = registry.deaths, registry.years - inputs.country.years[0]
    corrected, ratios = _corrected(job, inputs, registry, completeness, fitted)
    counted = people.open_age[:, :, own].min(axis=1, keepdims=True)
    bounds = deaths.bounds[:, None] & (counted[..., None] >= GROUPS)
    low, high = (regroup(corrected * ratio, bounds) for ratio in ratios)
    reported, imputed, corrected, imputing, population = (
        regroup(counts, bounds)
        for counts in (
            deaths.reported,
            deaths.imputed,
            corrected,
            imputing,
            people.counts[:, :, own],
        )
    )
    with np.errstate(all="ignore"):
        ratios = np.nan_to_num(low / corrected, nan=1), np.nan_to_num(high / corrected, nan=1)
    lower, upper = correction.bounds(reported + imputed, corrected, ratios, imputing)
    columns = {
        "age_end": upper_bounds(bounds),
        "reported": reported.round(4),
        "imputed": imputed,
        "corrected": corrected,
        "lower": lower,
        "upper": upper,
        "population": population,
        "share_of_year": deaths.share[:, None, :, None],
    }
    kept = bounds & np.isfinite(reported) & inputs.published[own, None]
    area, sex, year, group = cells = np.nonzero(kept)
    rows = {
        "area": pd.Categorical.from_codes(area, registry.tree.areas),
        "sex": pd.Categorical.from_codes(sex, registry.sexes),
        "year": registry.years[year],
        "age": GROUPS[group],
        **{name: np.broadcast_to(values, kept.shape)[cells] for name, values in columns.items()},
    }
    insert(job.con, CORRECTED_DEATHS, pd.DataFrame(rows))


def _corrected(
    job: Job,
    inputs: Inputs,
    registry: Registry,
    completeness: Completeness | None,
    fitted: np.ndarray,
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """The deaths in the registry's years, and what the bounds of completeness multiply them by."""
    tree, children, own = registry.tree, inputs.children, registry.years - inputs.country.years[0]
    share = registry.deaths.share[:, None, :, None]
    registered = registry.deaths.reported + registry.deaths.imputed
    is_complete = registry.years >= complete_from(job.settings, registry)

    fitted = np.where(inputs.country.people.near[..., None], fitted, np.nan)
    infant, under_five = children.medians[:, :, :2]
    young = child_deaths(infant, under_five, inputs.children_at_risk)
    fitted[..., :2] = np.moveaxis(young, 0, -1)
    fitted = fitted if len(registry.sexes) == 2 else fitted.sum(axis=1, keepdims=True)
    fitted = share * fitted[:, :, own]

    median, lower, upper = np.full((3, *registered.shape[:3]), np.nan)
    if completeness:
        draws = completeness.draws[:, :, registry.years - registry.years[0]]
        median, (lower, upper) = draws[..., 0], np.quantile(draws[..., 1:], [0.025, 0.975], axis=-1)
    child = np.where(is_complete, 1, of_children(inputs)[:, None, own])
    corrected = registered / correction.completeness_by_age(child, median)
    missed = correction.missed_children(tree, registered[..., :2], fitted[..., :2])
    missed = np.where(is_complete[:, None] & ~registry.short[..., :2], 0, missed)
    corrected[..., :2] = registered[..., :2] + missed
    is_gap = registry.short & (GROUPS >= 5)
    corrected = np.where(is_gap & np.isfinite(corrected), np.maximum(fitted, registered), corrected)

    def ratio(of_children: np.ndarray, of_adults: np.ndarray, in_gap: float) -> np.ndarray:
        young = np.where(is_complete, 1, np.nan_to_num(of_children[:, -1:, own], nan=1))[..., None]
        by_age = young + correction.ADULTHOOD * (np.nan_to_num(of_adults, nan=1)[..., None] - young)
        return np.where(is_gap & ~tree.in_any_part(is_gap), in_gap, by_age)

    ratios = map(ratio, children.bounds, (median / upper, median / lower), GAP_BOUNDS)
    return correction.added_up(tree, corrected), (next(ratios), next(ratios))
