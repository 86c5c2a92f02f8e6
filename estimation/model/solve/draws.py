"""Posterior draws by the Laplace approximation, at each point of a design over the sizes."""

from collections.abc import Callable, Iterator

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.model.solve.arrow import Factor
from brasshouse.estimation.model.solve.bounds import Marginal, stratified
from brasshouse.estimation.model.solve.mode import L, Mode
from brasshouse.estimation.model.solve.sizes import DESIGN_POINTS

PARTICLES = 4000
MANY_BLOCKS = 60  # so many determine their terms' sizes, whose doubt is then left out

# Gives so many draws [unknown, draw] at a point, from its factor, its mode, and the linear term
# of the log density that holds the bounded combinations there.
Sampler = Callable[[Factor, np.ndarray, np.ndarray, int], np.ndarray]


def laplace(rng: np.random.Generator) -> Sampler:
    def sample(factor: Factor, centre: np.ndarray, _: np.ndarray, count: int) -> np.ndarray:
        noise = rng.standard_normal((len(centre), mirrored.half(count)))
        return mirrored.around(centre[:, None], factor.root(noise), count)

    return sample


def draw(
    mode: Mode[L], factor: Factor, count: int, sample: Sampler, rng: np.random.Generator
) -> np.ndarray:
    """`[unknown, draw]`. The second half of the draws mirrors the first."""
    half = mirrored.half(count)
    draws = np.empty((len(mode.unknowns), 2 * half), np.float32)
    if mode.bounded:
        samples = Marginal(mode.bounded, factor).sample(mode.newton_point(factor), PARTICLES, rng)
        wanted = stratified(samples, 2 * half, rng)
    for point, there in enumerate(_design(mode, factor)):
        first = np.arange(point, half, DESIGN_POINTS)
        places, centre = np.r_[first, half + first], mode.newton_point(there)
        if mode.bounded and mode.held is not None:
            marginal = Marginal(mode.bounded, there)
            pull = marginal.multipliers(centre, mode.held) @ mode.bounded.combinations
            drawn = sample(there, marginal.moved(centre, mode.held), pull, len(places))
            draws[:, places] = marginal.moved(drawn, wanted[:, places])
        else:
            draws[:, places] = sample(there, centre, 0 * centre, len(places))
    return draws[:, :count]


def _design(mode: Mode[L], factor: Factor) -> Iterator[Factor]:
    varied = (np.arange(len(mode.unknowns)) < factor.count) | (len(factor.blocks) < MANY_BLOCKS)
    return map(factor.with_precision, mode.sizes.design(varied))
