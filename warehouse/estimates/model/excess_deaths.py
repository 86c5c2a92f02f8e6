"""The table `excess_deaths`, for the years of the crises or of the setting `excess.years`."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.estimation.model.excess import excess_deaths, shock_to_deaths
from brasshouse.estimation.model.fit import Posterior
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.rates import SEXES
from brasshouse.sql.tables.causes import EXCESS_DEATHS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.basis import Basis
from brasshouse.warehouse.estimates.model.cautions import spikes
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import insert
from brasshouse.warehouse.storage.settings import years_listed

UNUSUAL = 1.05  # the country's deaths over their trend, beyond which a year is ordinary nowhere


@dataclass(frozen=True)
class ExcessDeaths:
    """A crisis is detected only once every area is drawn, so all years are kept until then."""

    job: Job
    basis: Basis
    posterior: Posterior
    _figures: dict[int, dict[str, np.ndarray]] = field(default_factory=dict, init=False)
    _detected: dict[int, np.ndarray] = field(default_factory=dict, init=False)

    @cached_property
    def _chosen(self) -> list[int]:
        return years_listed(self.job.settings["excess.years"])

    @cached_property
    def _declared(self) -> np.ndarray:
        """[area, year]: whether a crisis is declared for any of its people."""
        country = self.basis.inputs.country
        return np.asarray(country.in_crisis | country.tree.in_any_part(country.in_crisis))

    @cached_property
    def _known(self) -> np.ndarray:
        """[area, year]: where a registry or a declared crisis can tell one year from the next."""
        country, registered = self.basis.inputs.country, np.asarray(self.basis.all_ages.any(axis=1))
        by_area = registered.any(axis=1, keepdims=True)
        return np.asarray(registered | (by_area & registered[country.tree.root]) | self._declared)

    @cached_property
    def _ordinary(self) -> np.ndarray:
        """[area, year], but for the crises that are detected in the area itself."""
        country = self.basis.inputs.country
        surfaces = self.posterior.central.surfaces[:, country.tree.root]
        national = shock_to_deaths(surfaces, country.population[country.tree.root]) > UNUSUAL
        return np.asarray(self.basis.all_ages.any(axis=1) & ~(self._declared | national))

    def add(self, area: int, indicators: Indicators) -> None:
        if not self._known[area].any():
            return
        self._detected[area] = np.asarray(spikes(indicators.shocks).any(axis=0))
        ordinary = self._ordinary[area] & ~self._detected[area]
        rng = self.job.rng(f"excess deaths in {area}")
        self._figures[area] = excess_deaths(indicators.outcome, ordinary, rng)

    def record(self) -> None:
        country = self.basis.inputs.country
        wanted = np.isin(country.years, self._chosen) if self._chosen else self._crises()
        kept = (wanted & self._known)[:, None] & self.basis.marks["total_deaths"].published
        if kept.any():
            place, sex, year = cells = np.nonzero(kept)
            absent = dict.fromkeys(next(iter(self._figures.values())), np.zeros(kept.shape[1:]))
            figures = [self._figures.get(each, absent) for each in range(len(kept))]
            rows = {
                "area": country.tree.names(place),
                "sex": np.array(SEXES)[sex],
                "year": country.years[year],
                **{name: np.array([each[name] for each in figures])[cells] for name in absent},
                "basis": np.where(self.basis.all_ages[cells], "data", "model"),
            }
            insert(self.job.con, EXCESS_DEATHS, pd.DataFrame(rows))
        if lacking := sorted(set(self._chosen) - set(country.years[kept.any(axis=(0, 1))])):
            self.job.warn(
                f"There are no excess deaths for {listed([str(year) for year in lacking])}. A year "
                "needs a population, and registered deaths at all ages or a declared crisis."
            )

    def _crises(self) -> np.ndarray:
        """[area, year]: those of the area or the country, and those declared within it."""
        country = self.basis.inputs.country
        struck = country.in_crisis.copy()
        for area, detected in self._detected.items():
            struck[area] |= detected
        national = struck[country.tree.root] & ~self._ordinary.any(axis=0)
        return np.asarray(struck | self._declared | national)
