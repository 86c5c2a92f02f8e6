"""The posterior mode by Newton's method, with the sizes of the terms estimated on the way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from brasshouse.estimation.model.solve.arrow import Arrow, Factor
from brasshouse.estimation.model.solve.bounds import Bounded, Marginal
from brasshouse.estimation.model.solve.sizes import Sizes

PARTICLES = 1500
MOST_FINAL_STEPS = 30
# Root mean squares of a step, over the unknowns that the data determine, in standard deviations.
SIZES_SETTLED, MODE_FOUND = 0.06, 0.005
SIZES_UNSETTLED = 0.5


class Likelihood(Protocol):
    def value_and_gradient(self, unknowns: np.ndarray) -> tuple[float, np.ndarray]: ...

    def curvature(self, unknowns: np.ndarray) -> Arrow: ...

    def reestimated(self, unknowns: np.ndarray, freedom: float) -> Self:
        """With its own dispersion estimated, the fit having used these degrees of freedom."""


L = TypeVar("L", bound=Likelihood)


@dataclass(frozen=True)
class Mode(Generic[L]):
    likelihood: L
    sizes: Sizes
    unknowns: np.ndarray
    bounded: Bounded | None = None
    held: np.ndarray | None = None  # the bounded combinations' posterior mean or median
    last_change: float = np.inf  # of the unknowns, when the sizes were last updated

    def factor(self) -> Factor:
        return Factor.of(self.likelihood.curvature(self.unknowns), self.sizes.precision)

    def newton_point(self, factor: Factor) -> np.ndarray:
        """Where one full step leads, under the factor's prior and with nothing held."""
        gradient = self.likelihood.value_and_gradient(self.unknowns)[1]
        return np.asarray(self.unknowns + factor.solve(gradient - factor.precision * self.unknowns))

    def stepped(
        self,
        factor: Factor,
        rng: np.random.Generator | None = None,
        centre: Callable[..., np.ndarray] = np.mean,
    ) -> tuple[Mode[L], float]:
        """One step, halved until it gains; and the full step's length in standard deviations.

        With `rng`, the bounded combinations are first sampled afresh, and held at their `centre`.
        """
        start, precision, held = self.unknowns, factor.precision, self.held
        value, gradient = self.likelihood.value_and_gradient(start)
        gradient = gradient - precision * start
        step, pull = factor.solve(gradient), np.zeros(len(start))
        if self.bounded:
            marginal = Marginal(self.bounded, factor)
            if rng:
                held = centre(marginal.sample(start + step, PARTICLES, rng), axis=1)
            if held is not None:
                pull = marginal.multipliers(start + step, held) @ self.bounded.combinations
                step = marginal.moved(start + step, held) - start
        length = np.sqrt(abs(step @ (gradient + pull)) / max(self.sizes.determined.sum(), 1))
        for _ in range(12):
            end = start + step
            gain = self.likelihood.value_and_gradient(end)[0] - value
            if (
                gain + step @ (pull - precision * (start + end) / 2)
                > -1e-6 * (1 + abs(value)) ** 0.5
            ):
                return replace(self, unknowns=end, held=held), float(length)
            step = step / 2
        return replace(self, held=held), float(length)


def estimate_sizes(
    mode: Mode[L], iterations: int, rng: np.random.Generator, resample_every: int = 4
) -> Mode[L]:
    """Alternate a Newton step with an update of the sizes, until that hardly moves the mode."""
    for iteration in range(iterations):
        factor = mode.factor()
        mode, change = mode.stepped(factor, None if iteration % resample_every else rng)
        sizes = mode.sizes.updated(mode.unknowns, factor.variances())
        del factor
        likelihood = mode.likelihood.reestimated(mode.unknowns, sizes.determined.sum())
        mode = replace(mode, likelihood=likelihood, sizes=sizes, last_change=change)
        if change < SIZES_SETTLED and iteration > resample_every:
            break
    return mode


def settle(mode: Mode[L], rng: np.random.Generator) -> tuple[Mode[L], Factor, bool]:
    """The mode at the given sizes, the factor there, and whether it and the sizes converged."""
    factor, length = mode.factor(), np.inf
    for step in range(MOST_FINAL_STEPS):
        mode, length = mode.stepped(factor, None if step else rng, np.median)
        if length < MODE_FOUND:
            break
        if step % 5 == 4:
            del factor
            factor = mode.factor()
    return mode, factor, bool(length < MODE_FOUND and mode.last_change < SIZES_UNSETTLED)
