"""Carrying counts from the times at which they are known to other times.

Values are [..., time, column], and each series of the leading axes has its own gaps.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Bracket:
    """The two known times around each target or, outside them all, the two nearest."""

    before: np.ndarray
    after: np.ndarray
    share: np.ndarray  # 0 at `before` and 1 at `after`; beyond those when outside
    outside: np.ndarray  # years after the last known time; negative before the first; NaN if none

    def ends(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values at `before` and `after`; NaN in a series with no known time."""
        empty = np.isnan(self.outside)[..., None]
        first, second = (
            np.where(empty, np.nan, np.take_along_axis(values, index[..., None], axis=-2))
            for index in (self.before, self.after)
        )
        return first, second

    def linear(self, values: np.ndarray) -> np.ndarray:
        """Straight lines between the known times, and level beyond them."""
        first, second = self.ends(values)
        share = np.clip(self.share, 0, 1)[..., None]
        return np.where(
            share == 1, second, first + np.where(share > 0, share * (second - first), 0)
        )


def bracket(known: np.ndarray, times: np.ndarray, targets: np.ndarray) -> Bracket:
    """Place the targets among the ascending times that `known[..., time]` masks."""
    known_first = np.argsort(~known, axis=-1, kind="stable")
    last = np.maximum(known.sum(axis=-1, keepdims=True) - 1, 0)
    passed = known.astype(int) @ (times[:, None] <= targets)
    rank = np.clip(passed - 1, 0, np.maximum(last - 1, 0))
    before = np.take_along_axis(known_first, rank, axis=-1)
    after = np.take_along_axis(known_first, np.minimum(rank + 1, last), axis=-1)
    start, end = times[before], times[after]
    share = (targets - start) / np.where(end > start, end - start, np.inf)
    outside = targets - np.clip(targets, start, end)
    return Bracket(before, after, share, np.where(known.any(-1, keepdims=True), outside, np.nan))


def exponential(first: np.ndarray, second: np.ndarray, share: np.ndarray) -> np.ndarray:
    """Constant growth from the first count to the second; a straight line if one is zero."""
    with np.errstate(all="ignore"):
        grown = first * (second / first) ** share
    return np.asarray(
        np.where(first * second > 0, grown, first + np.clip(share, 0, 1) * (second - first))
    )


def overlaps(years: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The share of each interval that lies in each calendar year, as [interval, year]."""
    start, end = start[:, None], end[:, None]
    inside = np.minimum(years + 1, end) - np.maximum(years, start)
    return np.asarray(np.maximum(inside, 0) / (end - start))
