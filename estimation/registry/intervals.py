"""Mean annual deaths and migrants between two censuses, from the years that have any."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.registry.age_groups import GROUPS, OLDEST
from brasshouse.estimation.registry.censuses import Censuses
from brasshouse.estimation.registry.interpolation import Bracket, bracket, overlaps
from brasshouse.estimation.registry.totals import Totals


@dataclass(frozen=True)
class Intervals:
    """One entry for each case: an area, a sex and the decimal dates of two censuses."""

    area: np.ndarray
    sex: np.ndarray
    start: np.ndarray
    end: np.ndarray

    @cached_property
    def years(self) -> np.ndarray:
        """The calendar years that span them all."""
        return np.arange(int(self.start.min()), int(self.end.max()) + 1)

    def mean(self, by_year: np.ndarray) -> np.ndarray:
        """From [case, year, column] to each interval's mean."""
        weights = overlaps(self.years, self.start, self.end)[..., None]
        return np.asarray(np.where(weights > 0, weights * by_year, 0).sum(axis=1))

    def among(self, known: np.ndarray, years: np.ndarray) -> Bracket:
        """Place the intervals' years among those that `known[area, sex, year]` masks."""
        return bracket(known[self.area, self.sex], years, self.years)

    def overlap(self, around: Bracket) -> np.ndarray:
        """The share of each interval that lies between the first and last known years."""
        return self.mean((around.outside == 0)[..., None])[:, 0]

    def years_carried(self, around: Bracket) -> np.ndarray:
        """How far, on average, each interval lies beyond the known years."""
        return np.asarray(np.abs(self.mean(around.outside[..., None])[:, 0]))

    def open_age(self, events: Totals, around: Bracket) -> np.ndarray:
        """The lowest open age among the years that enter each interval's mean."""
        above = events.open_age[self.area, :, None] < GROUPS
        hidden = self.mean(around.linear(1.0 * above)) > 0
        return np.asarray(np.where(hidden, 0, GROUPS).max(axis=1))

    def deaths(self, annual: np.ndarray, around: Bracket, censuses: Censuses) -> np.ndarray:
        """Counts are interpolated across gaps. Beyond the registry's ends, its death rates hold."""
        years = self.years
        people = censuses.at(years + 0.5).carried[self.area, self.sex]
        nearest = np.clip(years - np.nan_to_num(around.outside) - years[0], 0, len(years) - 1)
        then = np.take_along_axis(people, nearest.astype(int)[..., None], axis=1)
        growth = np.divide(people, then, out=np.ones_like(people), where=(people > 0) & (then > 0))
        return self.mean(around.linear(annual[self.area, self.sex]) * growth)

    def migrants(self, migrants: Totals | None) -> tuple[np.ndarray, np.ndarray]:
        """Annual net migrants, NaN if none are loaded for the interval; and their open age."""
        if migrants is None:
            return np.full((len(self.area), len(GROUPS)), np.nan), np.full(len(self.area), OLDEST)
        around = self.among(np.isfinite(migrants.annual).any(axis=-1), migrants.times)
        loaded = self.overlap(around) >= 0.5
        mean = self.mean(around.linear(np.nan_to_num(migrants.annual[self.area, self.sex])))
        open_age = np.where(loaded, self.open_age(migrants, around), OLDEST)
        return np.where(loaded[:, None], mean, np.nan), open_age
