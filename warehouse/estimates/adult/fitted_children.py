"""The fitted child mortality in the registry's years, by sex."""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.child.families import convert
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.children import Exposure, all_sexes, with_both
from brasshouse.warehouse.estimates.registry.inputs import Registry
from brasshouse.warehouse.estimates.trend.publish import read_draws

USUAL_SEX_RATIO = 1.15  # of boys' under-five mortality to girls', if the registry has one sex


@dataclass(frozen=True)
class FittedChildren:
    """Probabilities as [area, sex then both, year, draw]; NaN where none was fitted."""

    infant: np.ndarray
    under_five: np.ndarray
    fitted_sexes: list[str]  # the others are divided from both sexes by the registry's sex ratio


def read_children(job: Job, registry: Registry, at_risk: Exposure) -> FittedChildren:
    sexes = all_sexes(registry)
    both = _pair(job, registry, "both")
    ratio = _sex_ratio(registry, at_risk)
    relative = {"male": 2 * ratio / (1 + ratio), "female": 2 / (1 + ratio), "both": 1}
    own = {sex: both if sex == "both" else _pair(job, registry, sex) for sex in sexes}
    filled = [np.where(np.isnan(own[sex]), both * relative[sex], own[sex]) for sex in sexes]
    infant, under_five = np.minimum(np.stack(filled, axis=2), 0.99)
    return FittedChildren(infant, under_five, [sex for sex in sexes if np.isfinite(own[sex]).any()])


def _pair(job: Job, registry: Registry, sex: str) -> np.ndarray:
    infant, under_five = (_in_years(job, registry, name, sex) for name in ("imr", "u5mr"))
    if np.isnan(infant).all() and np.isfinite(under_five).any():
        infant = convert(under_five, 5, 1, job.settings["child.family"], sex)
    return np.stack([infant, under_five])


def _in_years(job: Job, registry: Registry, indicator: str, sex: str) -> np.ndarray:
    shape = len(registry.tree.areas), len(registry.years), int(job.settings["draws"])
    draws = np.full(shape, np.nan)
    if surface := read_draws(job, indicator, sex):
        fitted = np.flatnonzero(np.isin(registry.years, surface.years))
        cells = np.ix_(registry.tree.places(surface.areas), fitted)
        draws[cells] = surface.draws[:, registry.years[fitted] - surface.years[0]] / 1000
    return draws


def _sex_ratio(registry: Registry, at_risk: Exposure) -> float:
    """Over all areas and years, since one area's children are too few."""
    if len(registry.sexes) == 1:
        return 1.0
    deaths = with_both(registry.annual)
    boys, girls, both = at_risk.probabilities(deaths)[1].swapaxes(0, 1)
    weights = deaths[:, 2, :, :2].sum(axis=-1) / np.where(both > 0, both, np.nan)
    if np.nansum(weights * girls) < 100 or np.nansum(weights * boys) < 100:
        return USUAL_SEX_RATIO
    return float(np.nansum(weights * boys) / np.nansum(weights * girls))
