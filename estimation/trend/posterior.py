"""Joint draws of every area's trend, given draws of the hyperparameters.

Matheron's rule: draw the whole model from its prior, and correct that draw by the kriged gap
between the real observations and the ones it implies. A registry's completeness is not Gaussian, so
it is drawn first, and the rest is drawn given it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from brasshouse.estimation import mirrored
from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.terms import matern
from brasshouse.estimation.trend.working import Working

Solver = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Draws:
    """On the scale of the link."""

    trend: Floats  # unit, year, draw
    signal: Floats  # point, draw: what the point would be without sampling error
    expected: Floats  # point: the mean of the line, covariates and shared process alone
    steady: Floats  # point: the mean of the signal without its noise


def hyper_draws(design: Design) -> int:
    """How many draws of the hyperparameters to use; each serves several draws of the trends.

    Few points leave them in more doubt, and make each draw cheaper.
    """
    return int(np.clip(10_000 // max(len(design.points.year), 1), 40, 250))


def draw(working: Working, scales: Floats, count: int, seed: int) -> Draws:
    """`scales[draw, hyperparameter]`. Draws come in pairs mirrored about the conditional mean."""
    design, pairs = working.design, mirrored.half(count)
    likelihood = Likelihood(working) if len(working.value) else None
    chosen = scales[np.linspace(0, len(scales) - 1, min(len(scales), pairs)).astype(int)]
    turns, curves = np.arange(pairs) % len(chosen), np.zeros((0, pairs))
    if design.completeness and likelihood:
        posteriors = [_completeness(likelihood, scale) for scale in chosen]
        turns, curves = design.completeness.choose(posteriors, pairs)
    trend = np.empty((design.territory.units, len(design.decades), 2 * pairs))
    signal, means = np.empty((len(working.value), 2 * pairs)), np.zeros((2, len(working.value)))
    for turn in np.unique(turns).tolist():
        first = np.flatnonzero(turns == turn)
        places, rng = np.r_[first, first + pairs], np.random.default_rng([seed, turn])
        centres = curves[:, first if len(curves) else first[:1]]
        given = _conditional(working, likelihood, chosen[turn], centres, len(first), rng)
        for draws, values in ((trend, given.trend), (signal, given.signal)):
            centre, departures = np.split(values, [centres.shape[1]], axis=-1)
            draws[..., places] = mirrored.around(centre, departures, len(places))
        means += np.array([given.expected, given.steady]) * len(first) / pairs
    return Draws(trend[..., :count], signal[:, :count], *means)


def mean(likelihood: Likelihood, scales: Floats) -> Floats:
    """`[unit, year]`: the mean of the trend, at one value of the hyperparameters.

    A registry's completeness is taken near its median, as in the published estimates.
    """
    working, curve = likelihood.working, np.zeros((0, 1))
    if completeness := working.design.completeness:
        curves = completeness.choose([_completeness(likelihood, scales)], 200)[1]
        middling = np.argsort(completeness.columns.sum(axis=0) @ curves)[70:130]
        curve = curves[:, middling].mean(axis=1, keepdims=True)
    rng = np.random.default_rng(0)
    return _conditional(working, likelihood, scales, curve, 0, rng).trend[..., 0]


def _completeness(likelihood: Likelihood, scales: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the coefficients of completeness in the Gaussian model."""
    working = likelihood.working
    columns = working.columns * scales[working.column_hypers]
    solved = _local_solver(likelihood, scales, _own_roots(working, scales))(columns)
    span, identity = working.bias_spans[0][1], np.eye(columns.shape[1])
    covariance = cho_solve(cho_factor(identity + columns.T @ solved), identity[:, span])
    return covariance.T @ (solved.T @ working.residual), covariance[span]


def _own_roots(working: Working, scales: Floats) -> list[tuple[Floats, Floats]]:
    """For each of the areas' own terms, its width by unit and a root of its covariance by year."""
    design = working.design
    roots = {"area_level": np.ones((len(design.decades), 1)), "area_slope": design.decades[:, None]}
    if length := design.hyper("length"):
        correlation, _ = matern(np.arange(len(design.decades), dtype=float), scales[length])
        roots["area_wiggle"] = np.linalg.cholesky(toeplitz(correlation))
    return [
        (working.unit_widths(name), scales[hyper] * root)
        for name, root in roots.items()
        if (hyper := design.hyper(name))
    ]


def _conditional(
    working: Working,
    likelihood: Likelihood | None,
    scales: Floats,
    curves: Floats,
    count: int,
    rng: np.random.Generator,
) -> Draws:
    """The mean given each of the `curves` of completeness, followed by `count` departures."""
    design, units, means = working.design, working.design.territory.units, curves.shape[1]

    def normal(*shape: int) -> Floats:
        return np.concatenate([np.zeros((*shape, means)), rng.standard_normal((*shape, count))], -1)

    roots, sd = _own_roots(working, scales), scales[working.column_hypers]
    known = working.bias_spans[0][1] if len(curves) else slice(0)
    sd[known] = 0
    own = np.zeros((units, len(design.decades), means + count))
    for width, root in roots:
        own += width[:, None, None] * (root @ normal(units, root.shape[1]))
    coefficients = sd[:, None] * normal(len(sd))
    coefficients[known, :means] = curves
    signal, steady = np.zeros((0, means + count)), np.zeros(0)
    if likelihood is not None:
        sampling = np.sqrt(working.variance)[:, None] * normal(len(working.value))
        gap = -(working.columns @ coefficients + design.read(own) + sampling)
        for effect in working.errors:
            size = scales[effect.hyper] * effect.weight
            gap -= size[:, None] * normal(effect.group.max() + 1)[effect.group]
        gap[:, :means] += working.residual[:, None]
        weights = _solve(_local_solver(likelihood, scales, roots), working.columns * sd, gap)
        coefficients += sd[:, None] ** 2 * (working.columns.T @ weights)
        pull = (design.reading.T @ weights).reshape(own.shape)
        for width, root in roots:
            own += width[:, None, None] ** 2 * (root @ (root.T @ pull))
        signal = -sampling - working.variance[:, None] * weights
        signal[:, :means] += working.value[:, None]
        steady = signal[:, :means].mean(axis=1)
        for effect in working.errors:
            if effect.name in ("noise", "unstated"):
                steady -= effect.posterior_mean(scales, weights[:, :means].mean(axis=1))

    own[..., :means] += design.mean[:, None]
    expected = working.value - working.residual - design.offset
    start = 0
    for part in design.trend:
        span = slice(start, start := start + part.values.shape[-1])
        own += part.values @ coefficients[span]
        if part.name != "nearby":
            expected = expected + working.columns[:, span] @ coefficients[span, :means].mean(axis=1)
    for part in design.beyond:
        own += scales[part.hyper] * part.values @ normal(part.values.shape[-1])
    return Draws(own, signal, expected, steady)


def _solve(local: Solver, columns: Floats, given: Floats) -> Floats:
    """(D + X X')^-1 given, by Woodbury's identity."""
    solved_columns, solved = np.hsplit(local(np.c_[columns, given]), [columns.shape[1]])
    precision = np.eye(columns.shape[1]) + columns.T @ solved_columns
    return np.asarray(solved - solved_columns @ np.linalg.solve(precision, columns.T @ solved))


def _local_solver(
    likelihood: Likelihood, scales: Floats, roots: list[tuple[Floats, Floats]]
) -> Solver:
    """Multiplies by D^-1, where a mean over several units shares their own terms."""
    working, blocks = likelihood.working, likelihood.blocks
    design = working.design
    blocks.invert(likelihood.local_covariance(scales))

    def by_block(given: Floats) -> Floats:
        return blocks.solve(blocks.pad(given))[blocks.rows]

    fine = int((design.points.area < design.territory.units).sum())
    if fine == len(working.value):
        return by_block

    # The points of larger areas come last, and are eliminated by their Schur complement.
    shape = design.territory.units, len(design.decades), len(working.value) - fine
    reach = design.reading[fine:].T.toarray().reshape(shape)
    covariance = np.zeros((len(working.value), shape[-1]))
    for width, root in roots:
        covariance += design.read(width[:, None, None] ** 2 * (root @ root.T @ reach))
    corner = covariance[fine:] + np.diag(working.variance[fine:])
    for effect in working.errors:
        size = (scales[effect.hyper] * effect.weight)[fine:]
        corner += np.outer(size, size) * (effect.group[fine:, None] == effect.group[fine:])
    covariance[fine:] = 0
    kriging = by_block(covariance)
    complement = cho_factor(corner - covariance.T @ kriging)

    def coupled(given: Floats) -> Floats:
        coarse = cho_solve(complement, given[fine:] - kriging.T @ given)
        solved = by_block(given) - kriging @ coarse
        solved[fine:] = coarse
        return np.asarray(solved)

    return coupled
