"""Covariates known for a few areas and years, as regressors for every area and year."""

import numpy as np

from brasshouse.estimation.trend.prior import Floats

SKEWED = 1.0
COMMON_PATH = 0.4  # how far the effect between areas is expected to hold over time as well


def regressors(known: Floats) -> Floats:
    """`known[area, year]`, NaN where unknown, becomes `[area, year, 2]` in standard deviations.

    The first column is the path common to all areas, and the second each area's distance from it.
    Between known years both are linear. Beyond them the common path goes on along its long-run
    line, and the area keeps its distance. An area with no value lies on the common path. A positive
    covariate that is skewed to the right, as income is, is taken in logs.
    """
    values = known[np.isfinite(known)]
    if not len(values) or np.ptp(values) == 0:
        return np.zeros((*known.shape, 2))
    if values.min() > 0 and (((values - values.mean()) / values.std()) ** 3).mean() > SKEWED:
        known, values = np.log(known), np.log(values)
    known = (known - values.mean()) / values.std()
    inside = np.array([_interpolated(row, np.nan) for row in known])
    common = _common_path(inside)
    distance = np.array([_interpolated(row, None) for row in inside - common])
    return np.stack(np.broadcast_arrays(COMMON_PATH * common, np.nan_to_num(distance)), axis=-1)


def _interpolated(row: Floats, beyond: float | None) -> Floats:
    """Linear between known entries; outside them `beyond`, or else the nearest."""
    at = np.flatnonzero(np.isfinite(row))
    return np.interp(np.arange(len(row)), at, row[at], beyond, beyond) if len(at) else row


def _common_path(inside: Floats) -> Floats:
    """Chained from the mean yearly changes, so that it does not jump as areas come and go."""
    changes = np.diff(inside, axis=1)
    areas = np.isfinite(changes).sum(axis=0)
    mean = np.nansum(changes, axis=0) / np.maximum(areas, 1)
    usual = mean[areas > 0].mean() if areas.any() else 0.0
    path = np.r_[0, np.where(areas > 0, mean, usual).cumsum()]
    return np.asarray(path + np.nanmean(inside - path))
