"""How much of a year's departure from the trend is real, and how much is chance."""

import numpy as np

from brasshouse.estimation import mirrored

SMALLEST_SHOCK = 0.01  # standard deviation, on the log scale
BEYOND_CHANCE = 2.5  # standard errors
FEWEST_AREAS = 3  # for a shock common to them all


def real_departures(
    departures: np.ndarray, error: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """From draws of observed less trend [area, year, draw] to draws of true less trend.

    `error` is the chance in each [area, year]. What all areas share in a year is kept. The rest is
    drawn towards zero as far as the areas' scatter is no more than chance, but a departure far
    beyond chance, such as an epidemic's, is kept nearly whole. NaN stays NaN.
    """
    seen = departures.mean(axis=-1)
    known = np.isfinite(seen)
    if not known.any():
        return departures
    weights = np.where(known, 1 / (error**2 + SMALLEST_SHOCK**2), 0)
    common = np.nansum(weights * seen, axis=0) / np.maximum(weights.sum(axis=0), 1e-9)
    common = np.where(known.sum(axis=0) >= FEWEST_AREAS, common, 0)
    squares = (seen - common) ** 2
    ordinary = np.minimum(squares, BEYOND_CHANCE**2 * (error**2 + np.median(squares[known])))
    scatter = np.average((ordinary - error**2)[known], weights=weights[known])
    variance = max(scatter, SMALLEST_SHOCK**2) + np.maximum(
        squares - (BEYOND_CHANCE * error) ** 2, 0
    )
    gain = (variance / (variance + error**2))[..., None]
    prior = common[:, None] + np.sqrt(variance)[..., None] * mirrored.normal(rng, *departures.shape)
    return np.asarray(gain * departures + (1 - gain) * prior)
