"""Child mortality in subgroups as a ratio to their area's, pooled over sources and areas.

Each source gives the deaths in a subgroup and the deaths expected at the area's own rates, as in
the index of Trussell and Preston (1982, Health Policy and Education 3:1). Given their sum, the
deaths are shared among the subgroups in proportion to expected x exp(effect). An error in a
source's level of mortality therefore does no harm.

    effect = a smooth trend common to the areas + the source's error + the area's own departure

The terms have normal priors, and the posterior is approximated at its mode (Laplace's method).
Arrays are indexed by area, period and level. A period is one window or age group of one source.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from brasshouse.estimation.arrays import Flags, Floats, Ints


class Spread(NamedTuple):
    """The prior standard deviations of one term."""

    each: float  # of each subgroup's log mortality, on its own
    gaps: float  # of the widening or narrowing of all the usual gaps together, as a share of them


LEVEL = Spread(1.0, 0.0)
TREND = Spread(0.04, 0.25)  # the gaps usually change by about a seventh in ten years
TREND_PACES = {0.4: 0.35, 0.8: 0.35, 1.5: 0.22, 3.5: 0.08}  # multiples of that, and their chances
TREND_YEARS = 12  # the width of the bell curves that make up the trend
HISTORY_ERROR = Spread(0.01, 0.05)
# A summary history cannot tell that one subgroup's children are younger than another's.
SUMMARY_ERROR = Spread(0.02, 0.12)
# A census's few assets sort households less well than a survey's many.
SUMMARY_ERROR_BY_WEALTH = Spread(0.03, 0.25)
RECALL_ERROR = Spread(0.01, 0.06)  # for each ten years before the interview
CELL_ERROR = 0.05  # of one area's log ratio in one period, however many children it has
AREA_SPREAD = Spread(0.1, 0.35)  # the scales of half-normal priors; the spread itself is learned
AREA_TREND = 0.4  # an area's own change in ten years, as a share of that spread

_QUARTERS = np.array([0.16, 0.49, 0.89, 1.53])  # the middles of a half-normal's four quarters
_MOST_AREAS = 200  # are enough to learn the spread between areas
_MOST_STEPS = 30


@dataclass(frozen=True)
class Counts:
    """Deaths by area, period and level, in an unweighted sample of the same precision."""

    deaths: Floats
    expected: Floats  # zero where a source does not have the area or the level
    year: Floats  # by period, as are the rest
    years_before: Floats
    source: Ints
    is_summary: Flags
    summary_error: Spread = SUMMARY_ERROR


class _Spreads(NamedTuple):
    between_areas: Spread
    trend: Spread


class _Posterior(NamedTuple):
    common: Floats  # term x level
    own: Floats  # area, (constant or slope) x level
    covariance: Floats  # of `common`
    own_covariance: Floats  # of `own`, were `common` known
    offset: Floats  # how far `own` falls as `common` rises
    log_evidence: float


def subgroup_ratios(counts: Counts, shares: Floats, years: Floats) -> tuple[Floats, Floats]:
    """The ratios by area, year and level, and the standard errors of their logs.

    `shares[area, year, level]` are of births. Weighted by them, an area's ratios average one.
    """
    model = _Model(counts, years)
    fit = model.mode(model.learned_spreads())
    areas, _, levels = shares.shape
    trend, own = model.trend_terms(years), model.own_terms(years)
    terms = trend.shape[1]
    kept = slice(terms * levels)  # the sources' errors come last, and are left behind

    effect = trend @ fit.common[kept].reshape(terms, levels) + own @ fit.own.reshape(areas, 2, -1)
    ratios = np.exp(effect) / (shares * np.exp(effect)).sum(-1, keepdims=True)

    cross = -fit.offset @ fit.covariance
    of_common = fit.covariance[kept, kept].reshape(terms, levels, terms, levels)
    of_own = (fit.own_covariance - cross @ fit.offset.mT).reshape(areas, 2, levels, 2, levels)
    cross = cross[..., kept].reshape(areas, 2, levels, terms, levels)
    between = np.einsum("tm,tk,amikj->atij", own, trend, cross, optimize=True)
    covariance = np.einsum("tm,tn,aminj->atij", own, own, of_own, optimize=True)
    covariance += np.einsum("tk,tn,kinj->tij", trend, trend, of_common) + between + between.mT
    # A log ratio is the subgroup's effect less the mean effect, which is weighted by deaths.
    contrast = np.eye(levels) - (shares * ratios)[..., None, :]
    return ratios, np.sqrt(np.maximum(((contrast @ covariance) * contrast).sum(-1), 0))


def _usual_gaps(deaths: Floats, expected: Floats, errors: list[Spread]) -> Floats:
    """A first guess at the log ratios, from totals by source and level. It only scales priors."""
    variance = np.array([error.gaps**2 for error in errors]) + 5 / (deaths.sum(-1) + 1)
    gaps = np.average(np.log((deaths + 5) / (expected + 5)), axis=0, weights=1 / variance)
    return np.asarray(gaps - gaps.mean())


class _Model:
    def __init__(self, counts: Counts, years: Floats) -> None:
        self.counts, self.years = counts, years
        trust = 1 / (1 + CELL_ERROR**2 * counts.expected)
        self.deaths, self.expected = trust * counts.deaths, trust * counts.expected
        self.middle = np.average(counts.year, weights=self.expected.sum((0, 2)) + 1e-9)

        sources = np.unique(counts.source)
        of_source = counts.source[:, None] == sources
        errors = [
            counts.summary_error if counts.is_summary[periods].any() else HISTORY_ERROR
            for periods in of_source.T
        ]
        self.gaps = _usual_gaps(
            of_source.T @ self.deaths.sum(0), of_source.T @ self.expected.sum(0), errors
        )
        trend = self.trend_terms(counts.year)
        self.common = np.hstack([trend, of_source, of_source * counts.years_before[:, None] / 10])
        self.own = self.own_terms(counts.year)
        self.bells = trend.shape[1] - 1
        self.source_errors = [*errors, *[RECALL_ERROR] * len(sources)]

    def trend_terms(self, years: Floats) -> Floats:
        """A constant, and bell curves that add up to a smooth curve of steady variance."""
        span = np.r_[self.years, self.counts.year]
        centres = np.arange(span.min() - TREND_YEARS, span.max() + 2 * TREND_YEARS, TREND_YEARS)
        bells = np.exp(-0.5 * ((years[:, None] - centres) / TREND_YEARS) ** 2)
        return np.column_stack([np.ones(len(years)), bells / np.hypot.reduce(bells, 1)[:, None]])

    def own_terms(self, years: Floats) -> Floats:
        """An area's constant, and its slope by decade, which levels off far from the data."""
        slope = AREA_TREND * 2 * np.tanh((years - self.middle) / 20)
        return np.column_stack([np.ones(len(years)), slope])

    def learned_spreads(self) -> _Spreads:
        """The root of the posterior mean of each variance, from a sample of the areas."""
        some = slice(None, None, -(-len(self.deaths) // _MOST_AREAS))
        counts = self.counts
        sample = _Model(
            replace(counts, deaths=counts.deaths[some], expected=counts.expected[some]), self.years
        )
        near = sample.mode(_Spreads(AREA_SPREAD, TREND))
        equations = sample._equations(near.common, near.own)

        def learned(grid: Floats, prior: Floats, spreads: Callable[[Spread], _Spreads]) -> Spread:
            fits = (sample._solve(equations, spreads(Spread(*point))) for point in grid)
            log_evidence = np.array([fit.log_evidence for fit in fits])
            posterior = prior * np.exp(log_evidence - log_evidence.max())
            return Spread(*np.sqrt(np.average(grid**2, axis=0, weights=posterior)))

        areas = Spread(0.01, 0.0)  # a lone area has nothing to depart from
        if len(self.deaths) > 1:
            grid = np.array(list(product(_QUARTERS, _QUARTERS))) * AREA_SPREAD
            areas = learned(grid, np.ones(len(grid)), lambda point: _Spreads(point, TREND))
        paces, prior = np.array([*TREND_PACES.items()]).T
        trend = learned(np.outer(paces, TREND), prior, lambda point: _Spreads(areas, point))
        return _Spreads(areas, trend)

    def mode(self, spreads: _Spreads) -> _Posterior:
        """Newton's method, with steps short enough not to overshoot where deaths are few."""
        areas, _, levels = self.deaths.shape
        common, own = np.zeros(self.common.shape[1] * levels), np.zeros((areas, 2 * levels))
        for _ in range(_MOST_STEPS):
            fit = self._solve(self._equations(common, own), spreads)
            longest = max(np.abs(fit.common - common).max(), np.abs(fit.own - own).max())
            if longest < 0.02:
                break
            share = min(1, 1 / longest)
            common, own = common + share * (fit.common - common), own + share * (fit.own - own)
        return fit

    def _precision(self, *terms: Spread) -> Floats:
        """The inverse of the prior covariance, which is block diagonal with a block per term."""
        each, gaps = np.square(terms).T[..., None, None]
        blocks = np.linalg.inv(
            each * np.eye(len(self.gaps)) + gaps * np.outer(self.gaps, self.gaps)
        )
        size = len(terms) * len(self.gaps)
        return np.asarray(np.einsum("tu,tij->tiuj", np.eye(len(terms)), blocks).reshape(size, size))

    def _equations(self, common: Floats, own: Floats) -> tuple[Floats, ...]:
        """The normal equations of the multinomial likelihood, made linear at these values."""
        areas, _, levels = self.deaths.shape
        x, z = self.common, self.own
        effect = x @ common.reshape(-1, levels) + z @ own.reshape(areas, 2, levels)
        chance = self.expected * np.exp(effect)
        chance /= np.maximum(chance.sum(-1, keepdims=True), 1e-300)
        fitted = self.deaths.sum(-1, keepdims=True) * chance
        information = fitted[..., None] * (np.eye(levels) - chance[..., None, :])
        working = self.deaths - fitted + np.einsum("apij,apj->api", information, effect)

        def block(left: Floats, right: Floats, weights: Floats) -> Floats:
            pairs = left[:, :, None] * right[:, None]
            sums = np.tensordot(weights, pairs, (1, 0)).transpose(0, 3, 1, 4, 2)
            return sums.reshape(len(weights), left.shape[1] * levels, -1)

        return (
            block(x, x, information.sum(0, keepdims=True))[0],
            block(z, x, information),
            block(z, z, information),
            (x.T @ working.sum(0)).ravel(),
            (z.T @ working).reshape(areas, -1),
        )

    def _solve(self, equations: tuple[Floats, ...], spreads: _Spreads) -> _Posterior:
        """Each area's own terms are eliminated first, so the cost is linear in the areas."""
        of_common, cross, of_own, for_common, for_own = equations
        precision = self._precision(LEVEL, *[spreads.trend] * self.bells, *self.source_errors)
        own_precision = self._precision(spreads.between_areas, spreads.between_areas)
        own_covariance = np.asarray(np.linalg.inv(of_own + own_precision), float)
        offset = own_covariance @ cross
        reduced = of_common + precision - np.tensordot(cross, offset, ((0, 1), (0, 1)))
        covariance = np.asarray(np.linalg.inv(reduced), float)
        common = covariance @ (for_common - np.tensordot(for_own, offset))
        own = np.einsum("aij,aj->ai", own_covariance, for_own) - offset @ common
        shrinkage = np.linalg.slogdet(own_covariance @ own_precision)[1].sum()
        explained = common @ for_common + (own * for_own).sum()
        log_evidence = (explained + shrinkage + np.linalg.slogdet(covariance @ precision)[1]) / 2
        return _Posterior(common, own, covariance, own_covariance, offset, log_evidence)
