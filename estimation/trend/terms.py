"""The two forms that a Gaussian term of the model takes, and the hyperparameters that size them."""

from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.trend.prior import Floats, Ints

FIXED = 0  # the position among the hyperparameters of the constant 1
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

    def add(self, name: str, median: float) -> int:
        self.setdefault(name, median)
        return list(self).index(name)

    def by_kind(self, name: str, median: float, kinds: np.ndarray) -> Ints:
        distinct, position = np.unique(kinds, return_inverse=True)
        return np.array([self.add(f"{name} {kind}", median) for kind in distinct], int)[position]


def matern(years_apart: Floats, length: float) -> tuple[Floats, Floats]:
    """A Matern 3/2 covariance with a faint, short one added, and its derivative by log length.

    The short one takes up a few good or bad years, which would otherwise tilt the projection.
    """
    long, short = (np.sqrt(3) * np.abs(years_apart) / each for each in (length, SHORT_LENGTH))
    decay = np.exp(-long)
    return (1 + long) * decay + SHORT_VARIANCE * (1 + short) * np.exp(-short), long**2 * decay
