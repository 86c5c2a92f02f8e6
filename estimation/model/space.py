"""Which areas resemble which, as a few patterns over the map."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

from brasshouse.estimation.arrays import Floats

BORDER_STRENGTH = 2.0  # gives neighbours a correlation of about 0.6
MOST_EXACT = 500  # areas; beyond this the patterns are found by iteration


def closeness(
    lineages: Sequence[Sequence[str]], borders: Sequence[tuple[str, str]]
) -> LinearOperator:
    """Covariance between areas, each given with its ancestors up to the root.

    Borders give a conditional autoregression, (I + k L)^-1 with L the graph's Laplacian. An area
    with no borders of its own takes those of its nearest ancestor that has some. Each common
    ancestor below the root adds to the covariance, so siblings stand in where borders are missing.
    """
    ancestors = sorted({area for lineage in lineages for area in lineage[1:-1]})
    within = aslinearoperator(_membership([lineage[1:] for lineage in lineages], ancestors))
    bordering = {area for pair in borders for area in pair}
    if not bordering:
        return within @ within.T
    nodes = sorted(bordering)
    ends = _membership(sorted({tuple(sorted(pair)) for pair in borders}), nodes)
    touching = ends.T @ ends  # each area's number of borders on the diagonal, and 1 for a neighbour
    laplacian = 2 * sparse.diags_array(touching.diagonal()) - touching
    identity = sparse.eye_array(len(nodes), format="csc")
    solve = splu((identity + BORDER_STRENGTH * laplacian).tocsc()).solve
    variance = np.concatenate([
        solve(identity[:, start : start + MOST_EXACT].toarray()).diagonal(-start)
        for start in range(0, len(nodes), MOST_EXACT)
    ])  # fmt: skip
    nearest = [[area for area in lineage if area in bordering][:1] for lineage in lineages]
    placed = aslinearoperator(_membership(nearest, nodes) * variance**-0.5)
    field = LinearOperator(identity.shape, solve, matmat=solve, dtype=float)
    return within @ within.T + 2 * placed @ field @ placed.T


def _membership(rows: Sequence[Sequence[str]], columns: Sequence[str]) -> sparse.csr_array:
    position = {name: index for index, name in enumerate(columns)}
    cells = [(i, position[name]) for i, row in enumerate(rows) for name in row if name in position]
    places = tuple(np.reshape(cells, (-1, 2)).T.astype(int))
    return sparse.csr_array((np.ones(len(cells)), places), shape=(len(rows), len(columns)))


def patterns(covariance: LinearOperator, most: int) -> Floats:
    """`patterns[area, k]`: the strongest contrasts between areas, of unit variance in all."""

    def contrasted(vectors: Floats) -> Floats:
        product = covariance @ (vectors - vectors.mean(axis=0))
        return np.asarray(product - product.mean(axis=0))

    areas = covariance.shape[0]
    if areas <= MOST_EXACT:
        span = np.eye(areas)
    else:
        span = np.random.default_rng(0).standard_normal((areas, 3 * most))
        for _ in range(12):
            span = np.linalg.qr(contrasted(span)).Q
    basis = span @ leading_basis(span.T @ contrasted(span), most)
    return np.asarray(basis / np.sqrt((basis**2).sum(axis=1).mean())) if basis.size else basis


def leading_basis(covariance: Floats, most: int, floor: float = 1e-6) -> Floats:
    """Columns B, strongest first, with B B' close to the covariance."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > floor * max(values[-1], 1e-3))[::-1][:most]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))
