"""Posterior draws of one quantity by area and year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation.arrays import Floats, Ints


@dataclass(frozen=True)
class Surface:
    """`draws[area, year, draw]`. Years are consecutive, and each figure refers to mid-year."""

    areas: Sequence[str]
    years: Ints
    draws: Floats

    def select(self, areas: Sequence[str], years: Ints | None = None) -> Surface:
        """These areas in this order, and these years; all must be present."""
        position = {area: index for index, area in enumerate(self.areas)}
        years = self.years if years is None else years
        cells = np.ix_([position[area] for area in areas], years - self.years[0])
        return Surface(areas, years, self.draws[cells])

    def medians(self) -> Surface:
        """With the median as its only draw."""
        return Surface(self.areas, self.years, np.median(self.draws, axis=-1, keepdims=True))

    def at(self, areas: Sequence[str], decimal_years: Floats) -> Floats:
        """`draws[point, draw]` at pairs of area and date, linear between mid-years."""
        position = {area: index for index, area in enumerate(self.areas)}
        rows = np.array([position[area] for area in areas], dtype=int)
        before, after, share = bracket(self.years, decimal_years)
        share = share[:, None]
        return np.asarray((1 - share) * self.draws[rows, before] + share * self.draws[rows, after])


def bracket(years: Ints, decimal_years: Floats) -> tuple[Ints, Ints, Floats]:
    """The mid-years on either side of each date, and the later one's share in interpolation."""
    place = np.clip(decimal_years - 0.5 - years[0], 0, len(years) - 1)
    before = place.astype(np.int64)
    return before, np.minimum(before + 1, len(years) - 1), place - before


def summarise(draws: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """Median and the bounds of the 95% interval, over the last axis."""
    ordered, last = np.sort(draws, axis=-1), draws.shape[-1] - 1

    def quantile(share: float) -> Floats:
        place, rest = divmod(share * last, 1)
        low, high = ordered[..., int(place)], ordered[..., min(int(place) + 1, last)]
        return np.where(np.isnan(ordered[..., -1]), np.nan, low + rest * (high - low))[()]

    return quantile(0.5), quantile(0.025), quantile(0.975)
