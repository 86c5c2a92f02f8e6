"""How the registry of each area departs from the completeness of the whole country.

Where the whole country has rates of its own, those measure its completeness, and the areas' rates
say only how the areas differ. An area can then pass 1, as it does when it registers the deaths of
its neighbours' children, while the country cannot.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.trend.completeness import STRETCH, Completeness, hats
from brasshouse.estimation.trend.evidence import Points, Territory, codes, group_mean
from brasshouse.estimation.trend.prior import Floats, Prior
from brasshouse.estimation.trend.terms import FIXED, Columns, Effect, Hypers

AREA_LEVEL, AREA_DRIFT = 0.04, 0.03  # where the registry is expected to be complete
WIDENING = 3.0  # of those, for each unit by which the log of completeness is expected to fall short
DRIFT_YEARS = 10
COMMON_LEVEL, COMMON_CHANGE = 0.5, 0.15  # wide enough to say nothing


@dataclass(frozen=True)
class RegistryErrors:
    completeness: Completeness
    offset: Floats  # point: the prior mean of the log of its completeness
    biases: list[Columns]
    effects: list[Effect]


def registry_errors(
    points: Points, territory: Territory, prior: Prior, hypers: Hypers
) -> RegistryErrors | None:
    """None if no point comes from a registry of unknown completeness."""
    doubtful = np.isfinite(points.completeness)
    if not doubtful.any():
        return None
    national = doubtful & points.whole & (points.area >= territory.units)
    anchors = national if national.any() else doubtful
    whole = Completeness.of(points, anchors, can_be_complete=prior.can_be_complete)
    biases = [Columns("completeness", FIXED, whole.columns)]
    parts = doubtful & ~national & (territory.units > 1)
    if not parts.any():
        return RegistryErrors(whole, whole.mean, biases, [])
    shortfall = np.where(parts, STRETCH * np.minimum(points.completeness, 0), 0)
    contrast = shortfall - group_mean(codes(parts, np.floor(points.year)), shortfall)
    common = [0.5 * contrast[:, None]]
    if national.any():
        common += [np.where(parts[:, None], COMMON_LEVEL, 0.0)]
        common += [COMMON_CHANGE * hats(points.year, whole.knots) * parts[:, None]]
    biases.append(Columns("registry", FIXED, np.hstack(common)))
    size = parts * (1 - WIDENING * shortfall[parts].mean())
    offset = whole.mean + contrast
    return RegistryErrors(whole, offset, biases, list(_own_terms(points, size, hypers)))


def _own_terms(points: Points, size: Floats, hypers: Hypers) -> Iterator[Effect]:
    """A level, and a drift that passes smoothly between independent values a decade apart."""
    ones = np.ones(len(size), int)
    level, drift = (
        hypers.add("registry_level", AREA_LEVEL),
        hypers.add("registry_drift", AREA_DRIFT),
    )
    yield Effect("registry_level", level * ones, codes(points.area), size)
    place = points.year / DRIFT_YEARS
    for name, shift in (("registry_even", 0), ("registry_odd", 1)):
        nearest = np.round((place - shift) / 2)
        weight = np.cos(np.pi * ((place - shift) / 2 - nearest))
        yield Effect(name, drift * ones, codes(points.area, nearest), size * weight)
