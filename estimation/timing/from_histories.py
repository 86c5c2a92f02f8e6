"""MAP's timing from full birth histories, as Rajaratnam et al. 2010 made their tables.

One survey has too few deaths to fill a table by age of mother and year. Births are taken as
tabulated; deaths follow from them, the survey's own age pattern and its smoothed yearly mortality.
"""

import numpy as np
from numpy.typing import NDArray

from brasshouse.estimation.child.summary import GROUPS, Floats, ratio
from brasshouse.estimation.map import YEARS, Timing
from brasshouse.estimation.timing.compact import AGES, LAGS, exposure, shares, weighted_by_risk
from brasshouse.estimation.timing.regions import YOUNG_MOTHER

Integers = NDArray[np.int64]

_BEND = 0.02  # prior standard deviation of the second differences of log mortality by year


def history_timing(age: Integers, born: Integers, died: Integers, children: Floats) -> Timing:
    """From children by mother's age and completed years since birth and death (-1 if alive).

    `children` is weighted, and scaled to the size of the sample.
    """
    known = (age >= AGES[0]) & (age <= AGES[-1]) & (born >= 0) & (born < len(LAGS)) & (died <= born)
    dead = known & (died >= 0)
    births, deaths = np.zeros((len(AGES), len(LAGS))), np.zeros((len(LAGS), len(LAGS)))
    np.add.at(births, (age[known] - AGES[0], born[known]), children[known])
    np.add.at(deaths, (born[dead] - died[dead], died[dead]), children[dead])

    weighted = weighted_by_risk(births, YOUNG_MOTHER)
    by_lag, mortality = _age_pattern_and_trend(deaths, weighted.sum(0))
    born_by_group, at_risk = (
        table.reshape(GROUPS, 5, -1).sum(1) for table in (births, exposure(weighted, by_lag))
    )
    return Timing(
        shares(born_by_group)[:, :YEARS],
        shares(at_risk * mortality)[:, :YEARS],
        np.nan_to_num(ratio(at_risk, born_by_group.sum(1, keepdims=True)))[:, :YEARS],
    )


def _age_pattern_and_trend(deaths: Floats, births: Floats) -> tuple[Floats, Floats]:
    """f and q in the Poisson model deaths(lag, t) = births(t + lag) f(lag) q(t), q being smooth."""
    cohorts = np.pad(births, (0, len(LAGS)))[LAGS[:, None] + LAGS]
    bends = np.diff(np.eye(len(LAGS)), 2, axis=0) / _BEND
    penalty = bends.T @ bends
    log_q = np.zeros(len(LAGS))
    for _ in range(30):
        by_lag = np.nan_to_num(ratio(deaths.sum(1), cohorts @ np.exp(log_q)))
        expected = by_lag @ cohorts * np.exp(log_q)
        score = deaths.sum(0) - expected - penalty @ log_q
        log_q += np.linalg.solve(np.diag(expected) + penalty, score)
    under_five = by_lag[:5].sum() + by_lag[5] / 2  # half of lag 5 die before their fifth birthday
    return by_lag / under_five, np.exp(log_q) * under_five
