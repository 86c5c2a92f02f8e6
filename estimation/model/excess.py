"""Excess deaths: the model's deaths in a year, less those that it expects in an ordinary one.

Both are deaths that happened, registered or not, so a registry that improves makes no excess.

An ordinary year departs from the model's smooth trend too, and often as its neighbours do. These
departures are taken as a first-order autoregression, which is estimated from the ordinary years.
The baseline is the trend times the departure that the nearest of those years predict.
"""

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.model import priors, rates
from brasshouse.estimation.model.indicators import with_sum
from brasshouse.estimation.model.outcomes import Outcome
from brasshouse.estimation.surface import summarise

PRIOR_YEARS = 3  # the weight of the prior: independent departures of the model's usual size
MOST_PERSISTENT = 0.9  # correlation between consecutive years


def excess_deaths(
    outcome: Outcome, ordinary: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The columns of `excess_deaths` as [men women and both, year], given the `ordinary` years."""
    deaths, trend = (with_sum(each.sum(axis=1)) for each in (outcome.totals, outcome.usual))
    departures = np.log(deaths / trend) * ordinary[:, None]
    squares = (departures**2).mean(axis=-1).sum(axis=-1) + PRIOR_YEARS * priors.SHOCK.size**2
    products = (departures[-1, 1:] * departures[-1, :-1]).mean(axis=-1).sum()
    weights, unexplained = _prediction(
        ordinary, np.clip(products / squares[-1], 0, MOST_PERSISTENT)
    )
    baseline = trend * np.exp(weights.astype(np.float32) @ departures)

    spread = np.sqrt(np.outer(squares / (ordinary.sum() + PRIOR_YEARS), unexplained))
    shock = (spread[..., None] * mirrored.normal(rng, deaths.shape[-1])).astype(np.float32)
    _, lower, upper = summarise(deaths - baseline * np.exp(shock))
    total, expected = (summarise(each)[0].astype(float) for each in (deaths, baseline))
    excess = total - expected
    return {
        "expected": expected,
        "deaths": total,
        "excess": excess,
        "lower": np.minimum(lower, excess),
        "upper": np.maximum(upper, excess),
        "p_score": 100 * excess / expected,
    }


def shock_to_deaths(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
    """Each year's deaths over their trend, from one area's surfaces [surface, year]."""
    deaths, trend = (
        (people * np.exp(logs(surfaces))).sum(axis=(0, 1))
        for logs in (rates.log_rates, rates.usual_log_rates)
    )
    return np.asarray(deaths / trend)


def _prediction(ordinary: np.ndarray, correlation: float) -> tuple[np.ndarray, np.ndarray]:
    """The weights [year, year] of the ordinary years, and the share of variance that they leave."""
    years = np.arange(len(ordinary))
    between = correlation ** np.abs(years[:, None] - years)
    weights = np.zeros(between.shape)
    weights[:, ordinary] = np.linalg.solve(between[ordinary][:, ordinary], between[ordinary]).T
    return weights, np.maximum(1 - (weights * between).sum(axis=1), 0)
