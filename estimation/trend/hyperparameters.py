"""The posterior of the hyperparameters, in units of their log-normal priors."""

from functools import partial

import numpy as np
from scipy.optimize import minimize

from brasshouse.estimation.trend.coordinates import Coordinates, around
from brasshouse.estimation.trend.design import Design
from brasshouse.estimation.trend.likelihood import Likelihood
from brasshouse.estimation.trend.prior import Floats

FARTHEST = 8.0  # prior standard deviations


def to_scales(design: Design, standard: Floats) -> Floats:
    """The hyperparameters, with the constant 1 first, from standard normal coordinates."""
    scales = np.tile(list(design.hypers.values()), (*standard.shape[:-1], 1))
    scales[..., 1:] *= np.exp(design.doubts * standard)
    return scales


def log_posterior(likelihood: Likelihood, standard: Floats) -> tuple[float, Floats]:
    """Up to a constant, with its gradient."""
    design = likelihood.working.design
    value, gradient = likelihood(to_scales(design, standard))
    return value - 0.5 * float(standard @ standard), gradient[1:] * design.doubts - standard


def find_mode(likelihood: Likelihood, start: Floats, steps: int = 200) -> Floats:
    def cost(standard: Floats) -> tuple[float, Floats]:
        value, gradient = log_posterior(likelihood, standard)
        return -value, -gradient

    if not len(start):
        return start
    bounds = [(-FARTHEST, FARTHEST)] * len(start)
    options = {"maxiter": steps, "gtol": 0.05, "maxcor": 30}
    found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.asarray(found.x)


def coordinates_at(likelihood: Likelihood, mode: Floats) -> Coordinates:
    design = likelihood.working.design
    is_scale = np.array(list(design.hypers))[1:] != "length"
    return around(partial(log_posterior, likelihood), mode, is_scale, design.doubts)
