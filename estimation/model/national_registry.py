"""The registry as a whole in a rough fit, and what the gaps between its areas say about it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.evidence.child_mortality import under_five
from brasshouse.estimation.model.evidence.figures import Pilot
from brasshouse.estimation.model.registration import Registration

BEST_AREAS = (0.75, 0.9)  # quantiles over deaths, of the areas' whole leads and their faded ones
# By so much they may seem to lead even in a complete registry, and by more if the areas are few.
CHANCE_LEAD, CHANCE_LEAD_OF_ONE = 0.015, 0.09
CHANCE_BY_AGE = (1, 2)  # the children's completeness is measured less well
# A faded lead is the difference of two, and is read further out in the tail of their errors.
CHANCE_BY_MEASURE = (1, np.sqrt(2) * ndtri(BEST_AREAS[1]) / ndtri(BEST_AREAS[0]))
COMPLETENESS = [rates.ADULTS_REGISTERED, rates.CHILDREN_REGISTERED]


@dataclass(frozen=True)
class NationalRegistry:
    """The units that the registry covers, taken together. Arrays begin [adults and children]."""

    pilot: Pilot
    registration: Registration

    @cached_property
    def _surfaces(self) -> np.ndarray:
        return self.pilot.surfaces[:, self.pilot.country.units]

    @cached_property
    def _people(self) -> np.ndarray:
        country = self.pilot.country
        is_covered = np.zeros((len(country.units), 1))
        for area in self.registration.areas:
            is_covered[country.units_within(area)] = 1
        return np.asarray(np.moveaxis(country.population[country.units], 0, 2) * is_covered)

    @cached_property
    def _deaths(self) -> np.ndarray:
        deaths = (np.exp(rates.log_rates(self._surfaces)) * self._people).sum(axis=0)
        return np.stack([deaths[4:].sum(axis=0), deaths[:2].sum(axis=0)])

    @cached_property
    def _registered(self) -> np.ndarray:
        return np.asarray(self._deaths * np.exp(self._surfaces[COMPLETENESS]))

    @property
    def completeness(self) -> np.ndarray:
        return np.asarray(self._registered.sum(axis=1) / self._deaths.sum(axis=1))

    @cached_property
    def weights(self) -> np.ndarray:
        """Each unit's share of the registered deaths."""
        return np.asarray(self._registered / self._registered.sum(axis=1, keepdims=True))

    @property
    def beyond_mean_log(self) -> np.ndarray:
        return np.asarray(
            np.log(self.completeness) - (self.weights * self._surfaces[COMPLETENESS]).sum(axis=1)
        )

    @cached_property
    def _years(self) -> np.ndarray:
        return np.asarray(self.registration.years - self.pilot.country.years[0])

    @cached_property
    def _leads(self) -> np.ndarray:
        """By how much the best-registered areas' log completeness exceeds the nation's.

        The first measure is the whole lead, which a capital has too if it files the deaths of
        others. The second is the part that has faded by the last year, so fewer areas can show it.
        """
        whole = self._surfaces[COMPLETENESS] - np.log(self.completeness)[:, None]
        faded = whole - np.maximum(whole[..., self._years[-1:]], 0)
        return np.array(
            [
                np.quantile(leads, share, axis=1, weights=self._deaths, method="inverted_cdf")
                for leads, share in zip((whole, faded), BEST_AREAS, strict=True)
            ]
        )

    @property
    def ceiling(self) -> np.ndarray:
        """The log completeness if the best-registered areas were complete."""
        chance = CHANCE_LEAD + CHANCE_LEAD_OF_ONE / np.sqrt(len(self.registration.areas))
        allowed = chance * np.outer(CHANCE_BY_MEASURE, CHANCE_BY_AGE)[..., None]
        return np.asarray((allowed - self._leads).min(axis=0).clip(max=0))

    @property
    def catching_up(self) -> float:
        """The yearly rise in the children's log completeness, if the best areas' does not fall."""
        if len(self._years) == 1:
            return 0
        lead = self._leads[:, 1, self._years].max(axis=0)
        return max(-float(np.polyfit(self._years, lead, 1)[0]), 0)

    @property
    def under_five(self) -> np.ndarray:
        """[year]: the registry's own 5q0."""
        dying = under_five(rates.without_shocks(self._surfaces)) * np.exp(
            self._surfaces[rates.CHILDREN_REGISTERED]
        )
        return np.asarray(np.average(dying, axis=0, weights=self._people[:, 0].sum(axis=0)))
