"""The censuses of every area, and the population between and beyond them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from brasshouse.estimation.registry.age_groups import ADULT, GROUPS, OLDEST, close_at
from brasshouse.estimation.registry.interpolation import Bracket, bracket, exponential
from brasshouse.warehouse.estimates.registry.tabulation import Tabulation

REACH = 15  # years for which a population is carried beyond two censuses
LONE_REACH = 2  # and beyond a lone one, whose growth is unknown
FASTEST_GROWTH = 0.06  # per year, of an age group beyond the censuses
HIGHEST_DEATH_RATE = 0.05  # registered deaths per person, above which a count is only a sample

# Standard errors of the logarithm of a population.
COUNT_ERROR = 0.015
ERROR_PER_YEAR = 0.006  # beyond the censuses


@dataclass(frozen=True)
class People:
    """A population at given times. NaN where no census is near enough."""

    counts: np.ndarray  # [area, sex, time, age group]
    open_age: np.ndarray  # [area, sex, time]
    open_growth: np.ndarray  # [area, sex, time]: yearly growth rate of the open group
    error: np.ndarray  # [area, sex, time]


@dataclass(frozen=True)
class Censuses:
    times: np.ndarray  # in decimal years
    counts: np.ndarray  # [area, sex, census, age group], unknown ages spread
    open_age: np.ndarray  # [area, census]

    @classmethod
    def of(cls, people: Tabulation | None, areas: int, sexes: int) -> Censuses:
        if people is None:
            nobody = np.full((areas, sexes, 1, len(GROUPS)), np.nan)
            return cls(np.array([2000.0]), nobody, np.full((areas, 1), OLDEST))
        return cls(people.times, people.annual, people.open_age)

    @cached_property
    def known(self) -> np.ndarray:
        """[area, sex, census]: whether it counts the adults and the old."""
        adults, old = self.counts[..., ADULT], self.counts[..., GROUPS >= 60]
        return np.asarray((adults.sum(axis=-1) > 0) & (old.sum(axis=-1) >= 0))

    @property
    def dates(self) -> np.ndarray:
        return np.array([_date(time) for time in self.times])

    def without(self, censuses: np.ndarray) -> Censuses:
        return replace(self, counts=np.where(censuses[:, None], np.nan, self.counts))

    def adjusted(self, coverage: np.ndarray) -> Censuses:
        """With the people added whom each census missed. Coverage is [area, sex, census]."""
        return replace(self, counts=self.counts / coverage[..., None])

    def at(self, times: np.ndarray, *, limited: bool = True) -> People:
        """Each age group grows exponentially. Unless `limited`, however far the nearest census."""
        around = bracket(self.known, self.times, times)
        open_ages = np.broadcast_to(self.open_age[:, None, :, None], (*self.known.shape, 1))
        open_age = np.nan_to_num(np.minimum(*around.ends(open_ages))[..., 0], nan=OLDEST)
        first, second = (close_at(end, open_age) for end in around.ends(self.counts))
        growth = self._growth(around, first, second)
        beyond = np.clip(around.outside, -REACH, REACH)[..., None]
        counts = exponential(first, second, np.clip(around.share, 0, 1)[..., None])
        counts = counts * np.exp(growth * beyond)
        distance = np.abs(around.outside)
        if limited:
            counts[distance > np.where(around.before == around.after, LONE_REACH, REACH)] = np.nan
        open_growth = np.where(open_age[..., None] == GROUPS, growth, 0).sum(axis=-1)
        error = np.hypot(COUNT_ERROR, ERROR_PER_YEAR * distance)
        return People(counts, open_age.astype(int), open_growth, error)

    def _growth(self, around: Bracket, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        years = (self.times[around.after] - self.times[around.before])[..., None]
        with np.errstate(all="ignore"):
            growth = np.nan_to_num(np.log(second / first) / years, posinf=0, neginf=0)
        return np.asarray(np.clip(growth, -FASTEST_GROWTH, FASTEST_GROWTH))

    def samples(self, deaths: np.ndarray, years: np.ndarray) -> np.ndarray:
        """Mask the censuses that count too few to be whole populations, as unweighted samples do.

        Each is set against the other censuses, and against the deaths [area, sex, year].
        """
        totals = np.where(self.known, np.nansum(self.counts, axis=-1), np.nan)
        gaps = np.abs(self.times[:, None] - self.times)
        by_others = totals[..., None, :] * np.exp(-FASTEST_GROWTH * gaps) / 2
        dying = bracket(deaths > 0, years + 0.5, self.times)
        by_deaths = dying.linear(deaths[..., None])[..., 0] / HIGHEST_DEATH_RATE
        by_deaths *= np.exp(-FASTEST_GROWTH * np.abs(dying.outside))
        too_few = totals < np.fmax(np.fmax.reduce(by_others, axis=-1), by_deaths)
        return np.asarray(too_few.sum(axis=(0, 1)) > self.known.sum(axis=(0, 1)) / 2)


def _date(time: float) -> date:
    first, following = date(int(time), 1, 1), date(int(time) + 1, 1, 1)
    return first + timedelta(days=round(time % 1 * (following - first).days))
