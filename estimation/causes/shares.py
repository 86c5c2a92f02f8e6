"""Each cause's share of the deaths at each age, which a small area borrows from its parent.

An area's deaths of a cause are Poisson around its parent's shares, times three gamma factors: one
that lasts, one for each sex and year, and one for each age within those. The variance of each
factor is estimated for each cause from how the parent's areas differ (Clayton and Kaldor 1987,
Biometrics 43:671). Arrays are [area, sex, year, age group, cause].
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.causes.classification import Category
from brasshouse.estimation.causes.redistribution import normalised, redistribute
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.tree import WeightedTree

LASTING_SD, YEARLY_SD, BY_AGE_SD = 0.3, 0.15, 0.2  # of the factors, before any data
PRIOR_WEIGHT = 3  # of those sizes: as much as three large counts
LEAST_SD = 0.03
NEARBY_DEATHS = 1.0  # the weight, in the country's shares, of those of the ages nearby

_APART = np.abs(np.subtract.outer(*[np.r_[-2, 1 : len(GROUPS)]] * 2))  # infants are a case apart
_NEARBY = np.exp(-3.0 * _APART)


@dataclass(frozen=True)
class Shares:
    """Of one area. The last two are [sex, year, cause], about a cause's deaths at all ages."""

    parent: int | None
    redistributed: np.ndarray  # the registered deaths, [sex, year, age group, cause]
    shares: np.ndarray
    variance: np.ndarray  # of their logarithm, given the parent's shares
    borrowed: np.ndarray  # the weight of the parent's shares in them


def of_every_area(
    tree: WeightedTree, deaths: np.ndarray, categories: Sequence[Category]
) -> dict[int, Shares]:
    """`deaths` has zeros where there are no data. An area's total includes those of its parts."""
    is_defined = np.array([not each.redistributed for each in categories])
    own = deaths[tree.root].astype(float)
    nearby = np.einsum("ab,sybc->syac", _NEARBY, own * is_defined)
    nearby = normalised(nearby + 1e-30 * nearby.sum(axis=0))
    counts = redistribute(own, categories, nearby)
    variance = 1 / ((own * is_defined).sum(axis=2) + 1)
    shares = normalised(counts + NEARBY_DEATHS * nearby)
    found = {tree.root: Shares(None, *map(_compact, (counts, shares, variance, 0 * variance)))}
    for parent, parts in _families(tree):
        own, wider = deaths[parts].astype(float), found[parent].shares.astype(float)
        counts = redistribute(own, categories, np.broadcast_to(wider, own.shape))
        results = counts, *_borrowing(counts, own * is_defined, wider)
        for area, *arrays in zip(parts, *results, strict=True):
            found[area] = Shares(parent, *map(_compact, arrays))
    return found


def _compact(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)


def _families(tree: WeightedTree) -> Iterator[tuple[int, list[int]]]:
    """Each area with its parts, the largest first. Former areas borrow from the country."""
    yield from (family for family in tree.divided[::-1] if family[0] not in tree.former)
    if tree.former:
        yield tree.root, tree.former


def _borrowing(
    counts: np.ndarray, defined: np.ndarray, wider: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The shares of one parent's areas, their variance, and the weight of the parent's shares."""
    totals, shares = counts.sum(axis=-1, keepdims=True), np.broadcast_to(wider, counts.shape)
    priors = []
    for size, axes in ((LASTING_SD, (1, 2, 3)), (YEARLY_SD, (3,)), (BY_AGE_SD, ())):
        observed, expected = (each.sum(axes, keepdims=True) for each in (counts, totals * shares))
        prior = 1 / _variance_between(observed, expected, size)
        shares = normalised(shares * (observed + prior) / (expected + prior))
        priors.append(prior)
    seen = np.maximum(
        defined.sum(axis=3), (defined.sum(axis=-1, keepdims=True) * shares).sum(axis=3)
    )
    lasting, yearly = (prior.ravel() for prior in priors[:2])
    in_all_years = seen.sum(axis=(1, 2), keepdims=True)
    variance = 1 / (seen + 1 / (1 / yearly + 1 / (lasting + in_all_years - seen)))
    return shares, variance, yearly / (yearly + seen)


def _variance_between(observed: np.ndarray, expected: np.ndarray, size: float) -> np.ndarray:
    """For each cause, by weighted moments: the variance of the true ratios to the expected.

    A count is the less free to depart, the larger its part in the sums that were fitted: those of
    all causes, of all areas, and of the area's other cells. The estimate is raised by its
    standard error, since too small a variance would both blur the areas and narrow their intervals.
    """
    free = np.ones_like(expected)
    for within in ((4,), (0,), (1, 2, 3)):
        sums = expected.sum(within, keepdims=True)
        if sums.size < expected.size or within == (0,):
            free *= 1 - expected / np.maximum(sums, 1e-300)
    axes, scale = tuple(range(observed.ndim - 1)), (size**-2 + expected) ** -2
    beyond_chance = (scale * ((observed - expected) ** 2 - free * observed)).sum(
        axes, keepdims=True
    )
    weight = (scale * free * expected**2).sum(axes, keepdims=True)
    variance = (beyond_chance + PRIOR_WEIGHT * size**2) / (weight + PRIOR_WEIGHT)
    error = size**2 * np.sqrt(2 / (weight + PRIOR_WEIGHT))
    return np.asarray(np.clip(np.maximum(variance, 0) + error, LEAST_SD**2, 1))
