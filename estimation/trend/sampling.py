"""Hamiltonian Monte Carlo in PyMC, for a density that is nearly a standard normal.

The density enters as one operation with its own gradient, and the graph around it runs in Python,
so nothing is compiled. A quarter turn of Hamiltonian motion gives a nearly independent draw in
about three steps, where NUTS takes seven.
"""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from brasshouse.estimation.trend.coordinates import Density
from brasshouse.estimation.trend.prior import Floats

# ArviZ announces its next release on import, and PyTensor the lack of a C compiler.
logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
with warnings.catch_warnings(action="ignore"):
    import arviz
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.graph import Apply, Op

if hasattr(arviz, "Numba"):  # before 1.0, ArviZ spends over a second compiling a variance
    arviz.Numba.disable_numba()

CHAINS = 4
R_HAT, ESS = 1.01, 400
TUNING, FEWEST, ROUND = 25, 200, 25  # steps of each chain: discarded, at least, between checks


@dataclass(frozen=True)
class Effort:
    acceptance: float
    paths: tuple[float, float]  # the range of their lengths; a quarter turn is pi / 2
    most: int  # steps of each chain


EFFORTS = (Effort(0.85, (1.5, 2.1), 700), Effort(0.95, (1.5, 4.5), 1500))


@dataclass(frozen=True)
class Chains:
    draws: Floats  # chain, step, parameter
    r_hat: float
    ess: float
    divergences: int

    @property
    def converged(self) -> bool:
        return self.r_hat <= R_HAT and self.ess >= ESS and not self.divergences


class _LogDensity(Op):  # type: ignore[misc]
    def __init__(self, density: Density) -> None:
        def at(position: bytes) -> tuple[float, Floats]:
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    return density(np.frombuffer(position))
            except (np.linalg.LinAlgError, FloatingPointError):  # PyMC counts it as a divergence
                return -np.inf, 0 * np.frombuffer(position)

        self._at = lru_cache(maxsize=128)(at)  # a path starts where an earlier one began or ended

    def make_node(self, position: Any) -> Any:
        return Apply(self, [position], [pt.dscalar(), position.type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        value, gradient = self._at(inputs[0].tobytes())
        outputs[0][0], outputs[1][0] = np.array(value), gradient.copy()

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        return [cotangents[0] * outputs[1]]

    L_op = pullback  # its name under PyMC 5


def sample(
    density: Density,
    size: int,
    transform: Callable[[Floats], Floats],
    seed: int,
    progress: Callable[[int], None],
) -> Chains:
    """Sample until the chains agree on each coordinate of `transform`, or every effort is spent."""
    rng = np.random.default_rng(seed)
    for effort in EFFORTS:
        advance = _chains(density, size, effort, rng)
        draws, divergences = np.empty((CHAINS, 0, size)), 0
        for steps in range(ROUND, effort.most + 1, ROUND):
            more, diverged = advance(ROUND)
            draws = np.hstack([draws, np.apply_along_axis(transform, -1, more)])
            divergences += diverged
            progress(CHAINS * steps)
            if steps >= FEWEST and (chains := diagnose(draws, divergences)).converged:
                return chains
            if steps >= FEWEST and divergences:
                break
    return chains


def _chains(
    density: Density, size: int, effort: Effort, rng: np.random.Generator
) -> Callable[[int], tuple[Floats, int]]:
    """Tuned chains that start far apart, as a function giving their next draws and divergences.

    Unlike `pm.sample`, they can go on from where they stopped, and let an interruption through.
    """
    python_only = pytensor.config.change_flags(mode="FAST_COMPILE", cxx="", floatX="float64")
    with python_only, pm.Model():
        pm.Potential("density", _LogDensity(density)(pm.Flat("z", shape=size))[0])
        step = pm.HamiltonianMC(
            scaling=np.ones(size),
            step_scale=0.4 * size**0.25,
            gamma=0.2,
            target_accept=effort.acceptance,
            max_steps=24,
            rng=rng,
        )
    states = [{"z": 1.3 * rng.standard_normal(size)} for _ in range(CHAINS)]

    def advance(steps: int) -> tuple[Floats, int]:
        draws, divergences = np.empty((CHAINS, steps, size)), 0
        for index, chain in np.ndindex(steps, CHAINS):
            # PyMC rounds the number of steps down.
            step.path_length = rng.uniform(*effort.paths) + step.step_size / 2
            states[chain], (stats,) = step.step(states[chain])
            draws[chain, index] = states[chain]["z"]
            divergences += stats["diverging"]
        return draws, divergences

    advance(TUNING)
    step.stop_tuning()
    return advance


def diagnose(draws: Floats, divergences: int) -> Chains:
    """The worst rank-normalised split R-hat and bulk effective sample size of any parameter."""
    each = np.moveaxis(draws, -1, 0)
    r_hat = np.nan_to_num([float(arviz.rhat(one)) for one in each], nan=99, posinf=99).max()
    ess = np.nan_to_num([float(arviz.ess(one)) for one in each]).min()
    return Chains(draws, float(r_hat), float(ess), int(divergences))
