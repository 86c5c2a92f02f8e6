"""Heavy tails, wild series and small counts, settled at the mode before sampling.

A term with Student-t tails is a normal one whose variance has a multiplier for each group. Each
round finds the mode of the hyperparameters, then the multipliers given the data. A series that
ends far from all else is set aside, provided that there is enough else to judge it by.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from brasshouse.estimation.trend import posterior
from brasshouse.estimation.trend.design import Design, Effect, readings, series_of
from brasshouse.estimation.trend.evidence import codes, distinct_count, group_mean
from brasshouse.estimation.trend.hyperparameters import find_mode, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood, Solution
from brasshouse.estimation.trend.prior import Flags, Floats
from brasshouse.estimation.trend.working import MUTED, Working

# Degrees of freedom of each heavy-tailed term.
TAILS = {"series_level": 4, "series_slope": 4, "noise": 4, "area_level": 8, "area_wiggle": 4}
SOURCE_TAILS = 4
WILD_DEVIATIONS = 4.0  # a wild series lies this many of its usual errors from the rest,
WILD_GAP = 0.4  # and this far on the scale of the link: a factor of 1.5
FEWEST_SOURCES = 3  # of two that disagree, nobody can say which is wrong
FEWEST_AREAS = 8
HALF_DEATH = 0.5**0.5  # a rate of zero has the error of half a death: this, over the children
SMALLEST_VARIANCE = 1e-6


@dataclass(frozen=True)
class Screened:
    working: Working
    mode: Floats
    wild: Flags  # by point


def screen(design: Design, mode: Floats | None = None) -> Screened:
    """With `mode` given, the hyperparameters are held there."""
    wild = np.zeros(len(design.points.year), bool)
    working = _linearised(Working(design, *_observed(design), {}), None, wild)
    standard = np.zeros(len(design.hypers) - 1) if mode is None else mode
    if not len(wild):
        return Screened(working, standard, wild)
    # The first rounds keep the prior's scales, lest one wild series pass for wide disagreement.
    for steps in (0, 0, 0, 0, 12, 8, 8, 8, 8):
        likelihood = Likelihood(working)
        if steps and mode is None:
            standard = find_mode(likelihood, standard, steps)
        working = _refined(likelihood, to_scales(design, standard), wild)
    if design.prior.robust:
        wild = _wild(Likelihood(working), to_scales(design, standard))
    for _ in range(3 if wild.any() else 0):
        working = _refined(Likelihood(working), to_scales(design, standard), wild)
    if mode is None:
        standard = find_mode(Likelihood(working), standard)
    return Screened(working, standard, wild)


def _refined(likelihood: Likelihood, scales: Floats, wild: Flags) -> Working:
    working, solution = likelihood.working, likelihood.solve(scales)
    fitted = working.value - working.variance * solution.weights
    if working.design.prior.robust:
        working = replace(working, widths=_widths(likelihood, solution, scales))
    bulge = _bulge(likelihood.working, scales)
    working = _linearised(working, fitted + bulge, wild)
    return replace(working, value=working.value - bulge)


def _children(design: Design) -> Floats:
    """The size of the simple sample that each stated error amounts to; NaN if it is no count."""
    value, se = design.points.value, design.points.se
    children = np.where(value > 0, value * (1 - value) / se**2, HALF_DEATH / se)
    return np.asarray(children if design.prior.counts else np.nan * se)


def _observed(design: Design) -> tuple[Floats, Floats]:
    """Value and sampling variance on the scale of the link, with half a death in place of none."""
    points, prior = design.points, design.prior
    value = np.where(points.value > 0, points.value, np.minimum(0.5 / _children(design), 0.5))
    value = value if prior.counts else points.value
    return prior.to_link(value), np.nan_to_num(prior.link_error(value, points.se) ** 2)


def _linearised(working: Working, fitted: Floats | None, wild: Flags) -> Working:
    """A count's error is judged at the fitted rate. Judged at the observed one, a figure that is
    low by chance would count for less, and zero for nothing."""
    design, points = working.design, working.design.points
    value, variance = _observed(design)
    muted = wild | points.hidden
    if fitted is not None:
        children = _children(design)
        counted = np.isfinite(children) & ~muted
        # Newton's step overshoots from below, so stay within reach of the observed rate.
        centre = np.clip(fitted, value - 1.5, value + 3)
        rate = expit(centre)
        value = np.where(counted, centre + (points.value - rate) / (rate * (1 - rate)), value)
        variance = np.where(counted, 1 / (children * rate * (1 - rate)), variance)
    variance = np.where(muted, MUTED, variance * readings(points) + SMALLEST_VARIANCE)
    value = np.where(points.hidden, design.prior.mean, value)
    return replace(working, value=value, variance=variance)


def _bulge(working: Working, scales: Floats) -> Floats:
    """How far the link of a mean of rates lies above the mean of their links."""
    design = working.design
    if not len(design.territory.mixes):
        return np.zeros(len(working.value))
    trend = posterior.draw(working, scales[None], 40, seed=0).trend
    mean_rate = design.read(design.prior.from_link(trend))
    bulge = (design.prior.to_link(mean_rate) - design.read(trend)).mean(axis=1)
    return np.asarray(bulge * (design.points.area >= design.territory.units))


def _judged(design: Design) -> tuple[Flags, Flags]:
    """Whether each point can be judged by other sources in its area, and by other areas."""
    points = design.points
    source = np.where(points.hidden, "", points.source)
    sources = distinct_count(codes(points.area), source) - (
        group_mean(codes(points.area), 1.0 * points.hidden) > 0
    )
    reach = distinct_count(codes(points.source), points.area)
    return sources >= FEWEST_SOURCES, reach >= FEWEST_AREAS


def _widths(likelihood: Likelihood, solution: Solution, scales: Floats) -> dict[str, Floats]:
    """MacKay's fixed point for each multiplier m: (v + m x size^2) / (v + degrees of freedom)."""
    working, blocks = likelihood.working, likelihood.blocks
    design, points = working.design, working.design.points
    outer = solution.weights[blocks.first] * solution.weights[blocks.second]
    by_sources, by_areas = _judged(design)

    def updated(name: str, covariance: Floats, group: np.ndarray, count: int) -> Floats:
        group, covariance = group[blocks.first], covariance * blocks.occurrences
        size = np.bincount(group, covariance * outer, count)[:count]
        freedom = np.bincount(group, covariance * (solution.excess + outer), count)[:count]
        before = working.widths.get(name, 1.0)
        return np.asarray(np.sqrt((TAILS[name] + before**2 * size) / (TAILS[name] + freedom)))

    def of_effect(effect: Effect, count: int) -> Floats:
        variance = scales[effect.hyper[blocks.first]] ** 2
        return updated(effect.name, variance * likelihood.pairs_of(effect), effect.group, count)

    widths = {}
    for effect in working.errors:
        if effect.name in TAILS:
            judged = np.bincount(effect.group, by_sources | by_areas | (effect.name == "noise"))
            widths[effect.name] = np.where(judged, of_effect(effect, len(judged)), 1)
    units = design.territory.units
    if units >= FEWEST_AREAS:
        confirmed = (
            np.bincount(points.area, distinct_count(codes(points.area), points.source) > 1, units)[
                :units
            ]
            > 0
        )
        for effect in working.lines:
            if effect.name in TAILS:
                widths[effect.name] = of_effect(effect, units)
        wiggle = likelihood.by_lag @ likelihood.kernel(scales)[0]
        widths["area_wiggle"] = np.where(
            confirmed, updated("area_wiggle", wiggle, points.area, units), 1
        )
    if len(np.unique(points.source[~points.hidden])) >= FEWEST_SOURCES:
        widths["biases"] = _source_widths(working, solution)
    return {name: np.maximum(width, FLOOR) for name, width in widths.items()}


FLOOR = 1.0


def _source_widths(working: Working, solution: Solution) -> Floats:
    biases = working.design.biases
    widths = working.widths.get("biases", np.ones(len(biases))).copy()
    end = len(solution.coefficients)
    for index, part in reversed(list(enumerate(biases))):
        span = slice(end - part.values.shape[1], end)
        end = span.start
        if part.name == "source":
            size = widths[index] ** 2 * (solution.coefficients[span] ** 2).sum()
            freedom = (1 - solution.variances[span]).sum()
            widths[index] = np.sqrt((SOURCE_TAILS + size) / (SOURCE_TAILS + freedom))
    return widths


def _wild(likelihood: Likelihood, scales: Floats) -> Flags:
    """The series whose own bias, with that of their source, is beyond belief."""
    working, solution = likelihood.working, likelihood.solve(scales)
    design, series = working.design, series_of(working.design.points)
    bias, usual = np.zeros((2, len(series)))
    for effect, plain in zip(working.errors, design.errors, strict=True):
        if effect.name in ("series_level", "series_slope", "inquiry"):
            size = scales[effect.hyper] * effect.weight
            bias += size * np.bincount(effect.group, size * solution.weights)[effect.group]
            usual += (scales[plain.hyper] * plain.weight) ** 2
    effects = working.columns * (scales[working.column_hypers] * solution.coefficients)
    end = effects.shape[1]
    for part in reversed(design.biases):
        start = end - part.values.shape[1]
        if part.name == "source":
            bias += effects[:, start:end].sum(axis=1)
            usual += scales[part.hyper] ** 2 * (part.values**2).sum(axis=1)
        end = start
    gap = np.sqrt(group_mean(series, bias**2))
    far = (gap > WILD_GAP) & (gap > WILD_DEVIATIONS * np.sqrt(group_mean(series, usual)))
    return np.asarray(far & np.logical_or(*_judged(design)) & ~design.points.hidden)
