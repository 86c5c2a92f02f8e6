"""Student-t tails, as a normal term whose standard deviation has a width for each group.

With v degrees of freedom, a squared width w has the fixed point (v + w s) / (v + d), where s is
the term's squared size in its present units and d the share of it that the data determine
(MacKay 1992). No width falls below 1.
"""

import numpy as np

from brasshouse.estimation.trend.errors import LEAST_UNEVEN
from brasshouse.estimation.trend.evidence import Points, codes, distinct_count
from brasshouse.estimation.trend.likelihood import Likelihood, Solution
from brasshouse.estimation.trend.prior import Flags, Floats, Ints
from brasshouse.estimation.trend.terms import Effect
from brasshouse.estimation.trend.working import Working

FREEDOM = {
    "series_level": 5, "series_slope": 8, "inquiry_level": 5, "noise": 6, "source": 4,
    "area_level": 6, "area_wiggle": 4, "registry_level": 4, "registry_even": 4, "registry_odd": 4,
}  # fmt: skip
FEWEST_SOURCES = 3  # of two that disagree, nobody can say which is wrong
FEWEST_AREAS = 8
UNEVEN = 0.5  # how much a source's bias varies between areas, against that bias


def sources_in_area(points: Points) -> Ints:
    area, known = codes(points.area), np.where(points.hidden, "", points.source)
    return np.asarray(distinct_count(area, known) - (np.bincount(area, points.hidden) > 0)[area])


def can_be_judged(points: Points) -> Flags:
    """Whether enough other sources, or its own source in other areas, speak to each point."""
    reach = distinct_count(codes(points.source), points.area)
    return (sources_in_area(points) >= FEWEST_SOURCES) | (reach >= FEWEST_AREAS)


def _width(name: str, before: Floats | float, size: np.ndarray, determined: np.ndarray) -> Floats:
    squared = (FREEDOM[name] + before**2 * size) / (FREEDOM[name] + determined)
    return np.asarray(np.sqrt(np.maximum(squared, 1)))


def widths(likelihood: Likelihood, solution: Solution, scales: Floats) -> dict[str, Floats]:
    """The next step toward every term's widths."""
    working, first = likelihood.working, likelihood.blocks.first
    points, units = working.design.points, working.design.territory.units
    outer = solution.weights[first] * solution.weights[likelihood.blocks.second]

    def of_pairs(name: str, covariance: Floats, group: Ints, count: int) -> Floats:
        covariance = covariance * likelihood.blocks.occurrences
        size, determined = (
            np.bincount(group[first], covariance * matrix, count)[:count]
            for matrix in (outer, solution.excess + outer)
        )
        return _width(name, working.widths.get(name, 1.0), size, determined)

    def of_effect(effect: Effect, count: int) -> Floats:
        covariance = scales[effect.hyper[first]] ** 2 * likelihood.pairs_of(effect)
        return of_pairs(effect.name, covariance, effect.group, count)

    found = {}
    for effect in (effect for effect in working.errors if effect.name in FREEDOM):
        judged = np.bincount(effect.group, can_be_judged(points) | (effect.name == "noise"))
        found[effect.name] = np.where(judged, of_effect(effect, len(judged)), 1)
        # A series to be predicted may come from the tails too, so it has their variance.
        freedom = FREEDOM[effect.name]
        predicted = effect.group[points.hidden & (effect.weight != 0)]
        found[effect.name][predicted] = np.sqrt(freedom / (freedom - 2))
    if units >= FEWEST_AREAS:
        found |= {e.name: of_effect(e, units) for e in working.lines if e.name in FREEDOM}
        wiggle = likelihood.by_lag @ likelihood.kernel(scales)[0]
        found["area_wiggle"] = of_pairs("area_wiggle", wiggle, points.area, units)
    if len(np.unique(points.source[~points.hidden])) >= FEWEST_SOURCES:
        found["biases"] = _source_widths(working, solution)
    return found | _uneven_widths(working, solution, scales)


def _uneven_widths(working: Working, solution: Solution, scales: Floats) -> dict[str, Floats]:
    """A census that is far off for the whole country is not off by the same in every area.

    Nothing need contradict the pattern that results, so its size cannot be learned.
    """
    bias = np.zeros(len(working.value))
    for part, span in working.bias_spans:
        if part.name in ("source", "source bends", "programme"):
            bias += working.columns[:, span] @ solution.coefficients[span] * scales[part.hyper]
    return {
        effect.name: np.maximum(UNEVEN / LEAST_UNEVEN * _root_mean_square(effect.group, bias), 1)
        for effect in working.errors
        if effect.name.startswith("uneven")
    }


def _root_mean_square(group: Ints, values: Floats) -> Floats:
    return np.asarray(np.sqrt(np.bincount(group, values**2) / np.bincount(group)))


def _source_widths(working: Working, solution: Solution) -> Floats:
    """For the level of each source that covers many areas."""
    found = working.widths.get("biases", np.ones(len(working.design.biases))).copy()
    for index, (part, span) in enumerate(working.bias_spans):
        if part.name == "source":
            size, determined = solution.coefficients[span] ** 2, 1 - solution.variances[span]
            found[index] = _width("source", found[index], size.sum(), determined.sum())
    return found
