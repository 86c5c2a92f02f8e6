"""The terms of the model. Each adds a Gaussian process to some of the latent surfaces.

A term's unknowns are the weights of every product of a function of time, a profile over the
surfaces and, if it has any, a pattern over the areas.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.child.families import AGES, standard_logits
from brasshouse.estimation.logits import expit, logit
from brasshouse.estimation.model import priors as p
from brasshouse.estimation.model import rates as r
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.kernels import basis, expansion, hats, integrated_ou, matern
from brasshouse.estimation.model.registration import LENGTH, Registration, below_reliable
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.registry.age_groups import ADULT, GROUPS
from brasshouse.estimation.registry.correction import ADULTHOOD

# A function of time that would move log rates by less than this is left out of a basis.
NATIONAL_DETAIL, AREA_DETAIL = 0.003, 0.006
SWING_DETAIL = 0.12
LARGE_SHOCK = 0.06
LEAST_MISSED, STEADYING = 0.01, 0.03


@dataclass(frozen=True)
class Term:
    prior: Prior
    time: np.ndarray  # [year, function]
    profiles: np.ndarray  # [profile, surface]
    space: np.ndarray | None = None  # [unit, year or 1, pattern]; None if it is alike everywhere
    own: bool = False  # whether each unit has weights of its own
    beyond: np.ndarray | None = None  # [year, function]: the part of it that no data see
    # [unit]: a multiple of the size of each one's own weights; [unit, year] if no data see them
    scale: np.ndarray | None = None


def profile(*pairs: tuple[int | np.ndarray, float | np.ndarray]) -> np.ndarray:
    """One profile, from the weights of some surfaces."""
    weights = np.zeros((1, r.SURFACES))
    for surface, weight in pairs:
        weights[0, surface] = weight
    return weights


def _each(*surfaces: int) -> np.ndarray:
    return np.eye(r.SURFACES)[list(surfaces)]


def _age_profiles(least: float, by_sex: float) -> np.ndarray:
    """Smooth departures from age five, halved among the old: for both sexes, then between them."""
    ages = GROUPS[2:]
    sizes = np.interp(ages, [30, 55], [1, 0.5])
    covariance = np.outer(sizes, sizes) * (matern(ages, 15) + 0.03 * np.eye(len(ages)))
    both = [profile((r.SCHEDULE[:, 2:], shape)) for shape in basis(covariance, least).T]
    shapes = basis(covariance, least * by_sex).T
    return np.vstack([*both, *(profile((r.SCHEDULE[:, 2:], r.BY_SEX * shape)) for shape in shapes)])


OLD = np.interp(GROUPS, [40, 65], [0, 1])
ADULTS, ADULTS_BY_SEX = (profile((r.SCHEDULE, sex * r.K_PATTERN)) for sex in (1, r.BY_SEX))
THE_OLD, OLD_BY_SEX = (profile((r.SCHEDULE, sex * OLD)) for sex in (1, r.BY_SEX))
CHILD_SHOCK = profile((r.SHOCK_INFANTS, 1), (r.SHOCK_CHILDREN, 1))
CHILD_CRISIS = profile((r.SHOCK_INFANTS, 0.7), (r.SHOCK_CHILDREN, 1.5))
OLDER_SHOCK, YOUNG_SHOCK, OLD_SHOCK = (
    profile((np.array(r.OLDER_SHOCKS), np.array(by_band)))
    for by_band in ([0.5, 1, 1, 1, 1], [0.5, 1, 0.3, 0, 0], [0, 0, 0, 0.3, 1])
)


@dataclass(frozen=True)
class Unknowns:
    """Lists the terms that a country and its evidence call for."""

    country: Country
    seen: np.ndarray  # [surface, year]: whether any evidence depends on it
    yearly: np.ndarray  # [surface, year]: whether any can tell that year from the next
    child_level: float  # the typical value of CHILD
    registration: Registration | None
    missed: np.ndarray  # [adults and children, year]: the share of deaths that the nation misses
    shortfall: np.ndarray  # [adults and children, unit, year]: minus its log completeness
    child_gaps: np.ndarray  # [unit]: its typical CHILD, less the mean of all
    shocks: np.ndarray  # [children and the older, year]: the nation's largest in any band of age

    def terms(self) -> list[Term]:
        terms = [*self._children(), *self._adults(), *self._shocks(), *self._population()]
        if len(self.country.units) > 1:
            terms += self._areas()
        if self.registration:
            terms += self._registration(self.registration)
        return terms

    def means(self) -> np.ndarray:
        """[surface, year]: the prior mean."""
        standard = standard_logits(self.country.family, "both")
        infant, under_five = standard[AGES.index(1)], standard[AGES.index(5)]
        means = np.zeros(self.seen.shape)
        falling = p.TYPICAL_CHILD_2000 + p.USUAL_CHANGE * (self.country.years - 2000) / 10
        means[r.CHILD] = -np.logaddexp(-3 * falling, -3 * p.HIGHEST_CHILD) / 3
        means[r.INFANT] = logit(expit(infant) / expit(under_five)) - r.infant_trend(under_five)
        means[r.SEX_RATIO] = np.log(p.USUAL_SEX_RATIO)
        return means

    def _children(self) -> Iterator[Term]:
        years, child = self.country.years, _each(r.CHILD)
        yield Term(p.CHILD_LEVEL, self._level, child)
        yield Term(p.CHILD_SLOPE, self._decades, child)
        yield self._process(p.CHILD_PACE, integrated_ou(years, self._middle, 7), child)
        yield self._process(p.CHILD_LONG_PACE, integrated_ou(years, self._middle, 40), child)
        for level, drift, surface in (
            (p.INFANT_SHARE, p.INFANT_DRIFT, r.INFANT),
            (p.NEWBORN_SHARE, p.NEWBORN_DRIFT, r.NEWBORN),
            (p.SEX_RATIO, p.SEX_RATIO_DRIFT, r.SEX_RATIO),
        ):
            yield Term(level, self._level, _each(surface))
            yield self._process(drift, matern(years, 25), _each(surface))
        yield Term(p.INFANT_SEX, self._level, profile((r.SCHEDULE[:, :2], r.BY_SEX * [0.3, -0.7])))

    def _adults(self) -> Iterator[Term]:
        drifting = matern(self.country.years, 25)
        for level, drift, shape in (
            (p.TABLE_SHIFT, p.TABLE_DRIFT, _each(r.TABLE_SHIFT)),
            (p.TABLE_SHAPE, p.TABLE_SHAPE_DRIFT, self._shape_alone()),
            (p.SCHOOL_AGES, p.SCHOOL_AGES_DRIFT, profile((r.SCHEDULE[:, 2:4], np.array([1, 0.5])))),
            (p.OLDER_LEVEL, p.OLDER_DRIFT, profile((r.SCHEDULE, ADULTHOOD))),
            (p.ADULT_LEVEL, p.ADULT_DRIFT, ADULTS),
            (p.ADULT_SEX, p.ADULT_SEX_DRIFT, ADULTS_BY_SEX),
            (p.OLD_LEVEL, p.OLD_DRIFT, THE_OLD),
            (p.OLD_SEX, p.OLD_SEX_DRIFT, OLD_BY_SEX),
        ):
            yield Term(level, self._level, shape)
            yield self._process(drift, drifting, shape)
        yield Term(p.OLDEST_LEVEL, self._level, profile((r.SCHEDULE, r.SEEMING_OLD)))
        yield Term(p.AGE_PATTERN, self._level, _age_profiles(0.001, 1))
        yield self._process(p.AGE_DRIFT, drifting, _age_profiles(0.1, 1.5))
        ages = np.vstack([profile((cells, 1)) for cells in r.SCHEDULE[:, 2:].T])
        counted = self._span(self.yearly[r.SHOCK_MIDDLE])
        swings = expansion(matern(self.country.years, 5), counted, SWING_DETAIL)[0]
        yield Term(p.AGE_SWINGS, swings, ages)

    def _shape_alone(self) -> np.ndarray:
        """A shift of the model life table, less what it does to 45q15 and to the old."""
        usual = np.zeros((r.SURFACES, 1))
        usual[[r.CHILD, r.REFERENCE, r.NATIONAL_REFERENCE]] = self.child_level
        directions = np.vstack([_each(r.TABLE_SHIFT), ADULTS, THE_OLD])
        logs = r.usual_log_rates(usual)
        weights = np.array([np.exp(logs[..., 0]) * ADULT, np.tile(GROUPS >= 60, (2, 1))])
        effects = np.tensordot(weights, r.usual_log_rates(usual + directions.T) - logs, 2)
        return np.asarray(
            directions[:1] - np.linalg.solve(effects[:, 1:], effects[:, 0]) @ directions[1:]
        )

    def _shocks(self) -> Iterator[Term]:
        children, older = (self._single_years(each) for each in (r.SHOCK_CHILDREN, r.SHOCK_MIDDLE))
        yield Term(p.CHILD_SHOCK, children, CHILD_SHOCK)
        yield Term(p.SHOCK, older, OLDER_SHOCK)
        patterns = np.vstack([YOUNG_SHOCK, OLD_SHOCK, _each(r.SHOCK_CHILDREN, r.SHOCK_SEX)])
        yield Term(p.SHOCK_PATTERN, older, patterns)
        # Otherwise the trends and completeness would bend to fit a large shock's own pattern.
        large_in_children, large = (
            each[:, each.max(axis=0, initial=0) > LARGE_SHOCK]
            for each in (children * self.shocks[0, :, None], older * self.shocks[1, :, None])
        )
        yield Term(p.LARGE_SHOCK_PATTERN, large_in_children, _each(*r.CHILD_SHOCKS))
        yield Term(p.LARGE_SHOCK_PATTERN, large, _each(*r.OLDER_SHOCKS, r.SHOCK_SEX))
        if len(self.country.units) > 1:
            yield Term(p.AREA_CHILD_SHOCK, children, CHILD_SHOCK, own=True)
            yield Term(p.AREA_SHOCK, older, OLDER_SHOCK, own=True)
            patterns = np.vstack([OLDER_SHOCK, YOUNG_SHOCK, OLD_SHOCK])
            yield Term(p.AREA_LARGE_SHOCK, large, patterns, own=True)
        years = self.country.years
        for crisis in self.country.crises:
            during = np.eye(len(years))[
                :, (crisis.first_year <= years) & (years <= crisis.last_year)
            ]
            struck = (self.country.weights(crisis.area) > 0) | (
                crisis.area == self.country.tree.root
            )
            for deaths, shape in (
                (crisis.under_five_deaths, CHILD_CRISIS),
                (crisis.older_deaths, OLDER_SHOCK),
            ):
                if deaths != 0:
                    yield Term(p.CRISIS, during, shape, 1.0 * struck[:, None, None])

    def _areas(self) -> Iterator[Term]:
        years, level, decades, child = (
            self.country.years,
            self._level,
            self._decades,
            _each(r.CHILD),
        )
        covariates, nearby = self.country.covariates, self.country.patterns[:, None]
        yield Term(
            p.COVARIATE,
            level,
            child,
            np.concatenate([covariates[..., 0], covariates[..., 1]], axis=-1),
        )
        yield Term(p.ADULT_COVARIATE, level, ADULTS, covariates[..., 1])
        yield Term(p.OLD_COVARIATE, level, THE_OLD, covariates[..., 1])
        yield Term(p.OLD_WITH_CHILDREN, level, THE_OLD, self.child_gaps[:, None, None])
        yield Term(p.NEARBY_LEVEL, level, child, nearby)
        yield Term(p.NEARBY_SLOPE, decades, child, nearby)
        yield Term(p.NEARBY_ADULTS, level, ADULTS, nearby)
        yield Term(p.NEARBY_OLD, level, THE_OLD, nearby)
        yield Term(p.AREA_LEVEL, level, child, own=True)
        yield Term(p.AREA_SLOPE, decades, child, own=True)
        yield self._process(p.AREA_DRIFT, matern(years, 18), child, own=True)
        alone = profile((r.CHILD, 1), (r.TABLE_SHIFT, -1))
        yield Term(p.AREA_CHILDREN_ALONE, level, alone, own=True)
        yield Term(p.AREA_CHILDREN_ALONE_SLOPE, decades, alone, own=True)
        yield Term(p.AREA_SHARES, level, _each(r.INFANT, r.NEWBORN), own=True)
        yield self._process(p.AREA_INFANT_DRIFT, matern(years, 18), _each(r.INFANT), own=True)
        yield Term(p.AREA_SEX_RATIO, level, _each(r.SEX_RATIO), own=True)
        yield Term(p.AREA_TABLE_SHIFT, level, _each(r.TABLE_SHIFT), own=True)
        yield Term(p.AREA_ADULTS, level, ADULTS, own=True)
        yield Term(p.AREA_ADULT_SEX, level, ADULTS_BY_SEX, own=True)
        by_sex = np.vstack([ADULTS, ADULTS_BY_SEX])
        yield self._process(p.AREA_ADULT_DRIFT, matern(years, 12), by_sex, own=True)
        yield Term(p.AREA_OLD, level, np.vstack([THE_OLD, OLD_BY_SEX]), own=True)
        yield self._process(p.AREA_OLD_DRIFT, matern(years, 18), THE_OLD, own=True)
        yield Term(p.AREA_AGE_PATTERN, level, _age_profiles(0.1, 1.5), own=True)
        yield Term(
            p.AREA_AGE_SLOPE,
            self._held(decades, r.SCHEDULE[0, 6]),
            _age_profiles(0.18, 2),
            own=True,
        )

    def _registration(self, registration: Registration) -> Iterator[Term]:
        years, knots = self.country.years, registration.knots
        adults, children = (np.maximum(each, 0)[:, None] + LEAST_MISSED for each in self.missed)
        everyone = profile((r.ADULTS_REGISTERED, 1), (r.CHILDREN_REGISTERED, 1))
        young, by_sex = _each(r.CHILDREN_REGISTERED), _each(r.SEX_REGISTERED)
        spanning = 0.8 + 0.2 * matern(knots, LENGTH) + 0.003 * np.eye(len(knots))
        curve = hats(years, knots) @ np.linalg.cholesky(spanning)
        yield Term(p.REGISTERED, curve, everyone + _each(r.NATION_REGISTERED))
        yield Term(p.CHILDREN_REGISTERED, curve, young)
        yield Term(p.OVERSTATED, self._level, _each(r.OVERSTATED))
        yield Term(p.SEX_REGISTERED, adults, by_sex)

        # Where children are missed more often than adults, they differ more between areas too.
        steeper = np.clip(children.mean() / adults.mean(), 1, 1.5)
        everyone = profile((r.ADULTS_REGISTERED, 1), (r.CHILDREN_REGISTERED, steeper))
        known = registration.years
        steps = np.clip((years[:, None] - known[:-1]) / np.diff(known), 0, 1)
        steps = (steps - steps[known - years[0]].mean(axis=0)) * np.sqrt(np.diff(known))
        yield Term(p.REFORM, steps * adults[known[1:] - years[0], 0], everyone)
        yield Term(p.CHILD_REFORM, steps * children[known[1:] - years[0], 0], young)
        # The deaths that a poor registry holds may be unlike the rest, and no data can show it.
        unlike = profile((r.SCHEDULE, ADULTHOOD), (r.ADULTS_REGISTERED, -1))
        poor = below_reliable(-self.shortfall[0])
        yield Term(p.POOR_REGISTRY, adults[:, :0], unlike, own=True, beyond=self._level, scale=poor)
        if len(registration.areas) == 1 or len(self.country.units) == 1:
            return
        yield Term(p.NEARBY_REGISTERED, adults, everyone, self.country.patterns[:, None])

        # An area's terms follow the nation's share missed over time, and are the larger the more
        # the area itself misses.
        decades = (np.clip(years, known[0], known[-1]) - known.mean())[:, None] / 10
        means = [each[known - years[0]].mean() for each in (adults, children)]
        adults, children = (
            (each + STEADYING) / (mean + STEADYING)
            for each, mean in zip((adults, children), means, strict=True)
        )
        shortfall = self.shortfall[..., known - years[0]].mean(axis=-1)
        of_adults, of_children = np.sqrt((shortfall**2 + np.array(means)[:, None] ** 2) / 2)
        covariates = self.country.covariates[..., 1]
        for time, shape, scale in ((adults, everyone, of_adults), (children, young, of_children)):
            yield Term(p.COVARIATE_REGISTERED, time, shape, covariates * scale[:, None, None])
        # Where more children die fewer are registered, which hides part of the difference.
        hidden = profile(
            (r.CHILD, 1),
            (r.TABLE_SHIFT, -1),
            (r.CHILDREN_REGISTERED, -1),
            (r.SCHEDULE[:, 2:4], 1 - ADULTHOOD[2:4]),
        )
        yield Term(p.UNREGISTERED_WITH_ADULTS, adults, hidden, shortfall[0][:, None, None])
        for prior, time, shape, scale in (
            (p.AREA_UNREGISTERED, self._level, hidden, of_children),
            (p.AREA_UNREGISTERED_SLOPE, decades, hidden, of_children),
            (p.AREA_REGISTERED, adults, everyone, of_adults),
            (p.AREA_REGISTERED_SLOPE, adults * decades, everyone, of_adults),
            (p.AREA_REFORM, steps, everyone, of_adults),
            (p.AREA_SEX_REGISTERED, adults, by_sex, of_adults),
            (p.AREA_CHILDREN_REGISTERED, children, young, of_children),
            (p.AREA_CHILDREN_DRIFT, children * self._swings(known), young, of_children),
        ):
            yield Term(prior, time, shape, own=True, scale=scale)
        # Children are the likeliest to die in another area's hospital.
        filed = profile((r.ADULTS_REGISTERED, 1), (r.CHILDREN_REGISTERED, 1.5))
        yield Term(p.FILED_ELSEWHERE, self._level, filed, own=True)
        yield Term(p.CHILDREN_FILED_ELSEWHERE, self._level, young, own=True)

    def _swings(self, known: np.ndarray) -> np.ndarray:
        """A Matern process over these years, level beyond them."""
        return np.asarray(hats(self.country.years, known) @ basis(matern(known, LENGTH), 0.1))

    def _population(self) -> Iterator[Term]:
        country, adults, children = self.country, _each(r.ADULTS_COUNTED), _each(r.CHILDREN_COUNTED)
        if not (country.counted.any() or country.children_counted.any()):
            return
        lasting = matern(country.years, 15)
        for own in {False, len(country.units) > 1}:
            yield self._process(p.CENSUS_COUNT, lasting, np.vstack([adults, 3 * children]), own=own)
            for prior, distance, shape in (
                (p.CARRIED_COUNT, country.from_census, adults),
                (p.CARRIED_CHILDREN, country.from_births, children),
            ):
                # Errors grow faster than the years, since it is the trend that is uncertain.
                size = np.minimum(distance, 20) ** 1.5 / np.sqrt(5)
                yield self._process(prior, np.outer(size, size) * lasting, shape, own=own)

    @cached_property
    def _middle(self) -> float:
        return float(self.country.years[self._span(self.seen.any(axis=0))].mean())

    @cached_property
    def _level(self) -> np.ndarray:
        return np.ones((len(self.country.years), 1))

    @cached_property
    def _decades(self) -> np.ndarray:
        return np.asarray((self.country.years[:, None] - self._middle) / 10)

    @staticmethod
    def _span(seen: np.ndarray | np.bool) -> np.ndarray:
        seen = np.asarray(seen)
        return np.asarray((seen.cumsum() > 0) & (seen[::-1].cumsum()[::-1] > 0))

    def _held(self, time: np.ndarray, surface: int) -> np.ndarray:
        """Level beyond the years in which the surface is seen, and zero if it never is."""
        seen = np.flatnonzero(self.seen[surface])
        if not len(seen):
            return time[:, :0]
        return np.asarray(
            time[np.clip(np.arange(len(time)), seen[0], seen[-1])] - time[seen].mean()
        )

    def _single_years(self, surface: int) -> np.ndarray:
        return np.asarray(np.eye(len(self.country.years))[:, self.yearly[surface]])

    def _process(
        self, prior: Prior, covariance: np.ndarray, profiles: np.ndarray, own: bool = False
    ) -> Term:
        seen = self._span(self.seen[profiles.any(axis=0)].any(axis=0))
        least = (AREA_DETAIL if own else NATIONAL_DETAIL) / prior.size / np.abs(profiles).max()
        fitted, beyond = expansion(covariance, seen, least)
        return Term(prior, fitted, profiles, own=own, beyond=beyond)
