"""The censuses of every area, and the population between and beyond them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from brasshouse.estimation import log_quadratic
from brasshouse.estimation.life_table import life_table
from brasshouse.estimation.registry.age_groups import GROUPS, NEEDED, OLDEST, close_at
from brasshouse.estimation.registry.interpolation import Bracket, bracket, exponential
from brasshouse.estimation.registry.tree import Tree

REACH = 15  # years for which a population is extrapolated beyond two censuses
LONE_REACH = 10  # and beyond a lone one, whose growth is read from its age structure
FASTEST_GROWTH = 0.06  # per year, of an age group beyond the censuses
HIGHEST_DEATH_RATE = 0.05  # registered deaths per person, above which a count is only a sample
SHORTEST_INTERVAL = 2  # years; counts that follow closer than this are a yearly series
SERIES_INTERVAL = 10  # years between the counts that are taken from such a series


@dataclass(frozen=True)
class People:
    """A population at given times."""

    carried: np.ndarray  # [area, sex, time, age group], however far the nearest census
    near: np.ndarray  # [area, sex, time]: whether a census is near enough to count people by
    open_age: np.ndarray  # [area, sex, time]
    open_growth: np.ndarray  # [area, sex, time]: yearly growth rate of the open group
    from_census: np.ndarray  # [area, sex, time]: years to the nearest

    @cached_property
    def counts(self) -> np.ndarray:
        """[area, sex, time, age group]; NaN where no census is near enough."""
        return np.where(self.near[..., None], self.carried, np.nan)

    def reconciled(self, tree: Tree) -> People:
        """Make each area the sum of its parts, wherever all of them are counted.

        Where the whole is better known than its parts, they are first scaled to agree with it.
        """
        counts, near, open_age = self.carried.copy(), self.near.copy(), self.open_age.copy()
        distance = self.from_census.copy()
        for area, parts in reversed(tree.divided):
            alike = (open_age[parts] == open_age[area]).all(axis=0)
            better = near[area] & alike & (distance[area] < distance[parts].min(axis=0))
            summed = counts[parts].sum(axis=0)
            scaled = better[..., None] & (summed > 0) & (counts[area] > 0)
            counts[parts] *= np.divide(counts[area], summed, out=np.ones_like(summed), where=scaled)
        for area, parts in tree.divided:
            known = np.isfinite(counts[parts][..., -1]).all(axis=0)
            summed = near[parts].all(axis=0) | (known & ~near[area])
            open_age[area, summed] = open_age[parts].min(axis=0)[summed]
            counts[area, summed] = close_at(counts[parts].sum(axis=0), open_age[area])[summed]
            distance[area, summed] = np.fmin(distance[area], distance[parts].mean(axis=0))[summed]
            near[area] |= near[parts].all(axis=0)
        return People(counts, near, open_age, self.open_growth, distance)


@dataclass(frozen=True)
class Censuses:
    times: np.ndarray  # in decimal years
    counts: np.ndarray  # [area, sex, census, age group], unknown ages spread
    open_age: np.ndarray  # [area, census]

    @classmethod
    def none(cls, areas: int, sexes: int) -> Censuses:
        nobody = np.full((areas, sexes, 1, len(GROUPS)), np.nan)
        return cls(np.array([2000.0]), nobody, np.full((areas, 1), OLDEST))

    @cached_property
    def known(self) -> np.ndarray:
        """[area, sex, census]: whether it counts the adults and the old."""
        return np.asarray(self.counts[..., NEEDED].sum(axis=-1) > 0)

    @property
    def dates(self) -> np.ndarray:
        return np.array([_date(time) for time in self.times])

    @cached_property
    def paired(self) -> np.ndarray:
        """[area, sex, census]: the counts that GGB and SEG compare.

        These are all the censuses, and every tenth year of a yearly series.
        """
        patterns, which = np.unique(
            self.known.reshape(-1, len(self.times)), axis=0, return_inverse=True
        )
        for pattern in patterns:
            pattern[pattern] = _spaced(self.times[pattern])
        return np.asarray(patterns[which].reshape(self.known.shape))

    def without(self, censuses: np.ndarray) -> Censuses:
        return replace(self, counts=np.where(censuses[:, None], np.nan, self.counts))

    def adjusted(self, coverage: np.ndarray) -> Censuses:
        """With the people added whom each census missed. Coverage is [area, sex, census]."""
        return replace(self, counts=self.counts / coverage[..., None])

    def at(self, times: np.ndarray) -> People:
        """The population at these times, each age group growing exponentially."""
        around = bracket(self.known, self.times, times)
        lone = around.before == around.after
        open_ages = np.broadcast_to(self.open_age[:, None, :, None], (*self.known.shape, 1))
        open_age = np.nan_to_num(np.minimum(*around.ends(open_ages))[..., 0], nan=OLDEST)
        first, second = (close_at(end, open_age) for end in around.ends(self.counts))
        growth = self._growth(around, first, second)
        growth[lone] = _implied_growth(first[lone], open_age[lone])
        reach, distance = np.where(lone, LONE_REACH, REACH), np.abs(around.outside)
        counts = exponential(first, second, np.clip(around.share, 0, 1)[..., None])
        counts *= np.exp(growth * np.clip(around.outside, -reach, reach)[..., None])
        nearest = np.minimum(
            *(np.abs(times - self.times[end]) for end in (around.before, around.after))
        )
        return People(
            carried=counts,
            near=distance <= reach,
            open_age=open_age.astype(int),
            open_growth=np.where(open_age[..., None] == GROUPS, growth, 0).sum(axis=-1),
            from_census=np.where(np.isnan(distance), np.nan, nearest),
        )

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


def _spaced(times: np.ndarray) -> np.ndarray:
    """Mask the first and last of these times, and those between that are far enough apart."""
    close = np.diff(times) < SHORTEST_INTERVAL
    in_series = np.r_[False, close] | np.r_[close, False]
    kept = np.ones(len(times), bool)
    for each in range(1, len(times) - 1):
        since, left = times[each] - times[:each][kept[:each]][-1], times[-1] - times[each]
        kept[each] = not in_series[each] or min(since, 2 * left) >= SERIES_INTERVAL - 0.5
    return kept


def _implied_growth(counts: np.ndarray, open_age: np.ndarray) -> np.ndarray:
    """The growth of each age group, from the slope of one census's ages [..., age group].

    A group grows as far as the cohorts that enter it outnumber those that leave. The old depend
    too much on past mortality for that, and are taken to grow as fast as those in their fifties.
    """
    typical = np.array(0.05)
    rates = log_quadratic.closed_at(log_quadratic.death_rates(typical, 0, "female"), OLDEST)
    lived = life_table(0.78 * typical, typical, rates).lived
    middles = (GROUPS + np.append(GROUPS[1:], OLDEST + 5)) / 2
    usable = (counts > 0) & (np.minimum(open_age[..., None], 70) > GROUPS)
    births = np.log(np.where(usable, counts, 1) / lived)
    nearby = np.exp(-(((np.minimum(middles, 55)[:, None] - middles) / 10) ** 2) / 2) * lived

    def mean(values: np.ndarray) -> np.ndarray:
        return np.asarray((usable * values) @ nearby.T / (usable @ nearby.T))

    with np.errstate(all="ignore"):
        covariance = mean(middles * births) - mean(middles) * mean(births)
        slope = covariance / (mean(middles**2) - mean(middles) ** 2)
    return np.asarray(np.clip(np.nan_to_num(-slope), -0.02, 0.04))
