"""A prior that is not Gaussian, on a few linear combinations of the unknowns.

The Gaussian model gives those combinations a wide working prior. Dividing it out of their posterior
leaves their likelihood. Sequential Monte Carlo (Del Moral et al. 2006) then samples that likelihood
under the true prior, which may have bounds and lumps of probability. Every other unknown follows
by its regression on them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.linalg import eigh

MOVES = 5  # Metropolis steps at each temperature
MOST_TEMPERATURES = 60


class Covariance(Protocol):
    @property
    def precision(self) -> np.ndarray:
        """The diagonal of the prior's."""

    def solve(self, vectors: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Bounded:
    combinations: np.ndarray  # [combination, unknown]
    dimensions: int
    prior: Callable[[np.ndarray], np.ndarray]  # from standard normals [dimension, n] to n samples


@dataclass(frozen=True)
class Marginal:
    """The Gaussian posterior of the bounded combinations."""

    bounded: Bounded
    factor: Covariance

    @cached_property
    def _with_unknowns(self) -> np.ndarray:
        return self.factor.solve(np.ascontiguousarray(self.bounded.combinations.T))

    @cached_property
    def covariance(self) -> np.ndarray:
        return np.asarray(self.bounded.combinations @ self._with_unknowns)

    def multipliers(self, unknowns: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        return np.linalg.solve(self.covariance, wanted - self.bounded.combinations @ unknowns)

    def moved(self, unknowns: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """The unknowns, conditioned on the combinations having the wanted values."""
        return np.asarray(unknowns + self._with_unknowns @ self.multipliers(unknowns, wanted))

    def sample(self, mode: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """`[combination, sample]` under the true prior, given the mode under the working one."""
        rows = self.bounded.combinations
        working = (rows / self.factor.precision) @ rows.T
        remaining, axes = eigh((self.covariance + self.covariance.T) / 2, working)
        remaining = np.clip(remaining, 1e-12, 1)[:, None]
        centre = axes.T @ (rows @ mode)[:, None]

        def log_likelihood(noise: np.ndarray) -> np.ndarray:
            values = axes.T @ self.bounded.prior(noise)
            return np.asarray((values**2 - (values - centre) ** 2 / remaining).sum(axis=0) / 2)

        start = rng.standard_normal((self.bounded.dimensions, count))
        return self.bounded.prior(tempered(log_likelihood, start, rng))


def tempered(
    log_likelihood: Callable[[np.ndarray], np.ndarray], noise: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Carry standard normal particles `[dimension, particle]` to their posterior."""
    count, power, stride = noise.shape[1], 0.0, 0.7
    values = log_likelihood(noise)
    for _ in range(MOST_TEMPERATURES):
        rise = 1 - power
        while _effective_share(weights := np.exp(rise * (values - values.max()))) < 0.4:
            rise *= 0.7
        power += rise
        spokes = (rng.random() + np.arange(count)) / count
        chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), spokes).clip(max=count - 1)
        noise, values = noise[:, chosen], values[chosen]

        # Crank-Nicolson proposals around the particles' own normal approximation.
        mean = noise.mean(axis=1, keepdims=True)
        root = np.linalg.cholesky(np.atleast_2d(np.cov(noise)) + 1e-12 * np.eye(len(noise)))
        white = np.linalg.inv(root) @ (noise - mean)
        for _ in range(MOVES):
            new_white = np.sqrt(1 - stride**2) * white + stride * rng.standard_normal(white.shape)
            new = mean + root @ new_white
            new_values = log_likelihood(new)
            squares = (new_white**2 - white**2 - new**2 + noise**2).sum(axis=0) / 2
            accepted = np.log(rng.random(count)) < power * (new_values - values) + squares
            white, noise = np.where(accepted, new_white, white), np.where(accepted, new, noise)
            values = np.where(accepted, new_values, values)
            stride = min(stride * np.exp(accepted.mean() - 0.35), 1)
        if power > 1 - 1e-9:
            return noise
    raise FloatingPointError("The data are far outside the prior of the bounded unknowns.")


def _effective_share(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum() / len(weights))


def stratified(samples: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` of the samples, evenly spread and in mirrored pairs. Their number is a power of two.

    They are halved again and again along their three principal components in turn. That puts them
    in an order whose reverse is their mirror image.
    """
    centred = samples - samples.mean(axis=1, keepdims=True)
    centred /= np.maximum(centred.std(axis=1, keepdims=True), 1e-3)
    axes = np.linalg.eigh(centred @ centred.T)[1][:, :-4:-1]
    scores, order = (axes * np.sign(axes.sum(axis=0))).T @ centred, np.arange(samples.shape[1])
    for level in range(len(order).bit_length() - 1):
        cells = order.reshape(2**level, -1)
        within = scores[level % len(scores)][cells].argsort(axis=1, kind="stable")
        order = np.take_along_axis(cells, within, axis=1).ravel()
    half = (count + 1) // 2
    ranks = rng.permutation(half)
    ranks = np.where(rng.random(half) < 0.5, ranks, 2 * half - 1 - ranks)
    places = (np.r_[ranks, 2 * half - 1 - ranks] + 0.5) / (2 * half) * len(order)
    return np.asarray(samples[:, order[places.astype(int)][:count]])
