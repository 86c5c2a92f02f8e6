"""How observations err: by method, by source, by series and one by one."""

from collections.abc import Callable, Iterator

import numpy as np

from brasshouse.estimation.trend.child import INDIRECT_KINDS
from brasshouse.estimation.trend.evidence import Points, codes, distinct_count, group_mean
from brasshouse.estimation.trend.learned import TAILS
from brasshouse.estimation.trend.prior import Errors, Flags, Floats, Ints, Prior
from brasshouse.estimation.trend.terms import FIXED, SCALE_DOUBT, Columns, Effect, Hypers

PIVOT = 8.0  # years before the interview at which a series' level and slope are unrelated
RECALL = 25.0  # years that an indirect series reaches back
ERA = 1990
WIDE_SOURCE = 0.25  # a name met in fewer of the areas, like "Census 1990", may be a coincidence
LEAST_UNEVEN = 0.01
LOWEST_RATE = 0.01  # below which errors grow no further
# A source's error has two parts, each of uncertain size, which together have the learned tails.
LEARNED_DOUBT = TAILS * np.sqrt(2)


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


def is_wide(points: Points) -> Flags:
    """Whether each point's source covers much of the country, in several areas."""
    reach = distinct_count(codes(points.source), points.area)
    return np.asarray((reach > 1) & (reach >= WIDE_SOURCE * len(np.unique(points.area))))


def _decades_back(points: Points) -> Floats:
    """From the date at which the level of a series is defined."""
    centred = group_mean(codes(points.area, points.source), points.year) - points.year
    return np.asarray(np.where(np.isnan(points.recall), centred, points.recall - PIVOT) / 10)


def _bends(points: Points) -> Floats:
    """How a shared bias varies along a series: a slope, and more for the indirect methods, which
    smooth over real swings and are least sure of the latest and the earliest years."""
    recall = np.nan_to_num(points.recall)
    turn = 2 * np.pi * recall / RECALL
    ends = np.exp(np.c_[2.5 - recall, np.minimum(recall - RECALL + 2.5, 0)] / 3)
    waves = np.c_[0.6 * np.cos(turn), 0.4 * np.sin(turn), 1.3 * ends]
    indirect = np.isin(points.kind, INDIRECT_KINDS) & np.isfinite(points.recall)
    return np.asarray(np.c_[0.7 * _decades_back(points), waves * indirect[:, None]])


def _only(values: Floats, where: np.ndarray) -> Floats:
    return np.asarray((values * where[:, None])[:, values[where].any(axis=0)])


def _nearby_rate(points: Points, groups: Ints) -> Floats:
    """The rate near each point's date in its group, by sources other than a doubtful registry."""
    rate = np.full(len(points.year), 0.1)
    order = np.argsort(groups, kind="stable")
    for here in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        known = here[~points.unheard[here] & ~np.isfinite(points.completeness[here])]
        if len(known):
            dates, which = np.unique(np.round(points.year[here], 1), return_inverse=True)
            distance = np.abs(dates[:, None] - points.year[known])
            weights = np.exp((distance.min(axis=1, keepdims=True) - distance) / 4)
            rate[here] = (weights @ points.value[known] / weights.sum(axis=1))[which]
    return np.asarray(np.maximum(rate, LOWEST_RATE))


class SourceErrors:
    """The errors of censuses, surveys and registries, apart from a registry's completeness.

    A source that covers many areas has its learned errors once, for all of them, and smaller ones
    in each. Any other source has the learned errors in each of its areas.
    """

    def __init__(self, points: Points, prior: Prior, hypers: Hypers) -> None:
        self.points, self.prior, self.hypers = points, prior, hypers
        self.wide = is_wide(points)
        self.is_inquiry = np.isnan(points.completeness)
        self.growth, self.level_growth = self._growth(points.area)

    def _growth(self, groups: Ints) -> tuple[Floats, Floats]:
        """Errors grow as deaths get rarer: the factor for a figure, and for its source's level."""
        points, powers = self.points, np.zeros((2, len(groups)))
        for kind, errors in self.prior.errors.items():
            powers[:, points.kind == kind] = [
                [errors.growth],
                [errors.growth + errors.level_growth],
            ]
        rarity = np.log(0.1 / _nearby_rate(points, groups)) if powers.any() else powers[0]
        in_source = group_mean(codes(groups, points.source), rarity)
        return np.exp(powers[0] * rarity), np.exp(powers[1] * in_source)

    def _errors(self, kind: str) -> Errors:
        prior = self.prior
        plain = Errors(prior.source_bias, 0.7 * prior.source_bias, prior.noise, prior.unstated, 0)
        return prior.errors.get(kind, plain)

    def _add(self, name: str, kind: str, median: float) -> int:
        doubt = LEARNED_DOUBT if kind in self.prior.errors else SCALE_DOUBT
        return self.hypers.add(f"{name} {kind}", median, doubt)

    def biases(self) -> Iterator[Columns]:
        """What a method has in common in all its sources, and a source in all its areas."""
        points = self.points
        level, bends = np.ones((len(points.year), 1)), _bends(points)
        since = (points.year - ERA) / 10
        for method in np.unique(points.method):
            if size := self.prior.method_bias.get(method):
                # Ready-made indirect rates overstate more as fertility and mortality fall.
                drift = 0.7 * np.c_[since, np.maximum(since, 0)] * ("indirect" in method)
                shapes = _only(np.c_[level, bends, drift], points.method == method)
                yield Columns("method", FIXED, size * shapes)
        # Judged by the whole country, since an area's own rate would let a bias mimic its level.
        growth, level_growth = (each[:, None] for each in self._growth(np.zeros(len(since), int)))
        bends = np.c_[_decades_back(points), 0.5 * bends[:, 1:]] * growth
        for kind in np.unique(points.kind[self.wide & self.is_inquiry]):
            errors, of_kind = (
                self._errors(kind),
                self.wide & self.is_inquiry & (points.kind == kind),
            )
            own = np.sqrt(1 - errors.shared)
            for source in np.unique(points.source[of_kind]) if errors.level else ():
                here = of_kind & (points.source == source)
                hyper = self._add("source_level", kind, own * errors.level)
                yield Columns("source", hyper, _only(level_growth, here))
                hyper = self._add("source_slope", kind, errors.slope)
                yield Columns("source bends", hyper, _only(bends, here))
            if errors.shared:
                hyper = self._add("shared_level", kind, np.sqrt(errors.shared) * errors.level)
                yield Columns("programme", hyper, _only(level_growth, of_kind))

    def _sized(
        self, name: str, kinds: np.ndarray, where: Flags, learned: Callable[[Errors], float]
    ) -> Ints:
        """Each point's hyperparameter: learned for a whole source, or the prior's for a part."""
        hyper, in_part = np.full(len(kinds), FIXED), getattr(self.prior, name)
        for kind in np.unique(kinds[where]):
            here = where & (kinds == kind)
            whole = here & ~self.wide & (kind in self.prior.errors)
            if whole.any() and (median := learned(self._errors(kind))):
                hyper[whole] = self._add(f"whole {name}", kind, median)
                here &= ~whole
            if here.any() and in_part:
                hyper[here] = self.hypers.add(f"{name} {kind}", in_part)
        return hyper

    def effects(self) -> Iterator[Effect]:
        """All within an area but the stated sampling error."""
        for effect in (*self._series(), *self._programmes(), *self._figures()):
            if (weight := effect.weight * (effect.hyper != FIXED)).any():
                yield Effect(effect.name, effect.hyper, effect.group, weight)
        points = self.points
        least = LEAST_UNEVEN * (self.wide & np.isin(points.kind, INDIRECT_KINDS))
        for name, shape in (("uneven_level", 1), ("uneven_slope", _decades_back(points))):
            if least.any():  # `tails.widths` sizes these by the source's bias in the whole country
                fixed = np.full(len(least), FIXED)
                yield Effect(name, fixed, codes(points.area, points.source), least * shape)

    def _series(self) -> Iterator[Effect]:
        """A source counts once: its series share its bias.

        Their departures from it have a size of their own, since their agreement is no evidence
        that biases are small.
        """
        points = self.points
        inquiry, series = codes(points.area, points.source), series_of(points)
        is_reread = (distinct_count(inquiry, series) > 1) & self.is_inquiry
        first_kind = points.kind[np.unique(inquiry, return_index=True)[1]][inquiry]
        for part, shape, learned in (
            ("level", self.level_growth, lambda e: e.level * np.sqrt(1 - e.shared)),
            ("slope", self.growth * _decades_back(points), lambda e: e.slope),
        ):
            name = f"series_{part}"
            hyper = self._sized(name, first_kind, self.is_inquiry & shape.any(), learned)
            if is_reread.any() and (median := getattr(self.prior, name)):
                yield Effect(f"inquiry_{part}", hyper, inquiry, is_reread * shape)
                hyper = np.where(is_reread, self.hypers.add(f"reread_{part}", median), hyper)
            yield Effect(name, hyper, series, shape)

    def _programmes(self) -> Iterator[Effect]:
        """What an area's censuses have in common, or the rounds of one of its surveys."""
        points = self.points
        programme = codes(points.area, points.programme)
        is_repeated = distinct_count(programme, points.source) > 1
        shares = [kind for kind, errors in self.prior.errors.items() if errors.shared]
        where = (points.programme != "") & (is_repeated | np.isin(points.kind, shares) & ~self.wide)
        hyper = self._sized(
            "programme_bias", points.kind, where, lambda e: e.level * np.sqrt(e.shared)
        )
        # All the points of a group need one hyperparameter.
        yield Effect("programme", hyper, codes(programme, hyper), self.level_growth)

    def _figures(self) -> Iterator[Effect]:
        """The variance of a figure grows with the number of series that repeat it."""
        points = self.points
        each, repeats = np.arange(len(points.year)), np.sqrt(readings(points))
        for name, where, weight in (
            ("noise", each >= 0, self.growth * repeats),
            ("unstated", np.isnan(points.se), repeats),
        ):
            hyper = np.full(len(each), FIXED)
            for kind in np.unique(points.kind[where]):
                if median := getattr(self._errors(kind), name):
                    hyper[where & (points.kind == kind)] = self.hypers.add(f"{name} {kind}", median)
            yield Effect(name, hyper, each, weight)
