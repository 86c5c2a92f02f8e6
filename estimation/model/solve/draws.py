"""Posterior draws by the Laplace approximation, at each point of a design over the sizes."""

import zlib
from collections.abc import Callable, Iterator

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.model.solve.arrow import Factor
from brasshouse.estimation.model.solve.bounds import Marginal, stratified
from brasshouse.estimation.model.solve.mode import L, Mode
from brasshouse.estimation.model.solve.sizes import DESIGN_POINTS, Sizes

PARTICLES = 8192
MANY_BLOCKS = 60  # so many determine their terms' sizes, whose doubt is then left out

# Gives so many draws [unknown, draw] at a point, from its factor, its mode, and the linear term
# of the log density that holds the bounded combinations there.
Sampler = Callable[[Factor, np.ndarray, np.ndarray, int], np.ndarray]


def laplace(sizes: Sizes, seed: int) -> Sampler:
    """Each term has random numbers of its own, so that new data move the draws no more than due."""
    streams = [
        np.random.default_rng([seed, zlib.crc32(each.name.encode())]) for each in sizes.priors
    ]
    places = np.split(np.argsort(sizes.term, kind="stable"), np.bincount(sizes.term).cumsum()[:-1])

    def sample(factor: Factor, centre: np.ndarray, _: np.ndarray, count: int) -> np.ndarray:
        noise = np.empty((len(centre), mirrored.half(count)))
        for stream, own in zip(streams, places, strict=True):
            noise[own] = stream.standard_normal((len(own), noise.shape[1]))
        return mirrored.around(centre[:, None], factor.root(noise), count)

    return sample


def draw(
    mode: Mode[L], factor: Factor, count: int, sample: Sampler, rng: np.random.Generator
) -> np.ndarray:
    """`[unknown, draw]`. The second half of the draws mirrors the first."""
    half = mirrored.half(count)
    draws = np.empty((len(mode.unknowns), 2 * half), np.float32)
    if mode.bounded:
        order = rng.spawn(1)[0]
        samples = Marginal(mode.bounded, factor).sample(mode.newton_point(factor), PARTICLES, rng)
        wanted = stratified(samples, 2 * half, order)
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
