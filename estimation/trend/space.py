"""Which areas resemble which, as a few patterns over the map."""

from collections.abc import Sequence

import numpy as np

from brasshouse.estimation.trend.prior import Floats

BORDER_STRENGTH = 2.0  # gives neighbours a correlation of about 0.6


def closeness(lineages: Sequence[Sequence[str]], borders: Sequence[tuple[str, str]]) -> Floats:
    """Covariance between areas, each given with its ancestors up to the root.

    Borders give a conditional autoregression, (I + k L)^-1 with L the graph's Laplacian. An area
    with no borders of its own takes those of its nearest ancestor that has some. Each common
    ancestor below the root adds to the covariance, so siblings stand in where borders are missing.
    """
    nodes = {area: i for i, area in enumerate(sorted({a for pair in borders for a in pair}))}
    parts = []
    if nodes:
        adjacent = np.zeros((len(nodes), len(nodes)))
        for one, other in borders:
            adjacent[nodes[one], nodes[other]] = adjacent[nodes[other], nodes[one]] = 1
        laplacian = np.diag(adjacent.sum(axis=1)) - adjacent
        field = np.linalg.inv(np.eye(len(nodes)) + BORDER_STRENGTH * laplacian)
        placed = np.zeros((len(lineages), len(nodes)))
        for row, lineage in zip(placed, lineages, strict=True):
            for node in [nodes[area] for area in lineage if area in nodes][:1]:
                row[node] = field[node, node] ** -0.5
        parts.append(2 * placed @ field @ placed.T)
    ancestors = sorted({area for lineage in lineages for area in lineage[1:-1]})
    within = np.array([[area in lineage for area in ancestors] for lineage in lineages], float)
    return np.asarray(sum(parts, within @ within.T))


def patterns(covariance: Floats, most: int) -> Floats:
    """`patterns[area, k]`: the strongest contrasts between areas, of unit variance in all."""
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    basis = leading_basis(centring @ covariance @ centring, most)
    return np.asarray(basis / np.sqrt((basis**2).sum(axis=1).mean())) if basis.size else basis


def leading_basis(covariance: Floats, most: int, floor: float = 1e-6) -> Floats:
    """Columns B, strongest first, with B B' close to the covariance."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > floor * max(values[-1], 1e-3))[::-1][:most]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))
