"""The abridged age groups 0, 1-4, 5-9, ... 85+, and how other groupings map onto them."""

import numpy as np

GROUPS = np.array([0, 1, *range(5, 90, 5)])
OLDEST = int(GROUPS[-1])
ADULT = (GROUPS >= 15) & (GROUPS < 60)
OLD = GROUPS >= 60
NEEDED = GROUPS >= 30  # the ages that a table of adults must have; the model fills in the younger
LOWEST_OPEN_AGE = 60  # below it, neither 45q15 nor SEG can be had

_ENDS = np.append(GROUPS[1:], np.inf)


def shares(
    age: np.ndarray, end: np.ndarray, count: np.ndarray, infant_share: float | None = None
) -> np.ndarray:
    """How each group [age, end) of one table divides between GROUPS, as [group, GROUPS].

    A wide group follows a monotone cubic through the table's cumulated counts. Deaths under five
    are too uneven for that, and divide by `infant_share`. An open group (`end` NaN) is not
    divided: it stays in the group of its lower bound.
    """
    end = np.where(np.isnan(end), age + 1, end)
    crossed = (age[:, None] < end) & (end < end[:, None])
    edges = np.union1d(end[~crossed.any(axis=0)], [age.min()])
    cumulated = (end <= edges[:, None]) @ (np.abs(count) + 1e-6)
    bounds = np.clip(np.stack([GROUPS, _ENDS])[:, None], age[:, None], end[:, None])
    low, high = _monotone_cubic(edges, cumulated, bounds)
    parts = high - low
    if infant_share is not None:
        joined = (age == 0) & (end >= 5)
        under_five = parts[joined, :2].sum(axis=1, keepdims=True)
        parts[joined, :2] = under_five * [infant_share, 1 - infant_share]
    return np.asarray(parts / parts.sum(axis=1, keepdims=True))


def _monotone_cubic(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Most tables need no value between the points, and so are spared SciPy's slow import."""
    if np.isin(at, x).all():
        return np.asarray(y[np.searchsorted(x, at)])
    from scipy.interpolate import PchipInterpolator

    return np.asarray(PchipInterpolator(x, y)(at))


def hidden_bounds(age: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Which of GROUPS begin inside each group [age, end), as [group, GROUPS]."""
    return (age[:, None] < GROUPS) & ~(end[:, None] <= GROUPS)


def open_age(bounds: np.ndarray) -> np.ndarray:
    """The highest of the masked lower bounds."""
    return np.asarray(np.where(bounds, GROUPS, 0).max(axis=-1))


def regroup(counts: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Add each group of the last axis whose bound is not masked to the one below, leaving zero."""
    counts, bounds = np.broadcast_arrays(counts, bounds)
    merged = counts.copy()
    for group in np.flatnonzero(~bounds.reshape(-1, len(GROUPS)).all(axis=0))[::-1]:
        kept = bounds[..., group]
        merged[..., group - 1] += np.where(kept, 0, merged[..., group])
        merged[..., group] = np.where(kept, merged[..., group], 0)
    return merged


def close_at(counts: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """Gather everyone of these ages and older into one open group."""
    return regroup(counts, ages[..., None] >= GROUPS)


def upper_bounds(bounds: np.ndarray) -> np.ndarray:
    """For each group, the next masked lower bound; NaN for the open group."""
    later = np.where(bounds, GROUPS, np.nan)[..., :0:-1]
    following = np.fmin.accumulate(later, axis=-1)[..., ::-1]
    return np.concatenate([following, np.full((*bounds.shape[:-1], 1), np.nan)], axis=-1)
