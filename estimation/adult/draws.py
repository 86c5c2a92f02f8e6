"""Draws of every indicator for one area after another, each whole being the sum of its parts."""

from dataclasses import dataclass, field

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.adult import exaggeration
from brasshouse.estimation.adult.model_table import at_risk
from brasshouse.estimation.adult.mortality import Mortality, child_deaths, draw_factors, with_sum
from brasshouse.estimation.adult.schedules import Country, Schedules
from brasshouse.estimation.life_table import life_table
from brasshouse.estimation.registry.interpolation import bracket

CHILD_COUNT_ERROR = 2  # times the error of the whole population: children are often missed
SHARED_COUNT_ERROR = 0.8  # the correlation of one area's error of count with the country's


@dataclass(frozen=True)
class Registration:
    """Where the registry's rates stand, and how far completeness leaves them in doubt."""

    fitted: np.ndarray  # [area, sex, year]: whether the curves were fitted to that area's rates
    span: slice  # of the years of `completeness`
    completeness: np.ndarray  # [area, sex, year, its median and then the draws]
    overstated: float  # the correction for overstated ages


@dataclass(frozen=True)
class Outcome:
    """One area's results, for men, women and both. Draws are [sex, year, draw]."""

    rates: np.ndarray  # [sex, year, age group], at the median of the draws
    adult_mortality: np.ndarray
    life_expectancy: np.ndarray
    under_five_deaths: np.ndarray  # NaN where the people at risk are unknown
    total_deaths: np.ndarray


@dataclass
class Drawing:
    """Call `outcome` for every area in the order of the tree, so that parts come first."""

    country: Country
    schedules: Schedules
    registration: Registration | None
    children_at_risk: np.ndarray  # [infants and those aged 1-4, area, sex, year]
    draws: int
    seed: int
    _sums: dict[int, tuple[Mortality, np.ndarray]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        tree, people = self.country.tree, self.country.people
        self._people = at_risk(people, self.schedules.rates)
        self._has_census = np.isfinite(people.carried[..., -1]).all(axis=(1, 2))
        self._parts_counted = tree.in_all_parts(self._has_census)
        self._wholes: list[list[tuple[int, np.ndarray]]] = [[] for _ in tree.areas]
        for whole, parts in tree.divided:
            for part, share in zip(parts, tree.shares[whole], strict=True):
                self._wholes[part].append((whole, share))
        # The correction for overstated ages errs in the death rates, but not in the deaths.
        size = exaggeration.DOUBT * (self.registration.overstated if self.registration else 0)
        normal = mirrored.normal(np.random.default_rng([self.seed, 0, 1]), self.draws)
        self._age_error = (size * normal).astype(np.float32)
        has_rates = self.registration.fitted.any(axis=(1, 2)) if self.registration else False
        self._anchors = tree.inherited(np.where(has_rates, np.arange(len(tree.areas)), np.nan))

    def outcome(self, area: int, children: np.ndarray, medians: np.ndarray) -> Outcome:
        """`children` are draws of 1q0 and 5q0 [2, sex, year, draw], and `medians` their medians."""
        people = self._people[area]
        if area in self._sums:
            mortality, deaths = self._sums.pop(area)
            if self._has_census[area]:
                mortality = Mortality.of(mortality.rates, mortality.factors, people)
            if np.isnan(deaths[..., 0]).any():
                deaths = np.where(np.isnan(deaths), self._deaths(area, mortality, children), deaths)
        else:
            errors = np.nan_to_num(np.log(children[1, :2] / np.float32(medians[1, :2, :, None])))
            mortality = Mortality.of(
                self.schedules.rates[area], self._factors(area, errors), people
            )
            deaths = self._deaths(area, mortality, children)
        self._pass_on(area, mortality, deaths)
        mortality = mortality.with_both()
        rates, expectancy = mortality.median_rates(), mortality.life_expectancy(*children)
        # The published median is to equal the life table's, which it otherwise only nears.
        central = life_table(medians[0], medians[1], rates).ex[..., :1].astype(np.float32)
        expectancy += central - np.median(expectancy, axis=-1, keepdims=True)
        return Outcome(rates, mortality.adult_mortality(), expectancy, *with_sum(deaths, 1))

    def _count_error(self, area: int) -> np.ndarray:
        """[sex, year, draw]: the log of the people counted over the true number."""
        shared, own = (
            mirrored.normal(np.random.default_rng([self.seed, stream]), self.draws)
            for stream in (0, 1 + area)
        )
        normal = SHARED_COUNT_ERROR * shared + np.sqrt(1 - SHARED_COUNT_ERROR**2) * own
        error = np.nan_to_num(self.country.people.error[area, :, :, None])
        return np.asarray(error.astype(np.float32) * normal.astype(np.float32))

    def _factors(self, area: int, children: np.ndarray) -> np.ndarray:
        years = self.country.years
        adults, old = (
            (curve[..., 1:] - curve[..., :1]).astype(np.float32)
            for curve in (self.schedules.adults.draws(area), self.schedules.old.draws(area))
        )
        registry, held = np.zeros_like(adults), np.zeros((1, len(years), len(years)))
        if self.registration and np.isfinite(self._anchors[area]):
            anchor = int(self._anchors[area])
            completeness = self.registration.completeness[anchor]
            missed = np.log(completeness[..., :1] / completeness[..., 1:])
            registry[:, self.registration.span] = np.nan_to_num(missed)
            registry += self._count_error(anchor)
            around = bracket(self.registration.fitted[anchor], years, years)
            held = np.nan_to_num(around.linear(np.eye(len(years))[None]))
        old += self._age_error
        return draw_factors(children, adults, old, registry, held.astype(np.float32))

    def _deaths(self, area: int, mortality: Mortality, children: np.ndarray) -> np.ndarray:
        """[under five and all ages, sex, year, draw]."""
        people, error = self.country.people, self._count_error(area)
        at_risk = self.children_at_risk[:, area, ..., None].astype(np.float32)
        young = child_deaths(children[0, :2], children[1, :2], at_risk).sum(axis=0)
        young *= np.exp(-CHILD_COUNT_ERROR * error)
        counted = np.isfinite(people.counts[area].sum(axis=-1))[..., None]
        older = mortality.drawn[:-1].sum(axis=0) + mortality.drawn[-1] / np.exp(self._age_error)
        older = np.where(counted, older * np.exp(-error), np.float32("nan"))
        return np.stack([young, young + older])

    def _pass_on(self, area: int, mortality: Mortality, deaths: np.ndarray) -> None:
        """Parts weigh by their people at each age, or else by their shares of the whole."""
        for whole, share in self._wholes[area]:
            part = mortality if self._parts_counted[whole] else mortality.sized(share)
            if whole in self._sums:
                part, summed = part + self._sums[whole][0], deaths + self._sums[whole][1]
            else:
                summed = deaths
            self._sums[whole] = part, summed
