"""The places of areas among their siblings, where 1 is the highest value."""

import numpy as np

from brasshouse.estimation.arrays import Floats, Ints

TAIL = 0.025  # outside the interval, on each side


def rank(values: Floats) -> Ints:
    """The rank of each area's value. Equal values share the smallest of their ranks."""
    return np.searchsorted(np.sort(-values), -values) + 1


def rank_interval(draws: Floats, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The 95% interval of each area's rank, from `draws[area, draw]`.

    The areas are ranked within each draw, so an error that they share moves none of them. Ties,
    such as those between complete registries, are broken at random.
    """
    areas, count = draws.shape
    untied = np.array(draws.T, np.float64, order="C")
    untied *= 1 + 1e-9 * rng.random(untied.shape)
    ranks = np.empty((count, areas), np.int32)
    np.put_along_axis(ranks, np.argsort(untied), np.arange(areas, 0, -1, dtype=np.int32), axis=1)
    ordered = np.sort(np.ascontiguousarray(ranks.T))
    outside = int(TAIL * count)
    return ordered[:, outside].astype(int), ordered[:, -1 - outside].astype(int)


def chance_above(draws: Floats, other: Floats) -> Floats:
    """The share of `draws[area, draw]` that exceed `other[draw]`. A tie counts as a half."""
    return np.asarray(((draws > other).mean(axis=-1) + (draws >= other).mean(axis=-1)) / 2)
