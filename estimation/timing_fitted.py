"""MAP's timing from a summary birth history alone: to fit its parities and its mortality decline.

The parities choose among fertility curves. The rise of the proportion dead with the mother's age,
beyond what longer exposure explains, gives the decline. Thin data falls back on the priors.
"""

from functools import cache
from itertools import product

import numpy as np

from brasshouse.estimation.map import YEARS, Timing
from brasshouse.estimation.summary import GROUPS, Floats, Mothers, ratio
from brasshouse.estimation.timing import (
    LAGS,
    births_per_woman,
    by_group,
    deaths_by_lag,
    exposure,
    shares,
    weighted_by_risk,
)
from brasshouse.estimation.timing_regions import YOUNG_MOTHER

# Mean age of fertility, its spread and its yearly decline: the candidates, and their normal prior.
_CURVES = np.array(
    list(product(np.arange(23, 33.1), np.arange(4.5, 7.6, 0.5), (-0.005, 0.01, 0.025, 0.04)))
)
_CURVE_MEAN, _CURVE_SD = np.array([28, 6.4, 0.015]), np.array([2.5, 0.7, 0.015])
_DECLINE_MEAN, _DECLINE_SD = 0.03, 0.025
# How far the model may miss each group's log parity and log proportion dead, sampling aside.
_PARITY_MISFIT = np.array([0.15, 0.04, 0.02, 0.02, 0.02, 0.02, 0.03])
_DEATH_MISFIT = np.array([0.3, 0.1, 0.04, 0.03, 0.03, 0.04, 0.06])
# As mortality falls, infants and the over-fives make up more of it. These are 1q0 / 5q0 and
# (20q0 - 5q0) / 5q0 where 20% and where 2% of children have died; the regions' lie between.
_HIGH, _HIGH_PATTERN = 0.2, (0.65, 0.25)
_LOW, _LOW_PATTERN = 0.02, (0.85, 0.5)


def fitted_timing(mothers: Mothers) -> Timing:
    births, at_risk = _births_and_exposure(mothers)
    decline, sensitivity = _mortality_decline(mothers, at_risk)
    deaths = shares(at_risk * np.exp(decline[:, None, None] * LAGS))
    return Timing(
        births[..., :YEARS],
        deaths[..., :YEARS],
        at_risk[..., :YEARS],
        mean_lag=deaths @ LAGS,
        decline_gradient=sensitivity,
    )


@cache
def _candidates() -> tuple[Floats, Floats]:
    """Each curve's log parities; and per child born, its births and exposure in both patterns."""
    parities, tables = [], []
    for curve in _CURVES:
        births = births_per_woman(*curve)
        weighted = weighted_by_risk(births, YOUNG_MOTHER)
        high, low = (exposure(weighted, deaths_by_lag(*p)) for p in (_HIGH_PATTERN, _LOW_PATTERN))
        parity = by_group(births).sum(-1)
        parities.append(np.log(parity))
        tables.append([by_group(table) / parity[:, None] for table in (births, high, low)])
    return np.array(parities), np.array(tables).reshape(len(_CURVES), -1)


def _births_and_exposure(mothers: Mothers) -> tuple[Floats, Floats]:
    """The candidates' mean, each weighted by its posterior probability given the log parities."""
    model, tables = _candidates()
    n = mothers.effective_ceb
    weight = n / (1 + n * _PARITY_MISFIT**2)
    observed = np.log(np.where(n > 0, mothers.parity, 1))
    # The weighted sum of squares of observed - model about its mean, which is the free level.
    offset = (weight * observed).sum(1, keepdims=True) - weight @ model.T
    misfit = weight @ (model**2).T - 2 * (weight * observed) @ model.T
    misfit -= np.nan_to_num(ratio(offset**2, weight.sum(1, keepdims=True)))
    misfit += (((_CURVES - _CURVE_MEAN) / _CURVE_SD) ** 2).sum(1)
    posterior = shares(np.exp(-np.minimum(misfit - misfit.min(1, keepdims=True), 200) / 2))

    births, high, low = (posterior @ tables).reshape(-1, 3, GROUPS, len(LAGS)).swapaxes(0, 1)
    dead = np.nan_to_num(ratio(mothers.cd[:, 1:5].sum(1), mothers.ceb[:, 1:5].sum(1)))
    lowness = np.log(np.clip(dead, _LOW, _HIGH) / _HIGH) / np.log(_LOW / _HIGH)
    return births, high + lowness[:, None, None] * (low - high)


def _mortality_decline(mothers: Mothers, at_risk: Floats) -> tuple[Floats, Floats]:
    """r in D(i) = level x sum of exposure(i, t) exp(r t), and dr/dD(i), by Fisher scoring."""
    n, dead = mothers.effective_ceb, np.nan_to_num(mothers.proportion_dead)
    decline = np.full(len(n), _DECLINE_MEAN)
    for _ in range(4):
        rates = np.exp(decline[:, None] * LAGS)
        expected, lagged = np.moveaxis(at_risk @ np.stack([rates, rates * LAGS], -1), -1, 0)
        mean_lag = lagged / expected
        expected *= np.nan_to_num(ratio((n * dead).sum(1), (n * expected).sum(1)))[:, None]
        weight = n * expected / (1 + n * expected * _DEATH_MISFIT**2)
        mean_lag -= (shares(weight) * mean_lag).sum(1, keepdims=True)
        precision = (weight * mean_lag**2).sum(1) + 1 / _DECLINE_SD**2
        gradient = np.nan_to_num(ratio(weight * mean_lag, expected)) / precision[:, None]
        pull = (_DECLINE_MEAN - decline) / _DECLINE_SD**2 / precision
        decline = np.clip(decline + (gradient * dead).sum(1) + pull, -0.1, 0.15)
    return decline, gradient
