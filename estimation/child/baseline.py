"""The simple smoother that the trend model has to beat."""

import warnings

import numpy as np

from brasshouse.estimation.arrays import Floats

SPAN = 0.5
FEWEST = 6  # points in a window


def loess_baseline(years: Floats, logits: Floats, wanted: Floats) -> tuple[Floats, float]:
    """Robust local lines at the `wanted` years, and the half-width of a band from the residuals."""
    from statsmodels.nonparametric.smoothers_lowess import lowess

    dates = np.r_[wanted, years]
    span = min(1, max(SPAN, FEWEST / max(len(years), 1)))
    curve = np.full(len(dates), np.nan)
    with warnings.catch_warnings(action="ignore"):  # of windows too sparse for a line
        for passes in (3, 0) if len(years) else ():
            smooth = lowess(logits, years, span, passes, xvals=dates)
            curve = np.where(np.isnan(curve), smooth, curve)
        curve = np.where(np.isnan(curve), logits.mean(), curve)
        spread = 1.96 * np.sqrt(np.mean((logits - curve[len(wanted) :]) ** 2))
    return curve[: len(wanted)], float(spread)
