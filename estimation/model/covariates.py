"""Covariates known for a few areas and years, as regressors for every area and year."""

import warnings

import numpy as np

from brasshouse.estimation.arrays import Flags, Floats

SKEWED = 1.0
COMMON_PATH = 0.4  # how far the effect between areas is expected to hold over time as well
FEWEST_COMPARED = 5  # areas with a value in that year
# How far a value must lie beyond the other areas, as a multiple of their whole range.
FAR_OUT, FAR_OUT_IN_LOGS = 2.0, 0.5


def far_out(known: Floats) -> Flags:
    """The values of `known[area, year]` that lie far outside those of all the other areas.

    A positive covariate must be far out in logs, and over twice the next, since a capital's income
    may well stand apart. A value that jumps five-fold from its own area's other years, against the
    common path, need only lie outside the others.
    """
    found = np.zeros(known.shape, bool)
    is_positive = not (known <= 0).any()
    values = np.log(known) if is_positive else known
    with warnings.catch_warnings(action="ignore"):  # of areas or years without a value
        distance = values - np.nanmedian(values, axis=0)
        usual = np.nanmedian(np.abs(distance), axis=0)
        nearest_to_middle = np.nanmin(np.abs(distance), axis=1, keepdims=True)
    jumps = is_positive & (np.abs(distance) - nearest_to_middle > np.log(5))
    for year, column in enumerate(values.T):
        ordered = np.sort(column[np.isfinite(column)])
        if len(ordered) >= FEWEST_COMPARED and usual[year] > 0:
            low, high = ordered[1], ordered[-2]
            in_logs = max(FAR_OUT_IN_LOGS * (high - low), np.log(2))
            limit = np.where(jumps[:, year], 0, in_logs if is_positive else FAR_OUT * (high - low))
            is_rare = np.abs(distance[:, year]) > 4 * usual[year]
            found[:, year] = is_rare & (np.maximum(low - column, column - high) > limit)
    return found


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
