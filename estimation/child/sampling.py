"""Sampling errors of anything computed from summary birth histories, by the delta method.

A cell's figures depend on fourteen statistics: the seven proportions dead, then the logs of the
seven parities. Their covariance comes from the clusters if there are any, else from the counts.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from brasshouse.estimation.child.summary import GROUPS, Floats, Mothers, ratio

STATISTICS = 2 * GROUPS
# A variance from fewer clusters is often far too small, so that from the counts is its floor.
FEW_CLUSTERS = 10

_DIAGONAL = np.arange(STATISTICS)


def count_covariance(mothers: Mothers) -> Floats:
    """Binomial deaths and Poisson births, among the effective number of children.

    A group in which none or all have died takes the variance of half a death.
    """
    n, dead = mothers.effective_ceb, mothers.proportion_dead
    dead = np.where((dead > 0) & (dead < 1), dead, 0.5 / (n + 1))
    variances = np.concatenate([ratio(dead * (1 - dead), n), ratio(np.ones_like(n), n)], axis=1)
    return np.asarray(np.nan_to_num(variances)[:, :, None] * np.eye(STATISTICS))


def cluster_covariance(
    mothers: Mothers, cell: NDArray[np.intp], women: Floats, ceb: Floats, cd: Floats
) -> Floats:
    """The covariance between clusters, given a row of totals per cluster, in order of `cell`.

    A ratio R = sum(y) / sum(x) has the variance k/(k-1) sum(z^2) over k clusters, with
    z = (y - R x) / sum(x). This is the first-order form of the delete-one-cluster jackknife
    (Wolter 2007, Introduction to Variance Estimation, chapters 4 and 6).
    """
    clusters = np.bincount(cell, minlength=len(mothers.ceb))
    all_women, born, dead, with_births = (
        _sum_by_cell(values, clusters) for values in (women, ceb, cd, (ceb > 0).astype(np.float64))
    )
    scale = np.nan_to_num(ratio(np.ones_like(born), born))
    deviations = np.concatenate(
        [
            (cd - (dead * scale)[cell] * ceb) * scale[cell],
            (ceb - np.nan_to_num(ratio(born, all_women))[cell] * women) * scale[cell],
        ],
        axis=1,
    )
    covariance = _cross_products(deviations, clusters)
    covariance *= (clusters / np.maximum(clusters - 1, 1))[:, None, None]

    variance = covariance[:, _DIAGONAL, _DIAGONAL]
    floor = count_covariance(mothers)[:, _DIAGONAL, _DIAGONAL]
    trusted = np.tile(with_births >= FEW_CLUSTERS, 2) & (variance > 1e-6 * floor)
    covariance[:, _DIAGONAL, _DIAGONAL] = np.where(trusted, variance, np.maximum(variance, floor))
    return covariance


def independent_errors(covariance: Floats) -> Floats:
    """L with L L' = covariance: what each of fourteen independent errors does to each statistic."""
    jitter = 1e-10 * covariance[:, _DIAGONAL, _DIAGONAL] + 1e-30
    return np.asarray(np.linalg.cholesky(covariance + jitter[:, :, None] * np.eye(STATISTICS)))


def propagate(
    method: Callable[[Floats, Floats], Floats], mothers: Mothers, covariance: Floats
) -> Floats:
    """What each independent error, along a last axis, does to `method(parity, proportion_dead)`."""
    step = 1e-6
    nudges = step * np.moveaxis(independent_errors(covariance), -1, 0)
    parity, dead = mothers.parity, mothers.proportion_dead
    nudged = method(parity * (1 + nudges[..., GROUPS:]), dead + nudges[..., :GROUPS])
    return np.moveaxis(nudged - method(parity, dead), 0, -1) / step


def standard_error(q: Floats, errors: Floats) -> Floats:
    """Of a probability, from the independent errors of its logit."""
    return np.asarray(q * (1 - q) * np.sqrt(np.einsum("...k,...k", errors, errors)))


def _sum_by_cell(rows: Floats, sizes: NDArray[np.intp]) -> Floats:
    sums = np.zeros((len(sizes), rows.shape[1]))
    filled = sizes > 0
    sums[filled] = np.add.reduceat(rows, (np.cumsum(sizes) - sizes)[filled])
    return sums


def _cross_products(rows: Floats, sizes: NDArray[np.intp]) -> Floats:
    """Z'Z over each cell's rows. Cells of like size are padded, and multiplied in one batch."""
    products = np.zeros((len(sizes), STATISTICS, STATISTICS))
    starts = np.cumsum(sizes) - sizes
    padded = np.vstack([rows, np.zeros(STATISTICS)])
    size_class = np.ceil(np.log2(np.maximum(sizes, 1)))
    for value in np.unique(size_class):
        cells = np.flatnonzero(size_class == value)
        places = np.arange(sizes[cells].max())
        blocks = padded[np.where(places < sizes[cells, None], starts[cells, None] + places, -1)]
        products[cells] = blocks.swapaxes(1, 2) @ blocks
    return products
