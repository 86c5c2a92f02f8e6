"""Heavy tails, wild series and small counts, settled at the mode before sampling.

Each round finds the mode of the hyperparameters, then the widths of the heavy-tailed terms and the
errors of the counts given that fit. A series that ends far from all else is set aside.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from brasshouse.estimation.trend import posterior, tails
from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.errors import readings, series_of
from brasshouse.estimation.trend.evidence import codes, group_mean
from brasshouse.estimation.trend.hyperparameters import find_mode, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood, Solution
from brasshouse.estimation.trend.prior import Flags, Floats
from brasshouse.estimation.trend.working import MUTED, Working

# On the scale of the link, and in standard deviations: both must be exceeded.
WILD_GAP, WILD_DEVIATIONS = 0.4, 5.0  # a series against the trend: a factor of 1.5
SOURCE_DEVIATIONS = 3.0  # a source in all its areas, which must also exceed the gap above
LONE_GAP, LONE_DEVIATIONS = 0.9, 4.5  # an area with one source against its prior: a factor of 2.5

# Steps toward the mode in each round. The first rounds keep the prior's scales, lest one wild
# series pass for wide disagreement.
ROUNDS = (0, 0, 0, 0, 10, 6, 6, 6)
BULGE_DRAWS = 2000  # over all areas
SMALLEST_VARIANCE = 1e-6
HALF_DEATH = 0.5**0.5  # a rate of zero has the error of half a death: this, over the children


@dataclass(frozen=True)
class Screened:
    working: Working
    mode: Floats
    wild: Flags  # by point


def screen(design: Design) -> Screened:
    wild = np.zeros(len(design.points.year), bool)
    working = Working(design, *_linearised(design, None, wild), {})
    standard = np.zeros(len(design.hypers) - 1)
    if not len(wild):
        return Screened(working, standard, wild)
    is_gaussian = not (design.prior.robust or design.prior.counts or len(design.territory.mixes))
    for steps in () if is_gaussian else ROUNDS:
        likelihood = Likelihood(working)
        if steps:
            standard = find_mode(likelihood, standard, steps)
        working = _refined(likelihood, to_scales(design, standard), wild)
    if design.prior.robust:
        wild = _wild(Likelihood(working), to_scales(design, standard))
    for _ in range(3 if wild.any() else 0):
        working = _refined(Likelihood(working), to_scales(design, standard), wild)
    return Screened(working, find_mode(Likelihood(working), standard), wild)


def _refined(likelihood: Likelihood, scales: Floats, wild: Flags) -> Working:
    working, design = likelihood.working, likelihood.working.design
    solution, bulge = likelihood.solve(scales), _bulge(working, scales)
    fitted = working.value - working.variance * solution.weights + bulge
    value, variance = _linearised(design, fitted, wild)
    widths = tails.widths(likelihood, solution, scales) if design.prior.robust else {}
    return replace(working, value=value - bulge, variance=variance, widths=widths)


def children_at_risk(rate: Floats, se: Floats) -> Floats:
    """How many children would give a rate this error by chance alone."""
    return np.where(rate > 0, rate * (1 - rate) / se**2, HALF_DEATH / se)


def _linearised(design: Design, fitted: Floats | None, wild: Flags) -> tuple[Floats, Floats]:
    """Value and sampling variance on the scale of the link.

    A count's error is judged at the fitted rate, as in a binomial regression. Judged at the
    observed one, a figure that is low by chance would count for less, and zero for nothing.
    """
    points, prior, muted = design.points, design.prior, wild | design.points.unheard
    rate, children = points.value, np.nan * points.value
    if prior.counts:
        children = children_at_risk(rate, points.se)
        rate = np.where(rate > 0, rate, np.minimum(0.5 / children, 0.5))
    value, variance = prior.to_link(rate), np.nan_to_num(prior.link_error(rate, points.se) ** 2)
    if fitted is not None:
        counted = np.isfinite(children) & ~muted
        centre = np.clip(fitted, value - 1, value + 3)  # from far below, Newton's step overshoots
        slope = expit(centre) * expit(-centre)
        value = np.where(counted, centre + (points.value - expit(centre)) / slope, value)
        variance = np.where(counted, 1 / (children * slope), variance)
    variance = np.where(muted, MUTED, variance * readings(points) + SMALLEST_VARIANCE)
    return np.where(points.unheard, prior.mean, value), variance


def _bulge(working: Working, scales: Floats) -> Floats:
    """How far the link of a mean of rates lies above the mean of their links."""
    design = working.design
    if not len(design.territory.mixes):
        return np.zeros(len(working.value))
    count = int(np.clip(BULGE_DRAWS // design.territory.units, 4, 200))
    trend = posterior.draw(working, scales[None], count, seed=0).trend
    mean_rate = design.read(design.prior.from_link(trend))
    bulge = (design.prior.to_link(mean_rate) - design.read(trend)).mean(axis=1)
    return np.asarray(bulge * (design.points.area >= design.territory.units))


def _wild(likelihood: Likelihood, scales: Floats) -> Flags:
    working, solution = likelihood.working, likelihood.solve(scales)
    design, points = working.design, working.design.points
    series = series_of(points)
    bias, usual = np.zeros((2, len(series)))
    for effect, plain in zip(working.errors, design.errors, strict=True):
        if effect.name.startswith(("series", "inquiry")):
            bias += effect.posterior_mean(scales, solution.weights)
            usual += (scales[plain.hyper] * plain.weight) ** 2
    shared, shared_variance, whole_source = _source_biases(working, solution, scales)
    gap = np.sqrt(group_mean(series, (bias + shared) ** 2))
    usual = np.sqrt(group_mean(series, usual) + shared_variance)
    far = (gap > WILD_GAP) & (gap > WILD_DEVIATIONS * usual) & tails.can_be_judged(points)
    alone = _far_and_alone(working, solution, scales, bias)
    return np.asarray((far | whole_source | alone) & ~points.hidden)


def _source_biases(
    working: Working, solution: Solution, scales: Floats
) -> tuple[Floats, Floats, Flags]:
    """The level of each point's source in all its areas, its usual variance, and if it is wild."""
    points, medians = working.design.points, list(working.design.hypers.values())
    bias, variance = np.zeros((2, len(working.value)))
    for part, span in working.bias_spans:
        if part.name == "source":
            bias += working.columns[:, span] @ solution.coefficients[span] * scales[part.hyper]
            variance += (medians[part.hyper] * part.values[:, 0]) ** 2
    source = codes(points.source)
    enough = group_mean(source, tails.sources_in_area(points)) > tails.FEWEST_SOURCES - 0.5
    gap = np.abs(group_mean(source, bias))
    is_far = (gap > WILD_GAP) & (gap > SOURCE_DEVIATIONS * np.sqrt(group_mean(source, variance)))
    return bias * enough, variance * enough, is_far & enough


def _far_and_alone(working: Working, solution: Solution, scales: Floats, bias: Floats) -> Flags:
    """Areas far from their covariates and neighbours, with no second source to bear them out."""
    points, far = working.design.points, np.zeros(len(bias), bool)
    for effect in working.lines:
        if effect.name == "area_level" and len(np.unique(points.area)) >= tails.FEWEST_AREAS:
            gap = group_mean(
                codes(points.area), effect.posterior_mean(scales, solution.weights) + bias
            )
            far = np.abs(gap) > np.maximum(LONE_GAP, LONE_DEVIATIONS * scales[effect.hyper])
    is_unit = points.area < working.design.territory.units
    return np.asarray(far & is_unit & (tails.sources_in_area(points) == 1))
