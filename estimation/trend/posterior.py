"""Joint draws of every area's trend, given draws of the hyperparameters.

Matheron's rule: draw the whole model from its prior, and correct that draw by the kriged gap
between the real observations and the ones it implies.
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


def hyper_draws(design: Design) -> int:
    """How many draws of the hyperparameters to use; each serves several draws of the trends.

    Few points leave them in more doubt, and make each draw cheaper.
    """
    return int(np.clip(10_000 // max(len(design.points.year), 1), 50, 250))


def draw(working: Working, scales: Floats, count: int, seed: int) -> Draws:
    """`scales[draw, hyperparameter]`. Draws come in pairs mirrored about the conditional mean."""
    design, pairs = working.design, mirrored.half(count)
    likelihood = Likelihood(working) if len(working.value) else None
    turns = min(len(scales), pairs)
    chosen = scales[np.linspace(0, len(scales) - 1, turns).astype(int)]
    trend = np.empty((design.territory.units, len(design.decades), 2 * pairs))
    signal, expected = np.empty((len(working.value), 2 * pairs)), np.zeros(len(working.value))
    for turn, scale in enumerate(chosen):
        first = np.arange(turn, pairs, turns)
        places, rng = np.r_[first, first + pairs], np.random.default_rng([seed, turn])
        given = _conditional(working, likelihood, scale, len(first), rng)
        for draws, values in ((trend, given.trend), (signal, given.signal)):
            draws[..., places] = mirrored.around(values[..., :1], values[..., 1:], len(places))
        expected += given.expected / turns
    return Draws(trend[..., :count], signal[:, :count], expected)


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
    count: int,
    rng: np.random.Generator,
) -> Draws:
    """The conditional mean, followed by `count` departures from it."""
    design, units = working.design, working.design.territory.units

    def normal(*shape: int) -> Floats:
        return np.concatenate([np.zeros((*shape, 1)), rng.standard_normal((*shape, count))], -1)

    roots, sd = _own_roots(working, scales), scales[working.column_hypers]
    own = np.zeros((units, len(design.decades), count + 1))
    for width, root in roots:
        own += width[:, None, None] * (root @ normal(units, root.shape[1]))
    coefficients = sd[:, None] * normal(len(sd))
    signal = np.zeros((0, count + 1))
    if likelihood is not None:
        sampling = np.sqrt(working.variance)[:, None] * normal(len(working.value))
        gap = -(working.columns @ coefficients + design.read(own) + sampling)
        for effect in working.errors:
            size = scales[effect.hyper] * effect.weight
            gap -= size[:, None] * normal(effect.group.max() + 1)[effect.group]
        gap[:, 0] += working.residual
        weights = _solve(_local_solver(likelihood, scales, roots), working.columns * sd, gap)
        coefficients += sd[:, None] ** 2 * (working.columns.T @ weights)
        pull = (design.reading.T @ weights).reshape(own.shape)
        for width, root in roots:
            own += width[:, None, None] ** 2 * (root @ (root.T @ pull))
        signal = -sampling - working.variance[:, None] * weights
        signal[:, 0] += working.value

    own[..., 0] += design.mean
    expected = working.value - working.residual
    start = 0
    for part in design.trend:
        span = slice(start, start := start + part.values.shape[-1])
        own += part.values @ coefficients[span]
        if part.name != "nearby":
            expected = expected + working.columns[:, span] @ coefficients[span, 0]
    return Draws(own, signal, expected)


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
