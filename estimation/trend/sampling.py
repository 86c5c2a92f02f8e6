"""Hamiltonian Monte Carlo over the hyperparameters, in PyMC.

The likelihood enters as one operation with its own gradient, and the graph around it runs in
Python, so nothing is compiled. The coordinates make the posterior nearly a standard normal. There
a quarter turn of Hamiltonian motion gives an independent draw in two or three steps, where NUTS
takes seven. NUTS takes over if that does not mix.
"""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from brasshouse.estimation.trend.prior import Floats

# ArviZ announces its next release on import, and PyTensor the lack of a C compiler.
logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)
with warnings.catch_warnings(action="ignore"):
    import arviz
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.graph import Apply, Op

CHAINS = 4
TUNING = 20  # steps of each chain
ROUND = 100  # steps of each chain between checks
MOST_ROUNDS = 8
R_HAT, ESS = 1.01, 400
QUARTER_TURN = 1.9  # PyMC rounds the number of steps down, so the mean path is near pi / 2

Density = Callable[[Floats], tuple[float, Floats]]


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
        # Each trajectory starts where an earlier one began or ended.
        self._at = lru_cache(maxsize=64)(lambda position: density(np.frombuffer(position)))

    def make_node(self, position: Any) -> Any:
        return Apply(self, [position], [pt.dscalar(), position.type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        value, gradient = self._at(inputs[0].tobytes())
        outputs[0][0], outputs[1][0] = np.array(value), gradient.copy()

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        return [cotangents[0] * outputs[1]]

    L_op = pullback  # its name under PyMC 5


def sample(
    density: Density, centre: Floats, spread: Floats, seed: int, say: Callable[[str], None]
) -> Chains:
    """Sample until the chains agree. `centre` + `spread` @ z should be near the posterior."""

    def whitened(z: Floats) -> tuple[float, Floats]:
        try:
            with np.errstate(over="raise", invalid="raise"):
                value, gradient = density(centre + spread @ z)
        except (np.linalg.LinAlgError, FloatingPointError):
            return -np.inf, 0 * z
        return value, gradient @ spread

    rng = np.random.default_rng(seed)
    python_only = pytensor.config.change_flags(mode="FAST_COMPILE", cxx="", floatX="float64")
    with python_only, pm.Model():
        pm.Potential("density", _LogDensity(whitened)(pm.Flat("z", shape=len(centre)))[0])
        shared = {"scaling": np.ones(len(centre)), "step_scale": 1.2, "rng": rng}
        quick = pm.HamiltonianMC(
            path_length=QUARTER_TURN, max_steps=12, target_accept=0.8, **shared
        )
        chains = _run(quick, len(centre), rng, say)
        if not chains.converged:
            say("the chains disagree, so sampling again by NUTS")
            chains = _run(
                pm.NUTS(target_accept=0.9, max_treedepth=6, **shared), len(centre), rng, say
            )
    return Chains(centre + chains.draws @ spread.T, chains.r_hat, chains.ess, chains.divergences)


def _run(step: Any, size: int, rng: np.random.Generator, say: Callable[[str], None]) -> Chains:
    """The chains start far apart and share one step size. Unlike `pm.sample`, this can go on from
    where it stopped, and lets an interruption through."""
    states = [{"z": 1.5 * rng.standard_normal(size)} for _ in range(CHAINS)]

    def advance(steps: int) -> tuple[Floats, int]:
        draws, divergences = np.empty((CHAINS, steps, size)), 0
        for chain, index in np.ndindex(CHAINS, steps):
            states[chain], (stats,) = step.step(states[chain])
            draws[chain, index] = states[chain]["z"]
            divergences += stats["diverging"]
        return draws, divergences

    advance(TUNING)
    step.stop_tuning()
    draws, divergences = advance(ROUND)
    for _ in range(MOST_ROUNDS - 1):
        more, diverged = advance(ROUND)
        draws, divergences = np.hstack([draws, more]), divergences + diverged
        chains = diagnose(draws, divergences)
        if chains.converged or divergences:
            break
        say(f"R-hat {chains.r_hat:.3f} after {draws.shape[0] * draws.shape[1]:,} draws")
    return chains


def diagnose(draws: Floats, divergences: int) -> Chains:
    """The worst rank-normalised split R-hat and bulk effective sample size of any parameter."""
    each = np.moveaxis(draws, -1, 0)
    r_hat = np.nan_to_num([float(arviz.rhat(one)) for one in each], nan=99, posinf=99).max()
    ess = np.nan_to_num([float(arviz.ess(one)) for one in each]).min()
    return Chains(draws, float(r_hat), float(ess), int(divergences))
