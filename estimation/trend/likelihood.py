"""The likelihood of the hyperparameters with every Gaussian term integrated out, and its gradient.

The covariance of the points is K = D + X S^2 X'. D has a block for each area and X a fixed number
of columns, so by Woodbury's identity the cost is linear in areas. With a = K^-1 y, the derivative
by any parameter is tr((a a' - K^-1) dK) / 2 (Rasmussen and Williams 2006, equation 5.9).

A mean over several areas has a block of its own here, as if their own terms were drawn afresh for
it. That touches the hyperparameters alone: the posterior draws use the exact covariance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri

from brasshouse.estimation.trend.blocks import Blocks
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.surface import bracket
from brasshouse.estimation.trend.terms import FIXED, Effect, matern
from brasshouse.estimation.trend.working import Working


@dataclass(frozen=True)
class Solution:
    log_likelihood: float
    weights: Floats  # a, by point
    excess: Floats  # K^-1 - a a', by pair
    coefficients: Floats  # posterior mean and variance of each column's, in units of its prior sd
    variances: Floats


class Likelihood:
    """`scales` are the hyperparameters, in the order of `Design.hypers`."""

    def __init__(self, working: Working) -> None:
        self.working, design = working, working.design
        self.blocks = Blocks(design.points.area)
        self._wiggle, self._length = design.hyper("area_wiggle"), design.hyper("length")
        self._lags = np.arange(len(design.decades), dtype=float)
        self._given = self.blocks.pad(np.c_[working.columns, working.residual])
        each = np.arange(len(working.value))
        sampling = Effect("sampling", np.full(len(each), FIXED), each, np.sqrt(working.variance))
        effects = [sampling, *working.lines, *working.errors]
        by_hyper = sum((self._by_hyper(effect) for effect in effects[1:]), self._by_hyper(sampling))
        self.by_lag = self._by_lag()
        # D is linear in the squared scales and in the Matern covariance at each whole lag.
        self._terms = sparse.hstack([by_hyper, self.by_lag], format="csr")
        self._gather = (self._terms * (-0.5 * self.blocks.occurrences[:, None])).T.tocsr()

    def pairs_of(self, effect: Effect) -> Floats:
        """The covariance that an effect of unit sd adds to each pair."""
        i, j = self.blocks.first, self.blocks.second
        return np.asarray(
            effect.weight[i] * effect.weight[j] * (effect.group[i] == effect.group[j])
        )

    def _by_hyper(self, effect: Effect) -> sparse.csr_array:
        values = self.pairs_of(effect)
        pair = np.flatnonzero(values)
        cells = pair, effect.hyper[self.blocks.first[pair]]
        shape = len(values), len(self.working.design.hypers)
        return sparse.csr_array((values[pair], cells), shape=shape)

    def _by_lag(self) -> sparse.csr_array:
        design, i, j = self.working.design, self.blocks.first, self.blocks.second
        before, after, share = bracket(design.territory.years, design.points.year)
        width = self.working.point_widths("area_wiggle") * bool(self._wiggle)
        ends = (before, width * (1 - share)), (after, width * share)
        values = np.concatenate([a[i] * b[j] for _, a in ends for _, b in ends])
        lags = np.concatenate([np.abs(a[i] - b[j]) for a, _ in ends for b, _ in ends])
        cells = np.tile(np.arange(len(i)), 4), lags
        by_lag = sparse.csr_array((values, cells), shape=(len(i), len(self._lags)))
        by_lag.eliminate_zeros()
        return by_lag

    def kernel(self, scales: Floats) -> tuple[Floats, Floats]:
        """The areas' Matern covariance at each lag, and its derivative by the log length."""
        if not (self._wiggle and self._length):
            return 0 * self._lags, 0 * self._lags
        correlation, derivative = matern(self._lags, scales[self._length])
        return scales[self._wiggle] ** 2 * correlation, scales[self._wiggle] ** 2 * derivative

    def local_covariance(self, scales: Floats) -> Floats:
        """D, by pair."""
        return np.asarray(self._terms @ np.concatenate([scales**2, self.kernel(scales)[0]]))

    def solve(self, scales: Floats) -> Solution:
        log_determinant = self.blocks.invert(self.local_covariance(scales))
        whitened = self.blocks.whiten(self._given)
        products = whitened.T @ whitened
        sd = scales[self.working.column_hypers]
        precision = products[:-1, :-1] * sd * sd[:, None]
        precision.flat[:: len(sd) + 1] += 1
        root, failed = dpotrf(precision)
        if failed:
            raise np.linalg.LinAlgError("a precision is not positive definite")
        spread = dtrtri(root)[0]
        coefficients = spread @ (spread.T @ (sd * products[:-1, -1]))
        # D^-1 [X y] `mixing` has the columns of a root of D^-1 - K^-1, then a.
        mixing = np.zeros_like(products)
        mixing[:-1, :-1], mixing[:-1, -1], mixing[-1, -1] = (
            spread * sd[:, None],
            -sd * coefficients,
            1,
        )
        mixed = self.blocks.whiten(whitened @ mixing, transposed=True)
        log_determinant += 2 * np.log(root.diagonal()).sum()
        return Solution(
            -0.5 * (log_determinant + products[-1] @ mixing[:, -1]),
            mixed[self.blocks.rows, -1],
            self.blocks.inverse_minus(mixed),
            coefficients,
            (spread**2).sum(axis=1),
        )

    def __call__(self, scales: Floats) -> tuple[float, Floats]:
        """The log likelihood, and its gradient by the logs of the scales."""
        solution = self.solve(scales)
        by_term = self._gather @ solution.excess
        gradient = 2 * scales**2 * by_term[: len(scales)]
        by_column = solution.coefficients**2 + solution.variances - 1
        gradient += np.bincount(self.working.column_hypers, by_column, len(scales))
        if self._wiggle and self._length:
            covariance, derivative = self.kernel(scales)
            gradient[self._wiggle] += 2 * by_term[len(scales) :] @ covariance
            gradient[self._length] += by_term[len(scales) :] @ derivative
        return solution.log_likelihood, gradient
