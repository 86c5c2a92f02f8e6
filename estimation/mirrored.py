"""Draws in mirrored pairs, which keep the noise of simulation out of a median.

Along the last axis, the second half mirrors the first. Sums of such draws are mirrored too.
"""

import numpy as np


def half(count: int) -> int:
    return (count + 1) // 2


def around(mean: np.ndarray | float, departures: np.ndarray, count: int) -> np.ndarray:
    """`count` draws from `half(count)` departures."""
    return np.concatenate([mean + departures, mean - departures], axis=-1)[..., :count]


def normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return around(0.0, rng.standard_normal((*shape[:-1], half(shape[-1]))), shape[-1])
