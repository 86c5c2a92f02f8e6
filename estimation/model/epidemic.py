"""The hump that HIV adds to the death rates of young adults: its expected size, and its terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation import hiv
from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Pilot
from brasshouse.estimation.model.kernels import basis, matern
from brasshouse.estimation.model.priors import ASSUMED
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.model.unknowns import Term, profile
from brasshouse.estimation.registry.age_groups import GROUPS

LEVEL = Prior(
    "hiv_level",
    N_("Deaths from AIDS, against those that its prevalence implies"),
    ASSUMED,
    0.25,
    tails=4,
)
DRIFT = Prior("hiv_drift", N_("Change over time in that ratio"), ASSUMED, 0.2)
TREATMENT = Prior(
    "hiv_treatment",
    N_("Share of the usual effect of treatment that is lacking"),
    ASSUMED,
    0.4,
    tails=4,
)
PATTERN = Prior("hiv_pattern", N_("The sex and ages that AIDS favours"), ASSUMED, 0.25)

_AGE_PATTERN = hiv.age_pattern(GROUPS)[..., None, None]
_OLDER = np.clip((GROUPS - 37.5) / 15, -1, 1)  # from 15 years below the usual age to 15 above


@dataclass(frozen=True)
class Epidemic:
    """Arrays are `[sex, age group, unit, year]`. AIDS adds to the rates of the model life table."""

    country: Country
    pilot: Pilot | None
    means: np.ndarray  # [surface, year], which stand in for a pilot

    @property
    def expected(self) -> np.ndarray:
        """`[cell, unit, year]`: what it adds to the log death rates."""
        return np.asarray(np.log1p(self._treated).reshape(rates.CELLS, *self._treated.shape[2:]))

    def terms(self) -> Iterator[Term]:
        level = np.ones((len(self.country.years), 1))
        ages, strength = _separated(self._treated / (1 + self._treated))
        hump = profile((rates.SCHEDULE, ages))
        yield Term(LEVEL, level, hump, strength)
        yield Term(DRIFT, basis(matern(self.country.years, 8), 0.2), hump, strength)
        tilts = [profile((rates.SCHEDULE, ages * tilt)) for tilt in (rates.BY_SEX, _OLDER)]
        yield Term(PATTERN, level, np.vstack(tilts), strength)
        if (averted := np.log1p(self._untreated) - np.log1p(self._treated)).any():
            ages, strength = _separated(averted)
            yield Term(TREATMENT, level, profile((rates.SCHEDULE, ages)), strength)

    @cached_property
    def _untreated(self) -> np.ndarray:
        """Deaths from AIDS as a multiple of all others."""
        units, years = self.country.units, np.arange(len(self.country.years))
        if self.pilot:
            surfaces = self.pilot.surfaces[:, units]
        else:
            surfaces = np.repeat(self.means[:, None], len(units), axis=1)
        plain = surfaces[: rates.NEWBORN].copy()
        plain[rates.TABLE_SHIFT] = 0
        plain[[rates.REFERENCE, rates.NATIONAL_REFERENCE]] = plain[rates.CHILD]
        earlier = self.country.hiv[units][:, np.maximum(years - hiv.LAG, 0)]
        aids = hiv.UNTREATED_DEATH_RATE * _AGE_PATTERN * earlier
        return np.asarray(aids / np.exp(rates.model_log_rates(plain)))

    @cached_property
    def _treated(self) -> np.ndarray:
        return np.asarray(self._untreated * hiv.untreated_share(self.country.years))


def _separated(effect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pattern `[sex, age group]` and strength `[unit, year, 1]` whose product is nearest."""
    ages = effect.mean(axis=(2, 3))
    ages /= max(ages.max(), 1e-12)
    return ages, np.tensordot(ages / max((ages**2).sum(), 1e-12), effect, 2)[..., None]
