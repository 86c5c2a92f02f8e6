"""The years in which deaths stand far from those of the years on both sides, as in an epidemic."""

import numpy as np

SMALLEST = 0.1  # on the log scale
BEYOND_CHANCE = 4  # standard errors
NEARBY_YEARS = 7
FEWEST_YEARS = 3  # on one side, for that side to count


def find_spikes(logs: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1 for a spike, -1 for a dip and otherwise 0, from log rates [area, series, year].

    The first result is [area, year], and the second [year] for all the areas together. At either
    end of a series one side decides, so an epidemic in the last years is found too.
    """
    known = np.isfinite(logs)
    weights = np.where(known, 1 / (variance + 0.01**2), 0)
    departures = np.nan_to_num(logs - _median(logs)[..., None])
    with np.errstate(all="ignore"):
        together = (weights * departures).sum(axis=0) / weights.sum(axis=0)
        common = _stands_out(together, np.where(known, weights, 0).sum(axis=0) ** -0.5)
    return _strongest(_stands_out(logs, np.sqrt(variance))), _strongest(common)


def _stands_out(logs: np.ndarray, error: np.ndarray) -> np.ndarray:
    count = logs.shape[-1]
    slope = np.nan_to_num(_median(np.diff(logs, axis=-1, append=np.nan)))
    # The median change is noisy in a small area, and no steady trend is steeper than this.
    level = logs - np.clip(slope, -0.03, 0.03)[..., None] * np.arange(count)
    padded = np.pad(
        level, [(0, 0)] * (logs.ndim - 1) + [(NEARBY_YEARS,) * 2], constant_values=np.nan
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, NEARBY_YEARS, axis=-1)
    before, after = (
        np.where(np.isfinite(side).sum(axis=-1) >= FEWEST_YEARS, level - _median(side), np.nan)
        for side in (windows[..., :count, :], windows[..., NEARBY_YEARS + 1 :, :])
    )
    limit = np.hypot(SMALLEST, BEYOND_CHANCE * error)
    return np.asarray(1 * (np.fmin(before, after) > limit) - (np.fmax(before, after) < -limit))


def _strongest(signs: np.ndarray) -> np.ndarray:
    """Over the series: a spike in any, or else a dip in any."""
    return np.where(signs.max(axis=-2) > 0, 1, signs.min(axis=-2))


def _median(values: np.ndarray) -> np.ndarray:
    """Along the last axis, leaving out NaN. It is much faster than NumPy's on short rows."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    middles = np.concatenate([np.maximum(count - 1, 0) // 2, count // 2], axis=-1)
    return np.asarray(np.take_along_axis(ordered, middles, axis=-1).mean(axis=-1))
