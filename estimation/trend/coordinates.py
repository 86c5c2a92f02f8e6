"""Coordinates in which the posterior of the hyperparameters is nearly a standard normal.

The data often fix a sum of variances and not its parts: one census cannot tell an area's level
from its series' bias. In the logs of the scales that is a thin, bent ridge, along which no sampler
moves well. Shifting each such group as a whole, by the excess of the log of its sum over the
tangent at the mode, straightens the ridge and leaves volumes unchanged.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from brasshouse.estimation.trend.prior import Flags, Floats

Density = Callable[[Floats], tuple[float, Floats]]  # log density and gradient

CONFOUNDED = 0.45  # the correlation of two variances' information at which they form a group
FLATTEST = 0.5  # curvature, where the prior's is 1


@dataclass(frozen=True)
class Coordinates:
    density: Density  # of the standard coordinates, whose prior is standard normal
    mode: Floats
    spread: Floats  # a root of the covariance
    shares: Floats  # group, parameter: of the group's sum at the mode; zero outside it
    doubt: Floats  # change in the log of each scale for one unit of its standard coordinate

    def _straightened(self, position: Floats) -> tuple[Floats, Floats]:
        """The standard coordinates, and the gradient of each group's shift."""
        logs = self.doubt * (self.spread @ position)
        grown = self.shares * np.exp(2 * logs)
        sums = grown.sum(axis=1)
        shift = np.log(sums) / 2 - self.shares @ logs
        slopes = (grown / sums[:, None] - self.shares) * self.doubt
        return self.mode + (logs - shift @ (self.shares > 0)) / self.doubt, slopes

    def standard(self, position: Floats) -> Floats:
        return self._straightened(position)[0]

    def __call__(self, position: Floats) -> tuple[float, Floats]:
        standard, slopes = self._straightened(position)
        value, gradient = self.density(standard)
        by_group = (self.shares > 0) @ (gradient / self.doubt)
        return value, (gradient - by_group @ slopes) @ self.spread


def around(density: Density, mode: Floats, is_scale: Flags, doubt: Floats) -> Coordinates:
    size, step = len(mode), 1e-4
    gradient = density(mode)[1]
    curvature = (gradient - np.array([density(mode + step * e)[1] for e in np.eye(size)])) / step
    # Less the prior, and what comes of taking logs, this is the information on the variances.
    information = curvature - np.eye(size) + np.diag(2 * doubt * (gradient + mode))
    in_common_units = is_scale * doubt.max() / doubt
    shares = _groups(information * np.outer(in_common_units, in_common_units))
    local = Coordinates(density, mode, _root_of_inverse(curvature), shares, doubt)
    # The curvature over a standard deviation either way suits a skewed posterior better.
    wide = np.array([local(-e)[1] - local(e)[1] for e in np.eye(size)]) / 2
    return replace(local, spread=local.spread @ _root_of_inverse(wide))


def _root_of_inverse(curvature: Floats) -> Floats:
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return np.asarray(vectors / np.sqrt(np.maximum(values, FLATTEST)))


def _groups(information: Floats) -> Floats:
    """Each variance joins the better-known one with which it is most confounded."""
    own = np.maximum(information.diagonal(), 1e-9)
    alike = information / np.sqrt(np.outer(own, own))
    groups: dict[int, Floats] = {}
    for index in np.argsort(-own).tolist():
        lead = max(groups, key=lambda other: alike[other, index], default=None)
        if lead is not None and alike[lead, index] > CONFOUNDED:
            groups[lead][index] = information[lead, index]
        elif own[index] > 1:
            groups[index] = own[index] * np.eye(len(own))[index]
    shares = [row / row.sum() for row in groups.values() if np.count_nonzero(row) > 1]
    return np.reshape(shares, (len(shares), len(own)))
