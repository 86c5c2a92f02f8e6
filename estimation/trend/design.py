"""The terms of the model, on the scale of its link.

    observation = trend(area, date) + method bias + source bias + series bias + noise + sampling
    trend       = line + covariates + shared Matern + neighbours + the area's line and Matern

All are Gaussian given the hyperparameters, which are their standard deviations and one length.
A term that reaches several areas is a few `Columns`; one within an area is an `Effect`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from brasshouse.estimation.trend.evidence import (
    Points,
    Territory,
    codes,
    distinct_count,
    group_mean,
)
from brasshouse.estimation.trend.prior import Floats, Ints, Prior
from brasshouse.estimation.trend.space import leading_basis
from brasshouse.estimation.trend.surface import bracket

FIXED = 0  # the position among the hyperparameters of the constant 1
SHARED_LENGTH = 20.0
SHARED_DETAIL = 2e-4  # components of the shared process weaker than this are left out
SLOPE_PATTERNS = 12
PIVOT = 8.0  # years before the interview at which a series' level and slope are unrelated
WIDE_SOURCE = 0.25  # a name met in fewer of the areas, like "Census 1990", may be a coincidence
SAME_CHILDREN = 0.8  # the share of their bias that the series of one source have in common
UNSTATED_IN_FULL_COUNTS = 0.4  # a census or registry, against a survey


def matern(distance: Floats, length: float) -> tuple[Floats, Floats]:
    """The Matern 3/2 correlation, and its derivative by the log of the length."""
    scaled = np.sqrt(3) * np.abs(distance) / length
    decay = np.exp(-scaled)
    return (1 + scaled) * decay, scaled**2 * decay


@dataclass(frozen=True)
class Columns:
    """Regressors whose coefficients are independent, each with the sd of one hyperparameter."""

    name: str
    hyper: int
    values: Floats  # (point, column) for a bias; (unit or 1, year, column) for the trend


@dataclass(frozen=True)
class Effect:
    """Adds weight x sd x one standard normal per group. No group reaches across areas."""

    name: str
    hyper: Ints
    group: Ints
    weight: Floats


@dataclass(frozen=True)
class Design:
    prior: Prior
    points: Points
    territory: Territory
    hypers: dict[str, float]  # name and prior median, from FIXED on
    decades: Floats  # of each year, from the middle of the data
    reading: sparse.csr_array  # point, unit x year: what each point measures
    trend: list[Columns]
    biases: list[Columns]
    errors: list[Effect]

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


class _Hypers(dict[str, float]):
    def add(self, name: str, median: float) -> int:
        self.setdefault(name, median)
        return list(self).index(name)

    def by_kind(self, name: str, median: float, kinds: np.ndarray) -> Ints:
        distinct, position = np.unique(kinds, return_inverse=True)
        return np.array([self.add(f"{name} {kind}", median) for kind in distinct], int)[position]


def design(points: Points, territory: Territory, prior: Prior) -> Design:
    if territory.units == 1:
        prior = _alone(prior)
    hypers = _Hypers(fixed=1.0)
    for name in ("area_level", "area_slope", "area_wiggle"):
        if getattr(prior, name):
            hypers.add(name, getattr(prior, name))
    if prior.area_wiggle:
        hypers.add("length", prior.length)
    dates = points.year[~points.hidden] if len(points.year) else territory.years
    decades = (territory.years + 0.5 - dates.mean()) / 10
    trend = [c for c in _trend(territory, prior, decades, hypers) if c.values.size]
    biases = list(_biases(points, prior, hypers))
    errors = list(_errors(points, prior, hypers))
    reading = _reading(points, territory)
    return Design(prior, points, territory, dict(hypers), decades, reading, trend, biases, errors)


def _alone(prior: Prior) -> Prior:
    """A lone area cannot tell its own terms from the shared ones, so each pair becomes one."""
    return replace(
        prior,
        mean_sd=np.hypot(prior.mean_sd, prior.area_level),
        slope_sd=np.hypot(prior.slope_sd, prior.area_slope),
        area_wiggle=np.hypot(prior.area_wiggle, prior.shared_wiggle),
        shared_wiggle=0,
        area_level=0,
        area_slope=0,
    )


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
    territory: Territory, prior: Prior, decades: Floats, hypers: _Hypers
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


def _recall(points: Points) -> Floats:
    """Decades from the date at which a series' level is defined, backward."""
    centred = group_mean(codes(points.area, points.source), points.year) - points.year
    return np.asarray(np.where(np.isnan(points.recall), centred, points.recall - PIVOT) / 10)


def _shapes(points: Points) -> Floats:
    """How a shared bias may vary along a series: a level, a slope and a bend."""
    back = _recall(points)
    bend = np.where(np.isnan(points.recall), 0, np.cos(np.pi * points.recall / 12.5))
    return np.asarray(np.c_[np.ones(len(back)), 0.7 * back, 0.3 * bend])


def _biases(points: Points, prior: Prior, hypers: _Hypers) -> Iterator[Columns]:
    shapes = _shapes(points)
    for method in np.unique(points.method):
        if size := prior.method_bias.get(method):
            yield Columns("method", FIXED, size * shapes * (points.method == method)[:, None])
    reach = distinct_count(codes(points.source), points.area)
    wide = (reach > 1) & (reach >= WIDE_SOURCE * len(np.unique(points.area)))
    for source in np.unique(points.source[wide]) if prior.source_bias else ():
        hyper = hypers.add("source_bias", prior.source_bias)
        yield Columns("source", hyper, shapes * (points.source == source)[:, None])


def readings(points: Points) -> Ints:
    """How many series of its source describe the same area and years as each point."""
    inquiry, series = codes(points.area, points.source), series_of(points)
    count = np.ones(len(series), np.int64)
    for other in np.unique(series[distinct_count(inquiry, series) > 1]):
        dates, same = points.year[series == other], inquiry == inquiry[series == other][0]
        overlap = (points.year >= dates.min() - 2.5) & (points.year <= dates.max() + 2.5)
        count += same & overlap & (series != other)
    return count


def series_of(points: Points) -> Ints:
    return codes(points.area, points.source, points.series)


def _errors(points: Points, prior: Prior, hypers: _Hypers) -> Iterator[Effect]:
    """All but the stated sampling error. The series of one source share most of their bias."""
    each = np.arange(len(points.year))
    inquiry, series = codes(points.area, points.source), series_of(points)
    several = distinct_count(inquiry, series) > 1
    first_kind = points.kind[np.unique(inquiry, return_index=True)[1]][inquiry]
    for name, shape in (("series_level", np.ones(len(each))), ("series_slope", _recall(points))):
        if (median := getattr(prior, name)) and shape.any():
            own = np.sqrt(np.where(several, 1 - SAME_CHILDREN, 1))
            yield Effect(name, hypers.by_kind(name, median, points.kind), series, own * shape)
            if several.any():
                common = several * np.sqrt(SAME_CHILDREN) * shape
                yield Effect("inquiry", hypers.by_kind(name, median, first_kind), inquiry, common)
    repeats = np.sqrt(readings(points))
    if prior.noise:
        yield Effect("noise", hypers.by_kind("noise", prior.noise, points.kind), each, repeats)
    if prior.unstated and np.isnan(points.se).any():
        full = np.char.startswith(points.method, "census") | (points.kind == "registry")
        size = np.isnan(points.se) * np.where(full, UNSTATED_IN_FULL_COUNTS, 1) * repeats
        hyper = np.full(len(each), hypers.add("unstated", prior.unstated))
        yield Effect("unstated", hyper, each, size)
