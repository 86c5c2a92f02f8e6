"""The table `corrected_deaths`: the registry's deaths, and those that it is expected to miss."""

import numpy as np
import pandas as pd

from brasshouse.estimation.registry import correction
from brasshouse.estimation.registry.age_groups import GROUPS, regroup, upper_bounds
from brasshouse.sql.tables.registry import CORRECTED_DEATHS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.estimates.model.summaries import Summaries
from brasshouse.warehouse.storage.database import insert


def record(job: Job, basis: Basis, summaries: Summaries) -> np.ndarray:
    """The rows are in the registry's own age groups, so that nothing reported is a guess.

    The corrected deaths are also returned, as [area, sex, year, age group].
    """
    inputs, registry, country = basis.inputs, basis.inputs.registry, basis.inputs.country
    if not registry:
        return np.zeros(0)
    deaths, years, sexes = registry.deaths, registry.years - country.years[0], len(registry.sexes)
    counted = np.where(GROUPS < 5, country.children_counted[..., None], country.counted[..., None])

    def on_registry(name: str) -> np.ndarray:
        values = np.where(counted, summaries[name], np.nan)[:, :, years]
        return values if sexes == 2 else values.sum(axis=1, keepdims=True)

    tree = registry.tree
    share = np.nan_to_num(deaths.share, nan=1)[:, None, :, None]
    children, adults = (
        summaries[name][:, :, slice(0, 2) if sexes == 2 else slice(2, 3)][..., years].swapaxes(0, 1)
        for name in ("child_completeness", "adult_completeness")
    )
    reported, imputed = (
        correction.of_most_parts(tree, each, deaths.reported)
        for each in (deaths.reported, deaths.imputed)
    )
    own_bounds = correction.common_bounds(tree, deaths.bounds, deaths.reported)
    bounds = own_bounds & (inputs.open_age[:, years, None] >= GROUPS)
    bounds = np.broadcast_to(bounds[:, None], reported.shape)
    fitted = share * on_registry("deaths") if inputs.data.deaths else np.nan * reported
    fitted = regroup(fitted, own_bounds[:, None])
    corrected, low, high = correction.corrected(
        tree, reported + imputed, registry.short, fitted, children, adults
    )

    reported, imputed, corrected, low, high, imputing, population = (
        regroup(counts, bounds)
        for counts in (
            reported,
            imputed,
            corrected,
            low,
            high,
            np.nan_to_num(inputs.imputing),
            on_registry("population"),
        )
    )
    lower, upper = correction.bounds(reported + imputed, corrected, (low, high), imputing)
    columns = {
        "age_end": upper_bounds(bounds),
        "reported": reported.round(4),
        "imputed": imputed,
        "corrected": corrected,
        "lower": lower,
        "upper": upper,
        "population": population,
        "share_of_year": share,
    }
    kept = bounds & np.isfinite(reported) & inputs.published[years, None]
    area, sex, year, group = cells = np.nonzero(kept)
    rows = {
        "area": pd.Categorical.from_codes(area, tree.areas),
        "sex": pd.Categorical.from_codes(sex, registry.sexes),
        "year": registry.years[year],
        "age": GROUPS[group],
        **{name: np.broadcast_to(values, kept.shape)[cells] for name, values in columns.items()},
    }
    insert(job.con, CORRECTED_DEATHS, pd.DataFrame(rows))
    return corrected
