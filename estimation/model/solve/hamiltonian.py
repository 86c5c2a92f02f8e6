"""Hamiltonian Monte Carlo in PyMC on the exact posterior of the unknowns, given their sizes.

One chain runs at each point of the design over the sizes, in coordinates that the Laplace
approximation there makes nearly standard normal. A quarter turn of Hamiltonian motion then gives a
nearly independent draw. The density enters PyMC as one operation with its own gradient, so the
model is written once, and nothing is compiled.
"""

import logging
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from brasshouse.estimation.arrays import Floats
from brasshouse.estimation.model.solve.arrow import Factor
from brasshouse.estimation.model.solve.mode import Likelihood
from brasshouse.estimation.model.solve.sizes import DESIGN_POINTS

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

TUNING, FEWEST = 25, 100  # steps of each chain: discarded, and at least kept
PATHS = (1.4, 1.9)  # the range of their lengths; a quarter turn is pi / 2
ACCEPTANCE = 0.85
WATCHED = 8  # random directions in which the chains are compared
R_HAT, ESS = 1.01, 400

Density = Callable[[Floats], tuple[float, Floats]]


class _LogDensity(Op):  # type: ignore[misc]
    def __init__(self, density: Density) -> None:
        def at(position: bytes) -> tuple[float, Floats]:
            try:
                with np.errstate(over="raise", invalid="raise", divide="raise"):
                    return density(np.frombuffer(position))
            except (np.linalg.LinAlgError, FloatingPointError):  # PyMC counts it as a divergence
                return -np.inf, 0 * np.frombuffer(position)

        self._at = lru_cache(maxsize=64)(at)  # a path starts where an earlier one began or ended

    def make_node(self, position: Any) -> Any:
        return Apply(self, [position], [pt.dscalar(), position.type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        value, gradient = self._at(inputs[0].tobytes())
        outputs[0][0], outputs[1][0] = np.array(value), gradient.copy()

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        return [cotangents[0] * outputs[1]]

    L_op = pullback  # its name under PyMC 5


@dataclass
class Chains:
    likelihood: Likelihood
    rng: np.random.Generator
    say: Callable[[str], None]
    _watched: list[Floats] = field(default_factory=list)  # for each chain, [step, direction]
    _directions: Floats | None = None
    _divergences: int = 0

    def sample(self, factor: Factor, centre: Floats, pull: Floats, count: int) -> Floats:
        """`[unknown, draw]` from one more chain."""

        def density(white: Floats) -> tuple[float, Floats]:
            unknowns = centre + factor.root(white)
            value, gradient = self.likelihood.value_and_gradient(unknowns)
            value += unknowns @ (pull - factor.precision * unknowns / 2)
            return value, factor.root_transposed(gradient + pull - factor.precision * unknowns)

        self.say(f"Sampling chain {len(self._watched) + 1} of {DESIGN_POINTS}")
        white = self._run(density, len(centre), max(count, FEWEST))
        if self._directions is None:
            self._directions = self.rng.standard_normal((len(centre), WATCHED))
        self._watched.append(white @ self._directions)
        kept = np.linspace(0, len(white) - 1, count).astype(int)
        return np.asarray(centre[:, None] + factor.root(np.ascontiguousarray(white[kept].T)))

    def _run(self, density: Density, size: int, steps: int) -> Floats:
        """Unlike `pm.sample`, stepping by hand lets an interruption through."""
        python_only = pytensor.config.change_flags(mode="FAST_COMPILE", cxx="", floatX="float64")
        with python_only, pm.Model():
            pm.Potential("density", _LogDensity(density)(pm.Flat("z", shape=size))[0])
            step = pm.HamiltonianMC(
                scaling=np.ones(size),
                step_scale=0.25 * size**0.25,
                gamma=0.3,
                target_accept=ACCEPTANCE,
                max_steps=48,
                rng=self.rng,
            )
        state, white = {"z": 0.7 * self.rng.standard_normal(size)}, np.empty((steps, size))
        for index in range(-TUNING, steps):
            if index == 0:
                step.stop_tuning()
            step.path_length = self.rng.uniform(*PATHS) + step.step_size / 2  # PyMC rounds down
            state, (stats,) = step.step(state)
            if index >= 0:
                white[index] = state["z"]
                self._divergences += int(stats["diverging"])
        return white

    def diagnose(self) -> tuple[float, float, int, bool]:
        """The rank-normalised split R-hat, averaged over the directions; their least effective
        sample size; the divergences; and whether all three are sound."""
        steps = min(map(len, self._watched))
        each = np.moveaxis(np.array([chain[:steps] for chain in self._watched]), -1, 0)
        r_hat = float(
            np.nan_to_num([float(arviz.rhat(one)) for one in each], nan=99, posinf=99).mean()
        )
        ess = float(np.nan_to_num([float(arviz.ess(one)) for one in each]).min())
        return (
            r_hat,
            ess,
            self._divergences,
            r_hat <= R_HAT and ess >= ESS and not self._divergences,
        )
