"""The terms of the model, on the scale of its link.

    observation = trend(area, date) + biases of method, source, programme and series
                  + a registry's completeness + noise + sampling error
    trend       = line + covariates + shared curves + neighbours + the area's line and Matern

All are Gaussian given the hyperparameters, which are their standard deviations and one length.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from brasshouse.estimation.trend.completeness import Completeness
from brasshouse.estimation.trend.errors import SourceErrors
from brasshouse.estimation.trend.evidence import Points, Territory
from brasshouse.estimation.trend.prior import Floats, Ints, Pace, Prior
from brasshouse.estimation.trend.registry_errors import registry_errors
from brasshouse.estimation.trend.space import leading_basis
from brasshouse.estimation.trend.surface import bracket
from brasshouse.estimation.trend.terms import FIXED, Columns, Effect, Hypers, matern, wandering

SHARED_LENGTH = 20.0
SHARED_DETAIL = 1.5e-3  # components of the shared process weaker than this are left out
SLOPE_PATTERNS = 8
PACE_DETAIL = 0.012  # waves of the shared pace whose length as a vector is below this are left out
LENGTH_DOUBT = 0.35


@dataclass(frozen=True)
class Design:
    prior: Prior
    points: Points
    territory: Territory
    hypers: dict[str, float]  # name and prior median, from FIXED on
    doubts: Floats  # the prior sd of the log of each, after FIXED
    decades: Floats  # of each year, from the middle of the data
    reading: sparse.csr_array  # point, unit x year: what each point measures
    trend: list[Columns]
    beyond: list[Columns]  # terms of the trend that are zero in the years with data
    biases: list[Columns]  # a registry's completeness comes first
    errors: list[Effect]
    completeness: Completeness | None
    offset: Floats  # point: the prior mean of its error

    def hyper(self, name: str) -> int | None:
        return list(self.hypers).index(name) if name in self.hypers else None

    @property
    def mean(self) -> Floats:
        return self.prior.mean + self.prior.slope * self.decades

    def read(self, values: Floats) -> Floats:
        """What the points measure of `values[unit or 1, year, column]`."""
        shape = (self.territory.units, len(self.decades), values.shape[-1])
        flat = np.broadcast_to(values, shape).reshape(shape[0] * shape[1], shape[2])
        return np.asarray(self.reading @ flat)


def design(points: Points, territory: Territory, prior: Prior) -> Design:
    if territory.units == 1:
        prior = _alone(prior)
    hypers = Hypers()
    for name in ("area_level", "area_slope", "area_wiggle"):
        if getattr(prior, name):
            hypers.add(name, getattr(prior, name))
    if prior.area_wiggle:
        hypers.add("length", prior.length, LENGTH_DOUBT)
    dates = points.year[~points.hidden] if len(points.year) else territory.years
    decades = (territory.years + 0.5 - dates.mean()) / 10
    trend = [c for c in _trend(territory, prior, decades, hypers) if c.values.size]
    beyond = []
    for pace in prior.paces:
        hyper = hypers.add(f"pace over {pace.memory:g} years", pace.sd)
        within, outside = _waves(territory.years, np.r_[points.year, dates.mean()], pace)
        trend.append(Columns("shared", hyper, within[None]))
        beyond.append(Columns("shared", hyper, outside[None]))
    sources = SourceErrors(points, prior, hypers)
    biases = [part for part in sources.biases() if part.values.size]
    effects = list(sources.effects())
    registry = registry_errors(points, territory, prior, hypers)
    usual = np.array([prior.method_mean.get(method, 0.0) for method in points.method])
    return Design(
        prior=prior,
        points=points,
        territory=territory,
        hypers=dict(hypers),
        doubts=np.array(list(hypers.doubts.values())),
        decades=decades,
        reading=_reading(points, territory),
        trend=trend,
        beyond=beyond,
        biases=[*registry.biases, *biases] if registry else biases,
        errors=[*effects, *registry.effects] if registry else effects,
        completeness=registry.completeness if registry else None,
        offset=usual + registry.offset if registry else usual,
    )


def _alone(prior: Prior) -> Prior:
    """A lone area cannot tell its own terms from the shared ones, so each pair becomes one."""
    return replace(
        prior,
        mean_sd=np.hypot(prior.mean_sd, prior.area_level),
        slope_sd=np.hypot(prior.slope_sd, prior.area_slope),
        area_wiggle=0 if prior.paces else np.hypot(prior.area_wiggle, prior.shared_wiggle),
        shared_wiggle=0,
        area_level=0,
        area_slope=0,
    )


def _waves(years: Ints, dates: Floats, pace: Pace) -> tuple[Floats, Floats]:
    """A pace as the few waves that the data can tell, and the rest outside their years."""
    covariance = wandering(years.astype(float) + 0.5, dates.mean(), pace.memory)
    seen = (years + 0.5 > dates.min() - 1) & (years + 0.5 < dates.max() + 1)
    values, vectors = np.linalg.eigh(covariance[np.ix_(seen, seen)])
    kept = values >= min((PACE_DETAIL / pace.sd) ** 2, values[-1])
    within = covariance[:, seen] @ vectors[:, kept] / np.sqrt(values[kept] + 1e-12)
    rest = (covariance - within @ within.T) * np.outer(~seen, ~seen)
    return within, leading_basis(rest, len(years), 1e-5)


def _reading(points: Points, territory: Territory) -> sparse.csr_array:
    """Linear between mid-years, and a weighted mean of units for a larger area."""
    units, years = territory.units, len(territory.years)
    before, after, share = bracket(territory.years, points.year)
    mixed = np.flatnonzero(points.area >= units)
    weights = territory.mixes[points.area[mixed] - units, :, before[mixed]]
    which, unit = np.nonzero(weights)
    own = np.flatnonzero(points.area < units)
    row, column = np.r_[own, mixed[which]], np.r_[points.area[own], unit] * years
    weight = np.r_[np.ones(len(own)), weights[which, unit]]
    return sparse.csr_array(
        (
            np.r_[weight * (1 - share[row]), weight * share[row]],
            (np.r_[row, row], np.r_[column + before[row], column + after[row]]),
        ),
        shape=(len(points.year), units * years),
    )


def _trend(
    territory: Territory, prior: Prior, decades: Floats, hypers: Hypers
) -> Iterator[Columns]:
    line = np.c_[np.full(len(decades), prior.mean_sd), prior.slope_sd * decades]
    yield Columns("line", FIXED, line[None])
    yield Columns("covariates", FIXED, prior.covariate_sd * territory.covariates)
    if prior.shared_wiggle:
        correlation, _ = matern(10 * (decades[:, None] - decades), SHARED_LENGTH)
        waves = leading_basis(correlation, len(decades), SHARED_DETAIL)
        yield Columns("shared", hypers.add("shared_wiggle", prior.shared_wiggle), waves[None])
    nearby = territory.patterns[:, None, :]
    if nearby.size and prior.nearby_level:
        levels = nearby * np.ones((len(decades), 1))
        yield Columns("nearby", hypers.add("nearby_level", prior.nearby_level), levels)
    if nearby.size and prior.nearby_slope:
        slopes = nearby[..., :SLOPE_PATTERNS] * decades[:, None]
        yield Columns("nearby", hypers.add("nearby_slope", prior.nearby_slope), slopes)
