"""The two forms that a Gaussian term of the model takes, and the hyperparameters that size them."""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.trend.prior import Floats, Ints

FIXED = 0  # the position among the hyperparameters of the constant 1
SCALE_DOUBT = 0.7  # sd of the log of a scale: a factor of four either way
SHORT_LENGTH, SHORT_VARIANCE = 4.0, 0.03


@dataclass(frozen=True)
class Columns:
    """A term that reaches several areas: regressors with independent coefficients of one sd."""

    name: str
    hyper: int
    values: Floats  # (point, column) for a bias; (unit or 1, year, column) for the trend


@dataclass(frozen=True)
class Effect:
    """A term within areas: weight x sd x one standard normal for each group, by point."""

    name: str
    hyper: Ints
    group: Ints
    weight: Floats

    def posterior_mean(self, scales: Floats, kriging_weights: Floats) -> Floats:
        size = scales[self.hyper] * self.weight
        return np.asarray(size * np.bincount(self.group, size * kriging_weights)[self.group])


class Hypers(dict[str, float]):
    """The name and prior median of each hyperparameter that some term needs."""

    def __init__(self) -> None:
        super().__init__(fixed=1.0)
        self.doubts: dict[str, float] = {}  # the prior sd of the log of each

    def add(self, name: str, median: float, doubt: float = SCALE_DOUBT) -> int:
        self.setdefault(name, median)
        self.doubts.setdefault(name, doubt)
        return list(self).index(name)


def matern(years_apart: Floats, length: float) -> tuple[Floats, Floats]:
    """A Matern 3/2 covariance with a faint, short one added, and its derivative by log length.

    The short one takes up a few good or bad years, which would otherwise tilt the projection.
    """
    long, short = (np.sqrt(3) * np.abs(years_apart) / each for each in (length, SHORT_LENGTH))
    decay = np.exp(-long)
    return (1 + long) * decay + SHORT_VARIANCE * (1 + short) * np.exp(-short), long**2 * decay


def wandering(years: Floats, origin: float, memory: float) -> Floats:
    """The covariance of a curve through zero at `origin`, whose slope per decade has unit variance.

    The slope forgets itself over `memory` years, but the level that it has reached is kept. So a
    projection is not drawn back to any earlier line. This is an integrated Ornstein-Uhlenbeck
    process.
    """

    def half_variance(apart: Floats) -> Floats:
        memories = np.abs(apart) / memory
        return np.asarray((memory / 10) ** 2 * (memories + np.expm1(-memories)))

    since = half_variance(years - origin)
    return np.asarray(since[:, None] + since - half_variance(years[:, None] - years))
