"""One fit from start to end: screen, sample the hyperparameters, draw the trends."""

from collections.abc import Callable, Mapping

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.trend import posterior
from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.hyperparameters import coordinates_at, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.screening import Screened, screen
from brasshouse.estimation.trend.working import Working

MOST_SAMPLED = 12_000  # points; so many fix the hyperparameters that a normal posterior serves

Learned = Mapping[str, np.ndarray]  # plain arrays, so that a finished run can be stored


def learn(design: Design, seed: int, progress: Callable[[int], None]) -> Learned:
    """A run that samples nothing has no diagnostics."""
    screened = screen(design)
    shape = len(screened.mode), posterior.hyper_draws(design)
    normal = mirrored.normal(np.random.default_rng(seed), *shape).T
    if not (len(screened.mode) and len(screened.wild)):
        return _packed(screened, normal)
    coordinates = coordinates_at(Likelihood(screened.working), screened.mode)
    if not design.prior.sampled or len(screened.wild) > MOST_SAMPLED:
        return _packed(screened, np.array([coordinates.standard(each) for each in normal]))
    from brasshouse.estimation.trend.sampling import sample

    chains = sample(coordinates, len(screened.mode), coordinates.standard, seed, progress)
    checks = [chains.r_hat, chains.ess, chains.divergences, chains.converged]
    return {**_packed(screened, np.vstack(list(chains.draws))), "diagnostics": np.array(checks)}


def _packed(screened: Screened, standard: np.ndarray) -> Learned:
    working = screened.working
    kept = np.linspace(0, len(standard) - 1, posterior.hyper_draws(working.design)).astype(int)
    return {
        "names": np.array(list(working.design.hypers)[1:], str),
        "standard": standard[kept],
        "mode": screened.mode,
        "value": working.value,
        "variance": working.variance,
        "wild": screened.wild,
        **{f"width {name}": width for name, width in working.widths.items()},
    }


def unpacked(design: Design, learned: Learned) -> Working:
    widths = {key.removeprefix("width "): learned[key] for key in learned if "width " in key}
    return Working(design, learned["value"], learned["variance"], widths)


def draw(design: Design, learned: Learned, count: int, seed: int) -> posterior.Draws:
    scales = to_scales(design, learned["standard"])
    return posterior.draw(unpacked(design, learned), scales, count, seed)
