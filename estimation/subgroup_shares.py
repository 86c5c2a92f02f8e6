"""Each subgroup's share of an area's births, and the rates that follow from its ratio."""

import numpy as np

from brasshouse.estimation.arrays import Floats

YEARS_BEYOND = 10  # the shares keep changing for so long beyond the data, and are then held
_DOUBT = 2  # years; a slope read from periods this close together is halved
_NORMAL_BOUND = 1.96


def birth_shares(births: Floats, sample: Floats, dates: Floats, years: Floats) -> Floats:
    """The shares by area, year and level, from weighted `births[area, period, level]`.

    Each area has its own mix of subgroups, and all mixes change at one pace on the log scale, as
    schooling spreads and towns grow. `sample[area, period]` is the number of children observed.
    """
    totals = np.maximum(births.sum(-1, keepdims=True), 1e-300)
    counted = births / totals * sample[..., None]
    overall = counted.sum(0)
    weight = overall + 0.5 * (overall.sum(-1, keepdims=True) > 0)
    log_share = np.log((overall + 0.5) / (overall + 0.5).sum(-1, keepdims=True))
    centred = dates[:, None] - dates @ weight / weight.sum(0)
    slope = (weight * centred * log_share).sum(0) / (weight * (centred**2 + _DOUBT**2)).sum(0)

    def growth(when: Floats) -> Floats:
        held = np.clip(when, dates.min() - YEARS_BEYOND, dates.max() + YEARS_BEYOND)
        return np.asarray(np.exp(np.outer(held - dates.mean(), slope)))

    def shares(mix: Floats, when: Floats) -> Floats:
        sizes = mix[:, None] * growth(when)
        return np.asarray(sizes / np.maximum(sizes.sum(-1, keepdims=True), 1e-300))

    mix = counted.sum(1)
    for _ in range(10):  # iterative proportional fitting
        fitted = (shares(mix, dates) * counted.sum(-1, keepdims=True)).sum(1)
        mix = mix * counted.sum(1) / np.maximum(fitted, 1e-300)
    return shares(mix, years)


def ratio_interval(ratio: Floats, log_se: Floats) -> tuple[Floats, Floats]:
    return ratio * np.exp(-_NORMAL_BOUND * log_se), ratio * np.exp(_NORMAL_BOUND * log_se)


def times_ratio(area: Floats, ratio: Floats, log_se: Floats) -> Floats:
    """The subgroup's rate with its 95% bounds, from the area's; each on a first axis of three.

    The errors of the area's rate and of the ratio are independent, so on the log scale their
    distances to each bound add in squares.
    """
    value = area[0] * ratio
    below, above = np.hypot(np.log(area[1:] / area[0]), _NORMAL_BOUND * log_se)
    return np.stack([value, value * np.exp(-below), value * np.exp(above)])
