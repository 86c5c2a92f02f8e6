"""The clearest fall in a rate that ought to rise with age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Fall:
    size: Floats  # as a share of the earlier rate: 0 if none falls, NaN if none can be compared
    se: Floats
    start: NDArray[np.intp]
    end: NDArray[np.intp]


def largest_fall(rates: Floats, exposure: Floats, errors: float) -> Fall:
    """For each row, the fall from any column to a later one that is largest less so many `errors`.

    `exposure` is the effective denominator of each rate, whose events are taken as Poisson. The
    error is what the ratio of two rates would have if they were equal, so a rate may be zero.
    """
    start, end = np.triu_indices(rates.shape[1], k=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = rates[:, end] / rates[:, start]
        events = rates * exposure
        pooled = (events[:, start] + events[:, end]) / (exposure[:, start] + exposure[:, end])
        se = np.sqrt((1 / exposure[:, start] + 1 / exposure[:, end]) / pooled)
    score = np.where(ratio < 1, 1 - ratio - errors * se, -np.inf)
    pair = np.where(np.isnan(score), -np.inf, score).argmax(axis=1)
    rows = np.arange(len(rates))
    size = np.where(ratio[rows, pair] < 1, 1 - ratio[rows, pair], 0.0)
    comparable = np.isfinite(ratio).any(axis=1)
    return Fall(np.where(comparable, size, np.nan), se[rows, pair], start[pair], end[pair])
