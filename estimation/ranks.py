"""The ranks of areas, where 1 is the highest value. Areas run along the first axis."""

import numpy as np
import pandas as pd

from brasshouse.estimation.arrays import Floats, Ints

TAIL = 0.025  # outside the interval, on each side


def rank(values: Floats) -> Ints:
    """The ranks of `values[area]` or `values[area, year]`. Ties share their smallest rank."""
    ranks = pd.DataFrame(values).rank(method="min", ascending=False)
    return np.asarray(ranks, int).reshape(values.shape)


def rank_interval(draws: Floats, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The 95% interval of each area's rank, from `draws[area, ..., draw]`.

    The areas are ranked within each draw, so an error that they share moves none of them. Ties,
    such as those between complete registries, are broken at random.
    """
    areas, count = len(draws), draws.shape[-1]
    jitter = 1 + 1e-9 * rng.random((count, areas))
    # Sorting is fastest along the last axis of a contiguous array.
    order = np.argsort(np.multiply(np.moveaxis(draws, 0, -1), jitter, order="C"))
    ranks = np.empty(order.shape, np.int32)
    np.put_along_axis(ranks, order, np.arange(areas, 0, -1, dtype=np.int32), axis=-1)
    ranks = np.ascontiguousarray(np.moveaxis(ranks, -1, 0))
    ranks.sort()
    outside = int(TAIL * count)
    return ranks[..., outside].astype(int), ranks[..., -1 - outside].astype(int)


def chance_above(draws: Floats, other: Floats) -> Floats:
    """The share of `draws[area, ..., draw]` above `other[..., draw]`. A tie counts as a half."""
    halves = np.add(draws > other, draws >= other, dtype=np.uint8)
    return np.asarray(halves.sum(axis=-1, dtype=np.uint32) / (2 * draws.shape[-1]))
