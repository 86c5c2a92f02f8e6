"""The gap between men and women, smoothed over years and drawn towards that of all areas.

The sexes share most of their errors, so the trend model fits their mean once, and this small
Gaussian process their difference: a curve common to all areas, plus one of each area's own.
"""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import mirrored

LENGTH = 25.0  # years, of the Matern processes
COMMON_LEVEL = 0.5
CHANGE = 0.8  # size of a curve's changes over time, beside that of an area's level
SPREADS = 0.05 * np.exp(np.linspace(-2, 2, 13))  # of an area's level; log-normal around 0.05


@dataclass(frozen=True)
class Gaps:
    """Observed gaps, with their places among the areas and the consecutive years."""

    area: np.ndarray
    year: np.ndarray
    value: np.ndarray
    se: np.ndarray

    def by_area(self) -> list[np.ndarray]:
        return [np.flatnonzero(self.area == area) for area in np.unique(self.area)]

    def covariance(self, kernel: np.ndarray, rows: np.ndarray) -> np.ndarray:
        years = self.year[rows]
        return np.asarray(kernel[np.ix_(years, years)] + np.diag(self.se[rows] ** 2))


def smooth(gaps: Gaps, shape: tuple[int, int, int], rng: np.random.Generator) -> np.ndarray:
    """Posterior draws as [area, year, draw], at the most probable spread between areas."""
    areas, years, draws = shape
    distance = np.sqrt(3) * np.abs(np.arange(years)[:, None] - np.arange(years)) / LENGTH
    matern = (1 + distance) * np.exp(-distance) + 1e-8 * np.eye(years)
    common_root = np.linalg.cholesky(COMMON_LEVEL**2 + 0.08**2 * matern)
    kernels = [spread**2 * (1 + CHANGE**2 * matern) for spread in SPREADS]
    fits = [_common(gaps, kernel, common_root) for kernel in kernels]
    best = np.argmax(np.array([fit[0] for fit in fits]) - np.log(SPREADS / 0.05) ** 2 / 2)
    kernel, (_, mean, precision) = kernels[best], fits[best]

    noise = np.linalg.solve(np.linalg.cholesky(precision).T, mirrored.normal(rng, years, draws))
    prior = np.linalg.cholesky(kernel) @ mirrored.normal(rng, areas, years, draws)
    curves = common_root @ (mean[:, None] + noise) + prior
    for rows in gaps.by_area():
        area, at = gaps.area[rows[0]], gaps.year[rows]
        seen = gaps.value[rows, None] + gaps.se[rows, None] * mirrored.normal(rng, len(at), draws)
        surprise = np.linalg.solve(gaps.covariance(kernel, rows), seen - curves[area, at])
        curves[area] += kernel[:, at] @ surprise
    return np.asarray(curves)


def _common(
    gaps: Gaps, kernel: np.ndarray, root: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """The log likelihood, and the posterior mean and precision of the whitened common curve."""
    precision, pull, deviance = np.eye(len(root)), np.zeros(len(root)), 0.0
    for rows in gaps.by_area():
        covariance, design = gaps.covariance(kernel, rows), root[gaps.year[rows]]
        inverse = np.linalg.inv(covariance)
        precision += design.T @ inverse @ design
        pull += design.T @ inverse @ gaps.value[rows]
        deviance += gaps.value[rows] @ inverse @ gaps.value[rows] + np.linalg.slogdet(covariance)[1]
    mean = np.linalg.solve(precision, pull)
    return float(-(deviance - pull @ mean + np.linalg.slogdet(precision)[1]) / 2), mean, precision
