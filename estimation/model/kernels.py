"""Gaussian processes over years or ages, as a few basis functions with independent weights."""

import numpy as np


def matern(points: np.ndarray, length: float) -> np.ndarray:
    """The Matern covariance of smoothness 3/2 and unit variance."""
    distance = np.sqrt(3) * np.abs(points[:, None] - points) / length
    return np.asarray((1 + distance) * np.exp(-distance))


def integrated_ou(years: np.ndarray, origin: float, memory: float) -> np.ndarray:
    """The covariance of an integrated Ornstein-Uhlenbeck process that is zero at `origin`.

    Its slope per decade has unit variance, and forgets itself over `memory` years. The level that
    it has reached is kept, so a projection is not drawn back to any earlier line.
    """

    def half_variance(apart: np.ndarray) -> np.ndarray:
        memories = np.abs(apart) / memory
        return np.asarray((memory / 10) ** 2 * (memories + np.expm1(-memories)))

    since = half_variance(years - origin)
    return np.asarray(since[:, None] + since - half_variance(years[:, None] - years))


def basis(covariance: np.ndarray, least: float = 1e-3) -> np.ndarray:
    """The Karhunen-Loeve expansion, as far as its functions have a root mean square of `least`."""
    if not len(covariance):
        return covariance
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > least**2 * len(values))[::-1]
    signs = np.where(np.linspace(1, 2, len(values)) ** 3 @ vectors[:, kept] < 0, -1, 1)
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]) * signs)


def expansion(
    covariance: np.ndarray, seen: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """A basis for the consecutive points that the data see, and one for what is left beyond them.

    The first is carried to the other points by its conditional mean. No data bear on the second,
    so it costs the fit nothing and is drawn from the prior.
    """
    if not seen.any():
        return np.zeros((len(seen), 0)), basis(covariance, least)
    inside = basis(covariance[np.ix_(seen, seen)], least)
    fitted = covariance[:, seen] @ inside / (inside**2).sum(axis=0)
    first, last = np.flatnonzero(seen)[[0, -1]]
    beyond = np.eye(len(seen))
    beyond -= beyond[np.clip(np.arange(len(seen)), first, last)]
    return fitted, basis(beyond @ (covariance - fitted @ fitted.T) @ beyond.T, least)


def hats(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """`[point, knot]`: the weights of linear interpolation, level beyond the ends."""
    return np.transpose([np.interp(points, knots, unit) for unit in np.eye(len(knots))])
