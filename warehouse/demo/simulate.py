"""An invented country with known mortality, and the files that it would have produced.

Nothing here comes from `brasshouse.estimation`: the simulator is what that is tested against.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from brasshouse.warehouse.demo import registry
from brasshouse.warehouse.demo.census_errors import with_errors
from brasshouse.warehouse.demo.crises import declared_crises
from brasshouse.warehouse.demo.files import Dataset, Load
from brasshouse.warehouse.demo.geography import Geography, draw_map
from brasshouse.warehouse.demo.orphanhood import orphanhood_table
from brasshouse.warehouse.demo.population import Population, project
from brasshouse.warehouse.demo.questionnaires import Fieldwork
from brasshouse.warehouse.demo.rates import Rates, draw_rates, expit
from brasshouse.warehouse.demo.scenario import (
    REFERENCE_YEAR,
    Census,
    Crisis,
    Epidemic,
    Pace,
    Scenario,
    Survey,
)
from brasshouse.warehouse.demo.subgroups import true_ratios
from brasshouse.warehouse.demo.truth import true_values


class Destination(Protocol):
    """What the demo needs of `Warehouse`, which imports this folder and so cannot be imported."""

    path: Path

    def load(self, files: Path, *, kind: str, source: str, date: Any) -> object: ...
    def config(self, key: str, value: object) -> object: ...
    def refresh(self, *, note: str) -> object: ...
    def sql(self, query: str, parameters: list[object]) -> pd.DataFrame: ...


__all__ = [
    "COVARIATES",
    "Census",
    "Country",
    "Crisis",
    "Epidemic",
    "Pace",
    "Scenario",
    "Survey",
    "simulate",
]

COVARIATES = ("schooling", "wealth_index")
PREVALENCE = "hiv_prevalence"

Datasets = Iterator[tuple[str, Dataset]]


@dataclass(frozen=True)
class Country:
    scenario: Scenario
    provinces: list[str]
    truth: pd.DataFrame  # area, indicator, sex, year and value, as in `estimates`
    datasets: dict[str, Dataset]  # by source name
    # Gives area, dimension, level, year and ratio, as in `subgroup_estimates`.
    true_ratios: Callable[[], pd.DataFrame]

    def write(self, folder: Path) -> list[Load]:
        folder.mkdir(parents=True, exist_ok=True)
        return [dataset.write(folder, source) for source, dataset in self.datasets.items()]

    def load_into(self, warehouse: Destination, folder: Path) -> None:
        """Write the files, load them as a user would, and name the covariates."""
        for load in self.write(folder):
            warehouse.load(load.file, kind=load.kind, source=load.source, date=load.date)
        if self.scenario.with_indicators:
            warehouse.config("covariates", ",".join(COVARIATES))
        if PREVALENCE in self.datasets:
            warehouse.config("hiv.prevalence", PREVALENCE)


def simulate(scenario: Scenario, seed: int) -> Country:
    geography = draw_map(scenario.provinces, scenario.regions, _stream(seed, "map"))
    rates = draw_rates(scenario, geography, _stream(seed, "rates"))
    population = project(rates, geography, _stream(seed, "population"))
    completeness = registry.draw_completeness(rates, geography, _stream(seed, "completeness"))
    world = _World(seed, scenario, geography, rates, population, completeness)
    return Country(
        scenario,
        geography.provinces,
        true_values(geography, rates, population, completeness),
        dict(
            [
                *world.maps(),
                *world.inquiries(),
                *world.counts(),
                *world.indicators(),
                *world.adults(),
            ]
        ),
        partial(true_ratios, geography, rates, population),
    )


def _stream(seed: int, part: str) -> np.random.Generator:
    """Each part has random numbers of its own, so that changing one leaves the others alone."""
    return np.random.default_rng([seed, zlib.crc32(part.encode())])


@dataclass(frozen=True)
class _World:
    """All that is true, and the files that people make of it."""

    seed: int
    scenario: Scenario
    geography: Geography
    rates: Rates
    population: Population
    completeness: registry.Completeness

    def maps(self) -> Datasets:
        yield "areas", Dataset("areas", self.geography.areas())
        if self.scenario.with_outlines:
            yield "outlines", Dataset("areas", self.geography.geojson())
        if self.scenario.with_borders and self.scenario.provinces > 1:
            yield "borders", Dataset("areas", self.geography.borders())

    def inquiries(self) -> Datasets:
        for census in with_errors(self.rates, _stream(self.seed, "census errors")):
            source = f"census_{int(census.year)}"
            if census.form == "persons":
                rows = self._fieldwork(source).person_rows(census)
                yield source, Dataset("census", rows, census.iso_date)
            elif census.form == "sbh":
                yield (
                    source,
                    Dataset("sbh", self._fieldwork(source).sbh_table(census), census.iso_date),
                )
        for survey in self.scenario.surveys:
            source = f"dhs_{int(survey.year)}"
            fieldwork = self._fieldwork(source)
            yield source, Dataset("dhs", fieldwork.dhs_women(survey), None, fieldwork.dhs_labels())

    def counts(self) -> Datasets:
        scenario, geography, population = self.scenario, self.geography, self.population
        for census in scenario.censuses if scenario.with_population else ():
            source = f"population_{int(census.year)}"
            rng = _stream(self.seed, source)
            counts = registry.census_counts(census, scenario, geography, population, rng)
            yield source, Dataset("population", counts)
        if any(crisis.declared for crisis in scenario.crises):
            yield "crises", Dataset("crises", declared_crises(geography, self.rates, population))
        if scenario.registry is None:
            return
        years = range(scenario.registry[0], scenario.registry[1] + 1)
        deaths = registry.registered_deaths(
            years, scenario, geography, population, self.completeness, _stream(self.seed, "deaths")
        )
        yield "registered_deaths", Dataset("deaths", deaths)
        if scenario.with_births:
            births = registry.registered_births(
                years, geography, population, self.completeness, _stream(self.seed, "births")
            )
            yield "registered_births", Dataset("births", births)
        if scenario.with_migrants:
            yield (
                "migrants",
                Dataset("migrants", registry.net_migrants(years, geography, population)),
            )

    def indicators(self) -> Datasets:
        """Two covariates and vaccine coverage, measured with error every five years."""
        if not self.scenario.with_indicators:
            return
        rates = self.rates
        dates = [inquiry.year for inquiry in self.scenario.inquiries]
        years = np.arange(int(min(dates)) // 5 * 5 - 20, int(max(dates)) + 1, 5)
        development = rates.development[:, years - rates.years[0]]
        progress = development + 0.08 * (years - REFERENCE_YEAR)
        rng = _stream(self.seed, "indicators")
        error = rng.normal(0, 0.25, (3, len(progress), 1)) + rng.normal(
            0, 0.05, (3, *progress.shape)
        )
        child_hazard = rates.child_hazard.mean(1)[:, years - rates.years[0]]
        columns = {
            "schooling": 13 * expit(0.45 * (progress + error[0])),
            "wealth_index": 50 + 8 * (progress + error[1]),
            "measles_vaccination": 100 * expit(0.6 - 1.3 * np.log(child_hazard / 0.1) + error[2]),
        }
        index = pd.MultiIndex.from_product(
            [self.geography.provinces, years], names=["area", "year"]
        )
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index)
        yield "indicators", Dataset("indicators", table.round(2).reset_index())

    def adults(self) -> Datasets:
        """Orphanhood, and the prevalence of HIV at ages 15-49."""
        rates, population = self.rates, self.population
        for census in filter(lambda census: census.orphanhood, self.scenario.censuses):
            source = f"orphanhood_{int(census.year)}"
            rng = _stream(self.seed, source)
            table = orphanhood_table(census, self.geography, rates, population, rng)
            yield source, Dataset("orphanhood", table, census.iso_date)
        if rates.hiv and self.scenario.epidemic and self.scenario.epidemic.declared:
            people = population.people[..., 15:50]
            shares = np.average(rates.hiv.prevalence[..., 15:50], (1, 3), people)
            index = pd.MultiIndex.from_product(
                [self.geography.provinces, rates.years], names=["area", "year"]
            )
            table = pd.DataFrame({PREVALENCE: (100 * shares.ravel()).round(1)}, index)
            last = max(inquiry.year for inquiry in self.scenario.inquiries)
            yield (
                PREVALENCE,
                Dataset("indicators", table.query(f"1975 < year < {last}").reset_index()),
            )

    def _fieldwork(self, source: str) -> Fieldwork:
        return Fieldwork(self.geography, self.rates, self.population, _stream(self.seed, source))
