"""MAP's timing from a summary birth history alone: to fit its parities and its mortality decline.

The parities choose among fertility curves. The rise of the proportion dead with the mother's age,
beyond what longer exposure explains, gives the decline. Thin data falls back on the priors.
"""

from functools import cache
from itertools import product

import numpy as np

from brasshouse.estimation.child.summary import GROUPS, Floats, Mothers, ratio
from brasshouse.estimation.map import YEARS, Timing, spread
from brasshouse.estimation.timing.compact import (
    LAGS,
    births_per_woman,
    by_group,
    deaths_by_lag,
    exposure,
    shares,
    weighted_by_risk,
)
from brasshouse.estimation.timing.regions import YOUNG_MOTHER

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
    """The timing, and how sampling errors reach the rates through the three things fitted."""
    tables, per_year_earlier, by_parities = _fertility(mothers)
    lowness, by_level = _lowness(mothers)
    at_risk = _exposure(tables, lowness)
    decline, by_slope = _decline(mothers, at_risk, np.full(len(at_risk), _DECLINE_MEAN), rounds=4)
    deaths = _death_timing(at_risk, decline)

    def rates(at_risk: Floats, deaths: Floats) -> Floats:
        return ratio(spread(mothers.cd, deaths), spread(mothers.ceb, at_risk[..., :YEARS]))

    def refitted(at_risk: Floats) -> Floats:
        return rates(at_risk, _death_timing(at_risk, _decline(mothers, at_risk, decline)[0]))

    step = 1e-3
    changes = (
        rates(at_risk, _death_timing(at_risk, decline + step)) - rates(at_risk, deaths),
        refitted(_exposure(tables, lowness + step)) - (unmoved := refitted(at_risk)),
        refitted(at_risk + step * _exposure(per_year_earlier, lowness)) - unmoved,
    )
    causes = np.zeros((len(at_risk), 3, 2 * GROUPS))
    causes[:, 0, :GROUPS], causes[:, 1, :GROUPS] = by_slope, by_level
    causes[:, 2, GROUPS:] = by_parities
    gradient = np.stack(changes, axis=-1) / step @ causes
    return Timing(tables[:, 0, :, :YEARS], deaths, at_risk[..., :YEARS], gradient)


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
    return np.array(parities), np.array(tables)


def _fertility(mothers: Mothers) -> tuple[Floats, Floats, Floats]:
    """The candidates' tables, averaged by their posterior probability given the log parities.

    The candidates that fit differ mostly in how long ago the births were. So this also gives the
    tables' change for births one year earlier, and the derivative of that time by each log parity.
    """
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

    since_birth = (tables[:, 0] @ LAGS).mean(1)
    deviation = since_birth - (posterior @ since_birth)[:, None]
    tilt = posterior * deviation
    covariance = tilt @ model
    derivative = weight * (covariance - (shares(weight) * covariance).sum(1, keepdims=True))
    tilt /= (tilt * deviation).sum(1, keepdims=True) + 1e-9
    return np.tensordot(posterior, tables, 1), np.tensordot(tilt, tables[:, 1:], 1), derivative


def _lowness(mothers: Mothers) -> tuple[Floats, Floats]:
    """From 0 at high mortality to 1 at low, by mothers aged 20-39; and its derivative by each D."""
    weights = shares(mothers.ceb * [0, 1, 1, 1, 1, 0, 0])
    dead = (weights * np.nan_to_num(mothers.proportion_dead)).sum(1)
    held, span = np.clip(dead, _LOW, _HIGH), np.log(_LOW / _HIGH)
    return np.log(held / _HIGH) / span, weights * ((held == dead) / held / span)[:, None]


def _exposure(tables: Floats, lowness: Floats) -> Floats:
    mixture = np.column_stack([1 - lowness, lowness])
    return np.asarray(np.einsum("cp,cpit->cit", mixture, tables[:, -2:]))


def _death_timing(at_risk: Floats, decline: Floats) -> Floats:
    rates = np.exp(decline[:, None] * LAGS)
    return np.asarray(at_risk[..., :YEARS] * rates[:, None, :YEARS] / (at_risk @ rates[..., None]))


def _decline(
    mothers: Mothers, at_risk: Floats, decline: Floats, rounds: int = 1
) -> tuple[Floats, Floats]:
    """r in D(i) = level x sum of exposure(i, t) exp(r t), and dr/dD(i), by Fisher scoring."""
    n, dead = mothers.effective_ceb, np.nan_to_num(mothers.proportion_dead)
    for _ in range(rounds):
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
