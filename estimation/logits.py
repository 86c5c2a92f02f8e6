"""The logit and its inverse, without the half second that importing scipy adds to each query."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def logit(q: ArrayLike) -> NDArray[np.float64]:
    """ln(q / (1 - q)); NaN unless 0 < q < 1."""
    fraction = np.asarray(q, dtype=np.float64)
    inside = np.where((fraction > 0) & (fraction < 1), fraction, np.nan)
    return np.asarray(np.log(inside / (1 - inside)))


def expit(x: ArrayLike) -> NDArray[np.float64]:
    """1 / (1 + exp(-x))."""
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-np.asarray(x, dtype=np.float64))))
