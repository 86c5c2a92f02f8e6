"""Excess deaths: the model's deaths in a year, less those that it expects in an ordinary one.

Both are deaths that happened, registered or not, so a registry that improves makes no excess.

Ordinary years depart from the model's smooth trend too, often for several years running. So the
baseline is the trend times a line through the departures of the five nearest ordinary years, as
Karlinsky and Kobak (2021, eLife 10:e69336) draw one through five years of deaths.
"""

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.model import priors, rates
from brasshouse.estimation.model.indicators import with_sum
from brasshouse.estimation.model.outcomes import Outcome
from brasshouse.estimation.surface import summarise

PRIOR_YEARS = 3  # the weight of the model's usual size of a shock
NEAREST, FEWEST = 5, 4  # ordinary years through which the line is drawn
REACH = 2  # years beyond them, after which the line is level


def excess_deaths(
    outcome: Outcome, ordinary: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """The columns of `excess_deaths` as [men women and both, year], given the `ordinary` years."""
    deaths, trend = (with_sum(each.sum(axis=1)) for each in (outcome.totals, outcome.usual))
    departures = np.log(deaths / trend) * ordinary[:, None]
    weights = _lines(ordinary)
    predicted = weights.astype(np.float32) @ departures
    baseline = trend * np.exp(predicted)

    # The line's error in the ordinary years tells how far another year may stand from it.
    inflation = 1 + (weights**2).sum(axis=1)
    squares = (((departures - predicted) ** 2).mean(axis=-1) / inflation)[:, ordinary].sum(axis=1)
    variance = (squares + PRIOR_YEARS * priors.SHOCK.size**2) / (ordinary.sum() + PRIOR_YEARS)
    spread = np.sqrt(np.outer(variance, inflation))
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


def _lines(ordinary: np.ndarray) -> np.ndarray:
    """[year, year]: the least-squares weights of the other ordinary years nearest to each."""
    weights = np.zeros((len(ordinary), len(ordinary)))
    for year, row in enumerate(weights):
        others = np.setdiff1d(np.flatnonzero(ordinary), year)
        near = others[np.argsort(np.abs(others - year), kind="stable")[:NEAREST]]
        if len(near) >= FEWEST and abs(near[0] - year) <= NEAREST:
            at, centred = np.clip(year, near.min() - REACH, near.max() + REACH), near - near.mean()
            row[near] = 1 / len(near) + (at - near.mean()) * centred / (centred**2).sum()
    return weights
