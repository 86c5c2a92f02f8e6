"""The combination of MAC and MAP: one LOESS curve through the points of both.

Rajaratnam et al. 2010; Cleveland 1979, Robust locally weighted regression and smoothing
scatterplots. statsmodels' lowess takes no weights and one curve at a time, so it cannot serve.
"""

import numpy as np

from brasshouse.estimation.child.summary import Floats, ratio

SPAN = 0.5
FEWEST_POINTS = 10  # so that each local parabola rests on four


def smoother(x: Floats, weights: Floats, at: Floats, span: float = SPAN) -> Floats:
    """For each cell, the matrix that turns values at `x` into the LOESS curve at the dates `at`.

    Each row fits a parabola to the nearest `span` of the points, weighted by `weights` times
    (1 - (distance / greatest distance)^3)^3, as R's `loess` does. Points of weight 0 are absent.
    """
    present = weights > 0
    x = np.where(present, x, 0)
    distance = np.abs(np.where(present, x, np.inf)[:, None, :] - at[:, None])
    nearest = np.maximum((span * present.sum(1)).astype(np.intp), 1)
    reach = np.take_along_axis(np.sort(distance), nearest[:, None, None] - 1, axis=2)
    near = np.minimum(distance / np.clip(reach, 1e-9, 1e9), 1)
    near = 1 - near * near * near
    local = near * near * near * weights[:, None, :]

    powers = _powers(x, at)
    moments = (local @ powers)[..., np.add.outer(range(3), range(3))]
    normal = moments + 1e-13 * np.eye(3)  # a cell without points must not stop the others
    coefficients = np.linalg.solve(normal, _powers(at, at)[:, :3, None])[..., 0]
    rows = local * (coefficients @ powers[..., :3].swapaxes(1, 2))
    return np.where(present.sum(1)[:, None, None] >= FEWEST_POINTS, rows, np.nan)


def combine(
    mac_years_before: Floats, mac: Floats, map_years_before: Floats, map_: Floats
) -> Floats:
    """The curve at MAP's dates, each point weighted by 1 / (the number of points of its method).

    MAC's 15-19 is left out, and so is any NaN. The values have a last axis of their own, which is
    smoothed alike: the first place holds the rate, and the others may hold its errors.
    """
    dates = np.broadcast_to(map_years_before, map_.shape[:2])
    x = np.concatenate([mac_years_before[:, 1:], dates], axis=1)
    methods = mac[:, 1:], map_
    known = [np.isfinite(values[..., 0]).astype(np.float64) for values in methods]
    weights = np.concatenate([ratio(k, k.sum(1, keepdims=True)) for k in known], axis=1)
    values = np.concatenate(methods, axis=1)
    values[~(weights > 0)] = 0
    return smoother(x, np.nan_to_num(weights), map_years_before) @ values


def _powers(x: Floats, at: Floats) -> Floats:
    """Of x on a scale from -1 to 1, which keeps the normal equations well conditioned."""
    scaled = (x - at.mean()) / (np.ptp(at) / 2)
    return np.vander(scaled.ravel(), 5, increasing=True).reshape(*x.shape, 5)
