"""Draws of each cause's deaths and rates, which add up to the model's in every draw.

A cause's shares at all ages move together, by a factor with two parts. One is chance in the
registered deaths. The other is doubt about the deaths that are unregistered or ill-defined.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.causes.sdg import ncd_mortality
from brasshouse.estimation.causes.shares import Shares
from brasshouse.estimation.model.indicators import Indicators, with_sum
from brasshouse.estimation.standardisation import weights
from brasshouse.estimation.surface import summarise

# Of the log of a cause's share among deaths of unknown cause, around that among the others. It is
# assumed, and half of its variance is common to all areas.
UNKNOWN_CAUSES_SD = 0.3
TINY = np.float32(1e-20)


@dataclass(frozen=True)
class CauseDeaths:
    """Of one area. Both add up over areas."""

    by_age: np.ndarray  # [sex, year, age group, cause]: the mean
    draws: np.ndarray  # [sex, year, cause, draw]

    def __add__(self, other: "CauseDeaths") -> "CauseDeaths":
        return CauseDeaths(self.by_age + other.by_age, self.draws + other.draws)

    def where(self, years: np.ndarray, other: "CauseDeaths") -> "CauseDeaths":
        """These deaths in the masked years, and the other's in the rest."""
        pairs = (self.by_age, other.by_age), (self.draws, other.draws)
        return CauseDeaths(*(np.where(years[:, None, None], *pair) for pair in pairs))


@dataclass(frozen=True)
class CauseDrawing:
    shares: Mapping[int, Shares]  # of each area, for the causes that are not redistributed
    years: np.ndarray  # places among the model's years
    count: int
    seed: int
    _of_parents: dict[int, np.ndarray] = field(default_factory=dict, init=False)

    def deaths(self, area: int, indicators: Indicators, unknown: np.ndarray) -> CauseDeaths:
        """`unknown` is [sex, year, cause]: the share of deaths whose own record does not tell."""
        by_age = indicators.outcome.deaths[:, :, self.years].swapaxes(1, 2)
        shares = self.shares[area].shares
        doubt = sum(self._noise((1, key), shares.shape[-1]) for key in (0, area + 1))
        spread = (UNKNOWN_CAUSES_SD * unknown).astype(np.float32)[..., None]
        logs = self._chance(area) + spread * doubt * np.float32(0.5**0.5)
        factors = np.exp(logs, out=logs)
        factors /= factors.mean(axis=-1, keepdims=True)
        draws = _adding_up_to(self.totals(indicators), (shares.mT @ by_age) * factors)
        return CauseDeaths(shares * by_age.mean(axis=-1, keepdims=True), draws)

    def totals(self, indicators: Indicators) -> np.ndarray:
        return np.asarray(indicators.draws["total_deaths"][:2, self.years])

    def _noise(self, key: tuple[int, int], *shape: int) -> np.ndarray:
        rng = np.random.default_rng([self.seed, *key])
        half = rng.standard_normal((*shape, mirrored.half(self.count)), np.float32)
        return mirrored.around(0.0, half, self.count)

    def _chance(self, area: int) -> np.ndarray:
        """An area shares its parent's error as far as it borrows its shares."""
        own = self.shares[area]
        logs = np.sqrt(own.variance)[..., None] * self._noise((0, area), *own.variance.shape)
        if own.parent is not None:
            if own.parent not in self._of_parents:
                self._of_parents[own.parent] = self._chance(own.parent)
            logs = logs + own.borrowed[..., None] * self._of_parents[own.parent]
        return np.asarray(logs)


def _adding_up_to(totals: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """`parts` is [sex, year, cause, draw], and `totals` [sex, year, draw]."""
    return np.asarray(parts * (totals / (parts.sum(axis=2) + TINY))[:, :, None])


@dataclass(frozen=True)
class CauseFigures:
    """The published figures of one area. Arrays are [men women and both, year, cause, draw]."""

    found: CauseDeaths
    indicators: Indicators
    years: np.ndarray  # places among the model's years
    members: np.ndarray  # [published cause, cause]: 1 where it belongs

    def _of_model(self, name: str) -> np.ndarray:
        return np.asarray(self.indicators.draws[name][:, self.years])

    @cached_property
    def _by_age(self) -> np.ndarray:
        return with_sum(self.found.by_age)

    @cached_property
    def _shares(self) -> np.ndarray:
        return np.asarray(self._by_age / (self._by_age.sum(axis=-1, keepdims=True) + TINY))

    @cached_property
    def _rates(self) -> np.ndarray:
        return np.asarray(self.indicators.rates[:, :, self.years].swapaxes(1, 2))

    @cached_property
    def _deaths(self) -> np.ndarray:
        return with_sum(_adding_up_to(self._of_model("total_deaths")[:2], self.found.draws))

    @cached_property
    def _at_mean_shares(self) -> np.ndarray:
        by_age = with_sum(self.indicators.outcome.deaths[:, :, self.years]).swapaxes(1, 2)
        return _adding_up_to(self._of_model("total_deaths"), self._shares.mT @ by_age)

    @cached_property
    def deaths(self) -> np.ndarray:
        return np.asarray(self.members @ self._deaths)

    @cached_property
    def rates(self) -> np.ndarray:
        """Standardised, per 100,000.

        A rate weights deaths unequally, which widens its error by Kish's design effect.
        """
        weighted = self._shares * weights(self._rates.shape[2]).astype(np.float32)[:, None]
        parts = weighted * self._rates.mean(axis=-1, keepdims=True)
        parts /= parts.sum(axis=2, keepdims=True) + TINY
        effect = (parts**2 / (self._by_age + TINY)).sum(axis=2) * self._by_age.sum(axis=2)
        factors = (self._deaths + TINY) / (self._at_mean_shares + TINY)
        factors **= np.sqrt(np.clip(effect, 1, 4))[..., None]
        factors /= factors.mean(axis=-1, keepdims=True)
        rates = (weighted.mT @ self._rates) * factors
        return np.asarray(self.members @ _adding_up_to(self._of_model("standardised_rate"), rates))

    def ncd_mortality(self, is_ncd: np.ndarray) -> np.ndarray:
        """[sex, year, draw], from a mask of the causes."""
        drawn, usual = (
            each[:, :, is_ncd].sum(axis=2, keepdims=True) + TINY
            for each in (self._deaths, self._at_mean_shares)
        )
        share = self._shares[..., is_ncd].sum(axis=-1, keepdims=True)
        return ncd_mortality(self._rates * np.minimum(share * drawn / usual, 1), axis=2)

    def summary(self, draws: np.ndarray, indicator: str) -> np.ndarray:
        """[value lower and upper, sex, year, cause].

        Medians do not add up, so a value is the cause's mean share of the indicator's median.
        """
        mean = draws.mean(axis=-1).astype(float)
        total = self.indicators.summaries[indicator][0][:, self.years, None]
        value = total * mean / (mean.sum(axis=-1, keepdims=True) + TINY)
        _, lower, upper = summarise(draws)
        return np.array([value, np.minimum(lower, value), np.maximum(upper, value)])
