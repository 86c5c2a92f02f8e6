"""One fit from start to end: screen, sample the hyperparameters, draw the trends."""

from collections.abc import Callable, Mapping

import numpy as np

from brasshouse.estimation.trend import posterior
from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.hyperparameters import coordinates_at, to_scales
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.screening import Screened, screen
from brasshouse.estimation.trend.working import Working

Learned = Mapping[str, np.ndarray]  # plain arrays, so that a finished run can be stored


def learn(design: Design, seed: int, progress: Callable[[int], None]) -> Learned:
    """With no data or no hyperparameter there is nothing to sample, and no diagnostics."""
    screened = screen(design)
    if not (len(screened.mode) and len(screened.wild)):
        shape = posterior.hyper_draws(design), len(screened.mode)
        return _packed(screened, np.random.default_rng(seed).standard_normal(shape))
    from brasshouse.estimation.trend.sampling import sample

    coordinates = coordinates_at(Likelihood(screened.working), screened.mode)
    chains = sample(coordinates, len(screened.mode), coordinates.standard, seed, progress)
    checks = [chains.r_hat, chains.ess, chains.divergences, chains.converged]
    return {**_packed(screened, np.vstack(list(chains.draws))), "diagnostics": np.array(checks)}


def _packed(screened: Screened, standard: np.ndarray) -> Learned:
    working = screened.working
    kept = np.linspace(0, len(standard) - 1, posterior.hyper_draws(working.design)).astype(int)
    return {
        "names": np.array(list(working.design.hypers)[1:], str),
        "standard": standard[kept],
        "value": working.value,
        "variance": working.variance,
        "wild": screened.wild,
        **{f"width {name}": width for name, width in working.widths.items()},
    }


def draw(design: Design, learned: Learned, count: int, seed: int) -> posterior.Draws:
    widths = {key.removeprefix("width "): learned[key] for key in learned if "width " in key}
    working = Working(design, learned["value"], learned["variance"], widths)
    return posterior.draw(working, to_scales(design, learned["standard"]), count, seed)
