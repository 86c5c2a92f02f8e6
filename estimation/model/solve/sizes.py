"""The prior standard deviations of the unknowns, and their estimation.

Each unknown belongs to a term, whose size has a log-normal prior. A term with heavy tails is
Student's t, written as a normal whose variance has an inverse gamma factor for each unknown. Sizes
and factors go to the mode of their marginal posterior by MacKay's (1992) fixed-point iteration.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import hadamard

DESIGN_POINTS = 8
LARGEST_STEP = 1.0  # of the log of a size, in one iteration
MOST_ACCELERATION = 4.0
ROBUST_START = 9.0


@dataclass(frozen=True)
class Prior:
    name: str
    meaning: str
    origin: str
    size: float  # the median of the standard deviation
    doubt: float = 0.0  # the standard deviation of its logarithm; 0 if it is fixed
    tails: float = np.inf  # degrees of freedom
    side: int = 0  # 1 if only the upper tail is heavy, and -1 if only the lower


@dataclass(frozen=True)
class Sizes:
    priors: list[Prior]
    term: np.ndarray  # [unknown]: its place among the priors
    scale: np.ndarray  # [unknown]: a fixed multiple of its term's size
    log_size: np.ndarray  # [term]
    factor: np.ndarray  # [unknown]: of its variance
    determined: np.ndarray  # [unknown]: the share of its prior variance that the data remove
    last_step: np.ndarray  # [term]: of the log size
    pace: np.ndarray  # [term]: by which that step was lengthened

    @classmethod
    def at_medians(cls, priors: list[Prior], term: np.ndarray, scale: np.ndarray) -> Sizes:
        """The heaviest tails start wide, so that the first fit is robust to what they take up."""
        sizes = np.log([prior.size for prior in priors])
        factor = np.where([prior.tails <= 3 for prior in priors], ROBUST_START, 1.0)[term]
        return cls(priors, term, scale, sizes, factor, 0 * factor, 0 * sizes, np.ones(len(sizes)))

    def _each(self, name: str) -> np.ndarray:
        return np.array([getattr(prior, name) for prior in self.priors], float)

    def _by_term(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.term, values, len(self.priors))

    @cached_property
    def precision(self) -> np.ndarray:
        return np.asarray(np.exp(-2 * self.log_size)[self.term] / self.factor / self.scale**2)

    @property
    def log_error(self) -> np.ndarray:
        """[term]: the posterior standard deviation of the log size, from Fisher's information."""
        doubt = self._each("doubt")
        return np.asarray(doubt / np.sqrt(1 + 2 * self._by_term(self.determined**2) * doubt**2))

    def updated(self, mode: np.ndarray, variances: np.ndarray) -> Sizes:
        determined = np.clip(1 - variances * self.precision, 0, 1)
        squares = (mode / self.scale) ** 2 * np.exp(-2 * self.log_size)[self.term]
        tails, side = self._each("tails")[self.term], self._each("side")[self.term]
        factor = 1 + (squares - determined) / (tails + determined)
        factor = np.where(side * mode < 0, np.minimum(factor, 1), factor)

        spread, freedom = self._by_term(squares / factor), self._by_term(determined)
        weight = np.maximum(self._each("doubt"), 1e-6) ** -2
        away, step = self.log_size - np.log(self._each("size")), np.zeros(len(self.priors))
        for _ in range(8):
            scaled = spread * np.exp(-2 * step)
            slope = scaled - freedom - weight * (away + step)
            step += np.clip(slope / (2 * scaled + weight), -0.5, 0.5)
        # The iteration is slow for weakly determined terms, so steps that agree grow longer.
        pace = np.where(
            step * self.last_step > 0, np.minimum(1.6 * self.pace, MOST_ACCELERATION), 1
        )
        step = np.clip(pace * step, -LARGEST_STEP, LARGEST_STEP)
        return Sizes(
            self.priors, self.term, self.scale, self.log_size + step, factor, determined, step, pace
        )

    def design(self, varied: np.ndarray) -> list[np.ndarray]:
        """Precisions at a fractional factorial design around the mode, as in INLA.

        Each size, and each factor of a heavy tail, lies one standard deviation above its mode at
        half of the points and below it at the rest. Only the `varied` unknowns are moved.
        """
        half = hadamard(DESIGN_POINTS // 2)
        signs = np.vstack([half, -half])
        tails = self._each("tails")[self.term]
        column = np.array([zlib.crc32(each.name.encode()) for each in self.priors])[self.term]
        of_sizes = self.log_error[self.term] * signs[:, column % len(half)]
        within = np.argsort(np.argsort(self.term, kind="stable")) - np.searchsorted(
            np.sort(self.term), self.term
        )
        turn = (column + within + 1) % len(half)
        of_factors = signs[:, turn] / np.sqrt(2 * (tails + self.determined**2))
        return list(self.precision * np.exp(-2 * varied * (of_sizes + of_factors)))
