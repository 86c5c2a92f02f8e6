"""What a smooth trend cannot follow: crises, and the ups and downs of a good yearly record.

Arrays are `[series, year]`, with NaN where a series has no figure.
"""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from brasshouse.estimation import mirrored
from brasshouse.estimation.trend.prior import Flags, Floats

# A year stands out if it lies this far from the years around it, on the logit scale, and also so
# many standard deviations.
SPIKE_GAP, SPIKE_DEVIATIONS = 0.18, 4.0
FEWEST_YEARS = 4  # with figures, among the nine around it
YEARLY_SD = 0.02  # the least by which real mortality varies from year to year
HALF_TRUSTED = 0.2  # the bias of a record whose ups and downs are taken to be half real

EXCESS_SD = 1.0  # of a crisis of unknown size, as a multiple of the usual mortality
DECLARED_ERROR = 0.15  # relative error of a declared number of deaths
UNEVENNESS = 0.25  # of a crisis between areas, against its mean


def _running_median(values: Floats, reach: int) -> Floats:
    padded = np.pad(values, ((0, 0), (reach, reach)), constant_values=np.nan)
    with warnings.catch_warnings(action="ignore"):  # of windows with no figure
        return np.asarray(np.nanmedian(sliding_window_view(padded, 2 * reach + 1, axis=1), axis=-1))


def _robust_sd(values: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        return np.nan_to_num(1.4826 * np.nanmedian(np.abs(values), axis=1, keepdims=True))


def standing_out(level: Floats, variance: Floats) -> tuple[Flags, Flags]:
    """The spikes and the dips. A lasting step is neither, as a running median follows it."""
    years = np.arange(level.shape[1])
    before = np.maximum.accumulate(np.where(np.isfinite(level), years, 0), axis=1)
    before = np.c_[before[:, :1], before[:, :-1]]
    change = (level - np.take_along_axis(level, before, 1)) / np.maximum(years - before, 1)
    change[:, 0] = np.nan
    pace = np.nan_to_num(_running_median(change, 8))
    flat = level - pace.cumsum(axis=1)
    gap = flat - _running_median(flat, 4)
    # The chance error is that of the usual years, since a spike has more deaths and a dip fewer.
    sd = np.sqrt(
        np.fmax(_running_median(variance, 4) + YEARLY_SD**2, _robust_sd(change - pace) ** 2 / 2)
    )
    figures = sliding_window_view(np.pad(np.isfinite(level), ((0, 0), (4, 4))), 9, axis=1).sum(-1)
    far = (np.abs(gap) > np.maximum(SPIKE_GAP, SPIKE_DEVIATIONS * sd)) & (figures >= FEWEST_YEARS)
    return far & (gap > 0), far & (gap < 0)


def _beyond_chance(gap: Floats, variance: Floats) -> float:
    """The variance of the gaps that chance does not explain."""
    known = np.isfinite(gap)
    if not known.any():
        return YEARLY_SD**2
    weights = (variance[known] + 0.05**2) ** -2
    return max(float(np.average(gap[known] ** 2 - variance[known], weights=weights)), YEARLY_SD**2)


def _pooled(gap: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of the series in each year, and its variance."""
    weights = np.where(np.isfinite(gap), 1 / variance, 0)
    precision = weights.sum(axis=0) + 1e-9
    return (weights * np.nan_to_num(gap)).sum(axis=0) / precision, 1 / precision


def ups_and_downs(
    gap: Floats, variance: Floats, bias: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Draws of the real part of each record's gap from its smooth curve; zero where it has none.

    The part that all areas share and each area's own part are shrunk by their chance errors. A
    record that lies far from the trend, by `bias`, misses deaths unevenly, and counts for less.
    """

    def real(values: Floats, chance: Floats, trust: Floats | float) -> Floats:
        size = _beyond_chance(values, chance)
        share = trust * size / (size + chance)
        doubt = np.sqrt(trust * size * (1 - share))[..., None]
        return np.asarray(
            (share * values)[..., None] + doubt * mirrored.normal(rng, *share.shape, count)
        )

    trust = 1 / (1 + (bias / HALF_TRUSTED) ** 2)
    if len(gap) == 1:
        return np.nan_to_num(real(gap, variance, trust))
    common, common_variance = _pooled(gap, variance + _beyond_chance(gap, variance))
    common[~np.isfinite(gap).any(axis=0)] = np.nan
    shared = real(common, common_variance, float(np.nanmean(trust)))
    return np.nan_to_num(shared + real(gap - np.nanmedian(shared, -1), variance, trust))


def crisis_excess(
    seen: Floats, variance: Floats, declared: float, count: int, rng: np.random.Generator
) -> Floats:
    """Draws of one year's excess, as a multiple of the usual rate: in each area, then elsewhere.

    `seen` is what each area's figures show, and `declared` what the declared deaths imply, or NaN.
    """
    known = np.isfinite(declared)
    prior, prior_sd = (declared, DECLARED_ERROR * declared + 0.01) if known else (0, EXCESS_SD)
    rough = _pooled(seen[:, None], variance[:, None] + 0.01)[0].item() if len(seen) else prior
    between = (UNEVENNESS * rough) ** 2 + YEARLY_SD**2
    if len(seen) > 1:  # the spread of the areas, with the usual spread counting as two more
        spread = max(((seen - rough) ** 2 - variance).sum(), 0)
        between = (spread + 2 * between) / (len(seen) + 1)
    precision = prior_sd**-2 + (1 / (variance + between)).sum()
    centre = (prior / prior_sd**2 + (seen / (variance + between)).sum()) / precision
    mean = centre + mirrored.normal(rng, count) / np.sqrt(precision)
    share = np.r_[between / (between + variance), 0][:, None]
    own = np.sqrt(between * (1 - share)) * mirrored.normal(rng, len(share), count)
    excess = mean + share * (np.r_[seen, 0][:, None] - mean) + own
    return np.asarray(np.maximum(excess, -2 * YEARLY_SD))
