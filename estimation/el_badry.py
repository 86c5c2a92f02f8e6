"""The el-Badry correction for childless women whose parity was left blank.

el-Badry 1961, Journal of the American Statistical Association 56:909, as set out in Moultrie et
al. 2013, Tools for Demographic Estimation, chapter 4. Over the age groups, the share of blanks U
is regressed on the share childless Z:

    U = b + g Z

The share b is truly unknown, and the other blanks are childless.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# At or below this share of blanks, the correction is not worth its assumptions.
THRESHOLD = 0.02
MIN_GROUPS = 4
MIN_R_SQUARED = 0.8
# Standard errors by which a slope must exceed zero, and within which two figures agree.
SIGNIFICANT = 3.0
# An intercept no further below zero than this is read as zero: real lines are not exact.
SLACK = 0.01
# Fewer childless women than this means that the file has no way of saying "none".
NO_CHILDLESS = 0.001


@dataclass(frozen=True)
class Line:
    """Weighted least squares of one share on another, for each row of a matrix."""

    intercept: Floats
    slope: Floats
    intercept_se: Floats
    slope_se: Floats
    r_squared: Floats


def truly_unknown(asked: Floats, blank: Floats, childless: Floats, sample: Floats) -> Floats:
    """The share b for each area, or NaN where no correction applies.

    The arguments have a row per area and a column per age group: weighted women, and the effective
    `sample` size. An area too small to show a line of its own takes that of all areas with many
    blanks, unless its own data contradict it.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = blank.sum(axis=1) / asked.sum(axis=1) > THRESHOLD
        own, own_line = _correction(asked, blank, childless, sample)
        together = (x[needed].sum(axis=0, keepdims=True) for x in (asked, blank, childless, sample))
        pooled, pooled_line = _correction(*together)
        contradicts = np.abs(own_line.slope - pooled_line.slope) > SIGNIFICANT * own_line.slope_se
    borrowed = np.where(contradicts, np.nan, pooled)
    return np.where(needed, np.where(np.isnan(own), borrowed, own), np.nan)


def _correction(
    asked: Floats, blank: Floats, childless: Floats, sample: Floats
) -> tuple[Floats, Line]:
    overall = blank.sum(axis=1) / asked.sum(axis=1)
    line = _fit(childless / asked, blank / asked, sample)
    lowest = -np.maximum(SIGNIFICANT * line.intercept_se, SLACK)
    applies = _fits(line, sample) & (line.intercept >= lowest) & (line.intercept <= overall)
    unknown = np.where(applies, np.maximum(line.intercept, 0), np.nan)

    # Where no woman is recorded as childless there is no line, for all of them are blank. The
    # blanks then fall steeply with age, and b cannot be told from them, so it is taken as zero.
    never_zero = childless.sum(axis=1) / asked.sum(axis=1) < NO_CHILDLESS
    by_age = _fit(np.broadcast_to(np.arange(asked.shape[1]), asked.shape), blank / asked, sample)
    falling = by_age.slope < -SIGNIFICANT * by_age.slope_se
    return np.where(never_zero, np.where(falling, 0.0, np.nan), unknown), line


def _fits(line: Line, sample: Floats) -> NDArray[np.bool_]:
    enough = (sample > 0).sum(axis=1) >= MIN_GROUPS
    rises = line.slope > SIGNIFICANT * line.slope_se
    return np.asarray(enough & rises & (line.r_squared >= MIN_R_SQUARED))


def _fit(x: NDArray[np.number], y: Floats, sample: Floats) -> Line:
    """The errors are those of binomial sampling in y, about its mean."""
    x, y = np.nan_to_num(x), np.nan_to_num(y)
    size = sample.sum(axis=1)
    mean_x, mean_y = (sample * x).sum(axis=1) / size, (sample * y).sum(axis=1) / size
    dx, dy = x - mean_x[:, None], y - mean_y[:, None]
    xx, xy, yy = ((sample * product).sum(axis=1) for product in (dx * dx, dx * dy, dy * dy))
    variance = mean_y * (1 - mean_y)
    slope = xy / xx
    return Line(
        intercept=mean_y - slope * mean_x,
        slope=slope,
        intercept_se=np.sqrt(variance * (1 / size + mean_x**2 / xx)),
        slope_se=np.sqrt(variance / xx),
        r_squared=xy**2 / (xx * yy),
    )
