"""Ill-defined deaths go to the other causes of their own age and sex, in proportion.

The last axis of every array is the categories of cause.
"""

from collections.abc import Sequence

import numpy as np

from brasshouse.estimation.causes.classification import Category

SLIGHTEST = 0.05  # deaths: a smaller part of a cell's borrowed deaths is not worth a row


def normalised(weights: np.ndarray) -> np.ndarray:
    """Shares that add up to 1, or zeros where there is no weight."""
    return np.asarray(weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300))


def redistribute(
    deaths: np.ndarray, categories: Sequence[Category], borrowed: np.ndarray
) -> np.ndarray:
    """The same total in each cell. One without a receiving cause uses the `borrowed` shares."""
    moves = np.array([each.redistributed for each in categories])
    defined = deaths * (moves == "")
    result = defined.copy()
    for among in sorted(set(moves) - {""}):
        receives = np.array([each.receives(among) for each in categories])
        moved = deaths[..., moves == among].sum(axis=-1)
        own = normalised(defined * receives)
        result += moved[..., None] * own
        lacks = (moved > 0) & ~own.any(axis=-1)
        shares = borrowed[lacks] * receives
        shares = np.where(shares.any(axis=-1, keepdims=True), shares, borrowed[lacks])
        result[lacks] += apportioned(moved[lacks], shares)
    return np.asarray(result)


def apportioned(deaths: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each cell's deaths by these shares, without the slightest parts but with the same total."""
    parts = deaths[..., None] * normalised(shares)
    is_kept = parts >= np.minimum(SLIGHTEST, parts.max(axis=-1, keepdims=True))
    return np.asarray(deaths[..., None] * normalised(parts * is_kept))
