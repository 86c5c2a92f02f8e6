"""How observations err: by method, by source, by series and one by one."""

from collections.abc import Iterator

import numpy as np

from brasshouse.estimation.trend.evidence import Points, codes, distinct_count, group_mean
from brasshouse.estimation.trend.prior import Floats, Ints, Prior
from brasshouse.estimation.trend.terms import FIXED, Columns, Effect, Hypers

PIVOT = 8.0  # years before the interview at which a series' level and slope are unrelated
RECALL = 25.0  # years that an indirect series reaches back
ERA = 1990
WIDE_SOURCE = 0.25  # a name met in fewer of the areas, like "Census 1990", may be a coincidence
REREADING = 0.5  # how far the series of one source depart from its bias, against that bias
UNSTATED_IN_FULL_COUNTS = 0.4  # the error of a census or registry, against that of a survey


def series_of(points: Points) -> Ints:
    return codes(points.area, points.source, points.series, points.kind)


def readings(points: Points) -> Ints:
    """How many series of its source describe the same area and years as each point."""
    inquiry, series = codes(points.area, points.source), series_of(points)
    count = np.ones(len(series), np.int64)
    for other in np.unique(series[distinct_count(inquiry, series) > 1]):
        dates, same = points.year[series == other], inquiry == inquiry[series == other][0]
        overlap = (points.year >= dates.min() - 2.5) & (points.year <= dates.max() + 2.5)
        count += same & overlap & (series != other)
    return count


def _decades_back(points: Points) -> Floats:
    """From the date at which the level of a series is defined."""
    centred = group_mean(codes(points.area, points.source), points.year) - points.year
    return np.asarray(np.where(np.isnan(points.recall), centred, points.recall - PIVOT) / 10)


def _bends(points: Points) -> Floats:
    """How a shared bias varies along a series: a slope, and more for the indirect methods, which
    smooth over real swings and are least sure of the latest years."""
    recall = np.nan_to_num(points.recall)
    turn = 2 * np.pi * recall / RECALL
    waves = np.c_[0.6 * np.cos(turn), 0.4 * np.sin(turn), 1.3 * np.exp((2.5 - recall) / 3)]
    indirect = (points.kind == "indirect") & np.isfinite(points.recall)
    return np.asarray(np.c_[0.7 * _decades_back(points), waves * indirect[:, None]])


def _only(values: Floats, where: np.ndarray) -> Floats:
    return np.asarray((values * where[:, None])[:, values[where].any(axis=0)])


def biases(points: Points, prior: Prior, hypers: Hypers) -> Iterator[Columns]:
    """What a method has in common in all its sources, and a source in all its areas."""
    level, bends = np.ones((len(points.year), 1)), _bends(points)
    since = (points.year - ERA) / 10
    for method in np.unique(points.method):
        if size := prior.method_bias.get(method):
            # Ready-made indirect rates overstate more as fertility and mortality fall.
            drift = 0.7 * np.c_[since, np.maximum(since, 0)] * ("indirect" in method)
            shapes = _only(np.c_[level, bends, drift], points.method == method)
            yield Columns("method", FIXED, size * shapes)
    reach = distinct_count(codes(points.source), points.area)
    wide = (reach > 1) & (reach >= WIDE_SOURCE * len(np.unique(points.area)))
    for source in np.unique(points.source[wide]) if prior.source_bias else ():
        hyper = hypers.add("source_bias", prior.source_bias)
        yield Columns("source", hyper, _only(level, points.source == source))
        yield Columns("source bends", hyper, _only(bends, points.source == source))


def _growth(points: Points, prior: Prior) -> Floats:
    """Relative errors are larger where deaths are rarer, judged by the area's figures nearby."""
    growth = np.ones(len(points.year))
    for area in np.unique(points.area[~points.hidden]) if prior.error_growth else ():
        here = points.area == area
        known = here & ~points.hidden
        distance = np.abs(points.year[here, None] - points.year[known])
        weights = np.exp((distance.min(axis=1, keepdims=True) - distance) / 4)
        level = np.maximum(weights @ points.value[known] / weights.sum(axis=1), 0.01)
        growth[here] = (0.1 / level) ** prior.error_growth
    return growth


def errors(points: Points, prior: Prior, hypers: Hypers) -> Iterator[Effect]:
    """All within an area but the stated sampling error.

    A source counts once: its series share its bias, and the variance of a point grows with the
    number that repeat it. Their departures have a size of their own, since their agreement is no
    evidence that biases are small.
    """
    each, growth = np.arange(len(points.year)), _growth(points, prior)
    inquiry, series = codes(points.area, points.source), series_of(points)
    is_reread = distinct_count(inquiry, series) > 1
    first_kind = points.kind[np.unique(inquiry, return_index=True)[1]][inquiry]
    for part, shape in (("level", growth), ("slope", growth * _decades_back(points))):
        name = f"series_{part}"
        if (median := getattr(prior, name)) and shape.any():
            hyper = hypers.by_kind(name, median, first_kind)
            if is_reread.any():
                yield Effect(f"inquiry_{part}", hyper, inquiry, is_reread * shape)
                departure = hypers.add(f"reread_{part}", REREADING * median)
                hyper = np.where(is_reread, departure, hyper)
            yield Effect(name, hyper, series, shape)
    programme, is_named = codes(points.area, points.programme), points.programme != ""
    if prior.programme_bias and (distinct_count(programme, inquiry)[is_named] > 1).any():
        hyper = np.full(len(each), hypers.add("programme_bias", prior.programme_bias))
        yield Effect("programme", hyper, programme, growth * is_named)
    repeats = np.sqrt(readings(points))
    if prior.noise and len(each):
        hyper = hypers.by_kind("noise", prior.noise, points.kind)
        yield Effect("noise", hyper, each, growth * repeats)
    if prior.unstated and np.isnan(points.se).any():
        full = np.char.startswith(points.method, "census") | (points.kind == "registry")
        size = np.isnan(points.se) * np.where(full, UNSTATED_IN_FULL_COUNTS, 1) * repeats
        hyper = np.full(len(each), hypers.add("unstated", prior.unstated))
        yield Effect("unstated", hyper, each, size)
