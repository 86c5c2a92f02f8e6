"""Deaths by age and sex, as a registry counted them or households reported them.

    E(deaths) = death rate x completeness x population x the population's error

The counts are negative binomial. Their dispersion has a part that is true variation of the rates
between single cells, which is estimated, and a part that is error: of imputing unknown ages, and
of a registry that is the less steady the more it misses.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.registry.age_groups import GROUPS, regroup

USUAL_DISPERSION = 0.03**2
PRIOR_WEIGHT = 5 / USUAL_DISPERSION**2  # as much as five large counts
UNSTEADINESS = 0.1  # standard deviation of a cell's log completeness, per share missed
BAND = np.tile(np.searchsorted([5, 40], GROUPS, "right"), 2)  # of ages, each with its dispersion
STEP = 1e-6

_OFFSETS = rates.REGISTRATION_LOADINGS + rates.POPULATION_LOADINGS
_LINEAR = rates.SHOCK_LOADINGS + _OFFSETS + np.eye(rates.SURFACES)[rates.SCHEDULE.ravel()]


@dataclass(frozen=True)
class Deaths:
    """Arrays are [cell of sex and age, area, year]."""

    source: str
    areas: np.ndarray  # places in the tree
    years: np.ndarray  # places among the country's years
    counts: np.ndarray  # NaN where unknown; cells that are counted together hold it in the first
    first: np.ndarray  # that first cell
    exposure: np.ndarray  # person-years
    imputing: np.ndarray  # variance of the counts between imputations
    missed: np.ndarray = field(default_factory=lambda: np.zeros(1))  # share, by the pilot fit
    dispersion: np.ndarray = field(default_factory=lambda: np.full(3, USUAL_DISPERSION))

    @cached_property
    def known(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.counts))

    @cached_property
    def is_joined(self) -> np.ndarray:
        """[area]: whether any of its cells are counted together."""
        return np.asarray((self.first != np.arange(rates.CELLS)[:, None, None]).any(axis=(0, 2)))

    @cached_property
    def error(self) -> np.ndarray:
        """The part of the dispersion that is no variation of the true rates."""
        imputing = np.nan_to_num(self.imputing / np.maximum(self.counts, 1) ** 2)
        return np.asarray(imputing + (UNSTEADINESS * self.missed) ** 2)

    @property
    def depends_on_adults(self) -> bool:
        return bool(self.known[BAND == 2].any())

    def depends(self) -> np.ndarray:
        """[surface, year]: whether any count depends on it."""
        cells = self.spread(self.known).any(axis=1)
        found = np.asarray(_LINEAR.T.astype(bool) @ cells)
        found[rates.NONLINEAR] = cells.any(axis=0)
        return found

    def joined(self, cells: np.ndarray) -> np.ndarray:
        if not self.is_joined.any():
            return cells
        places = self.first * cells[0].size + np.arange(cells[0].size).reshape(cells[0].shape)
        return np.bincount(places.ravel(), cells.ravel(), cells.size).reshape(cells.shape)

    def spread(self, groups: np.ndarray) -> np.ndarray:
        """Give each cell the value of the first that is counted with it."""
        return np.take_along_axis(groups, self.first, 0) if self.is_joined.any() else groups


def from_tables(
    source: str,
    country: Country,
    years: np.ndarray,
    counts: np.ndarray,
    bounds: np.ndarray,
    share: np.ndarray,
    imputing: np.ndarray,
) -> Deaths | None:
    """From a registry's counts [area, one sex or two, year, age group], in the smallest areas.

    `bounds[area, year, age group]` says which groups are told apart, and `share[area, year]` how
    much of the year they cover. A larger area's count is taken only where those of its parts cover
    under half of its people. The result is None if no count has people at risk to go with it.
    """
    counted = np.where(
        GROUPS < 5, country.children_counted[..., years, None], country.counted[..., years, None]
    )
    first = np.maximum.accumulate(np.where(bounds, np.arange(len(GROUPS)), 0), axis=-1)[:, None]
    first = first + len(GROUPS) * np.array([0, counts.shape[1] - 1])[:, None, None]
    counts, imputing = (
        regroup(each, bounds[:, None]) for each in (counts, np.nan_to_num(imputing))
    )
    counts = np.where(bounds[:, None] & counted[:, : counts.shape[1]], counts, np.nan)
    if counts.shape[1] == 1:
        counts, imputing = (
            np.concatenate([each, np.nan * each], axis=1) for each in (counts, imputing)
        )

    covered = np.isfinite(counts[country.units])
    for area in sorted(
        set(range(len(counts))) - set(country.units), key=lambda each: country.tree.sizes[each]
    ):
        within = country.units_within(area)
        counts[area][np.tensordot(country.weights(area)[within], covered[within], 1) >= 0.5] = (
            np.nan
        )
        covered[within] |= np.isfinite(counts[area])
    areas, kept = (
        np.flatnonzero(np.isfinite(counts).any(axis=axes)) for axes in ((1, 2, 3), (0, 1, 3))
    )
    if not len(areas):
        return None

    def by_cell(values: np.ndarray) -> np.ndarray:
        chosen = values[areas][:, :, kept].transpose(1, 3, 0, 2)
        return np.ascontiguousarray(chosen.reshape(rates.CELLS, len(areas), len(kept)))

    exposure = (
        country.population[..., years].swapaxes(2, 3)
        * np.nan_to_num(share, nan=1)[:, None, :, None]
    )
    return Deaths(source, areas, years[kept], *map(by_cell, (counts, first, exposure, imputing)))


@dataclass(frozen=True)
class DeathsFit:
    """The likelihood of the counts at some surfaces [surface, area, year].

    A `rough` one is the normal approximation of the log counts, which is safe far from the mode.
    """

    deaths: Deaths
    surfaces: np.ndarray
    rough: bool = False

    @cached_property
    def _model_logs(self) -> np.ndarray:
        return rates.model_log_rates(self.surfaces).reshape(self.deaths.counts.shape)

    @cached_property
    def _cells(self) -> np.ndarray:
        logs = self._model_logs + np.tensordot(_LINEAR, self.surfaces, 1)
        return np.asarray(self.deaths.exposure * np.exp(np.clip(logs, -40, 10)))

    @cached_property
    def expected(self) -> np.ndarray:
        return np.where(self.deaths.known, self.deaths.joined(self._cells), 1)

    @cached_property
    def _terms(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The log likelihood; and its slope and curvature by the log of each expected count."""
        deaths, mean = self.deaths, self.expected
        count, spread = (
            np.nan_to_num(deaths.counts),
            deaths.dispersion[BAND, None, None] + deaths.error,
        )
        if self.rough:
            weight = deaths.known * (count + 0.5) / (1 + (spread + 0.01) * count)
            residual = np.log((count + 0.5) / (mean + 0.5))
            slope = mean / (mean + 0.5)
            return -(weight * residual**2).sum() / 2, weight * residual * slope, weight * slope
        value = count * np.log(mean / np.maximum(count, 0.5)) - (count + 1 / spread) * np.log(
            (1 + spread * mean) / (1 + spread * count)
        )
        score = deaths.known * (count - mean) / (1 + spread * mean)
        weight = deaths.known * mean * (1 + spread * count) / (1 + spread * mean) ** 2
        return float(value[deaths.known].sum()), score, weight

    @property
    def value(self) -> float:
        return self._terms[0]

    @cached_property
    def _shares(self) -> np.ndarray:
        """Of each cell in the count that holds it."""
        return np.asarray(self._cells / self.deaths.spread(self.expected))

    @cached_property
    def _slopes(self) -> np.ndarray:
        """[surface of `NONLINEAR`, cell, area, year]: the derivatives of the log rates."""
        moved = np.repeat(self.surfaces[: rates.NEWBORN, None], len(rates.NONLINEAR), axis=1)
        moved[rates.NONLINEAR, rates.NONLINEAR] += STEP
        logs = rates.model_log_rates(moved).reshape(rates.CELLS, *moved.shape[1:])
        return np.asarray((logs.swapaxes(0, 1) - self._model_logs) / STEP)

    def gradient(self) -> np.ndarray:
        scores = self.deaths.spread(self._terms[1]) * self._shares
        gradient = np.tensordot(_LINEAR.T, scores, 1)
        gradient[rates.NONLINEAR] += (self._slopes * scores).sum(axis=1)
        return gradient

    def information(self, area: int) -> np.ndarray:
        """[year, surface, surface], for one of its areas."""
        slopes = np.repeat(_LINEAR[None], len(self.deaths.years), axis=0)
        slopes[..., rates.NONLINEAR] = self._slopes[:, :, area].T
        if self.deaths.is_joined[area]:
            holds = self.deaths.first[:, area].T[:, None] == np.arange(rates.CELLS)[:, None]
            slopes = (holds * self._shares[:, area].T[:, None]) @ slopes
        slopes *= np.sqrt(self._terms[2][:, area].T)[..., None]
        return np.asarray(slopes.mT @ slopes)

    def reestimated(self, freedom: float) -> Deaths:
        """With the dispersion from weighted squared residuals, of which outliers are capped."""
        deaths, mean = self.deaths, self.expected
        noise = 1 / mean + deaths.error
        variance = noise + deaths.dispersion[BAND, None, None]
        inflation = 1 / (1 - min(freedom / max(deaths.known.sum(), 1), 0.3))
        squares = np.nan_to_num(deaths.counts / mean - 1) ** 2
        squares = np.minimum(inflation * squares, 16 * variance + 16 / mean**2)
        weights = deaths.known / variance**2
        excess, total = (
            np.bincount(BAND, each.sum(axis=(1, 2)))
            for each in (weights * (squares - noise), weights)
        )
        dispersion = (excess + PRIOR_WEIGHT * USUAL_DISPERSION) / (total + PRIOR_WEIGHT)
        return replace(deaths, dispersion=np.clip(dispersion, 0.01**2, 0.5**2))

    def cell_effects(self) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation of each cell's own log rate."""
        deaths, own = self.deaths, self.deaths.dispersion[BAND, None, None]
        share = deaths.known * own / (own + deaths.error + 1 / self.expected)
        effect = np.log1p(share * np.nan_to_num(deaths.counts / self.expected - 1))
        return deaths.spread(effect), np.sqrt(deaths.spread(deaths.known * own * (1 - share)))
