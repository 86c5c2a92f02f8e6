"""All that the registry's figures are made from, on common areas, sexes and ages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.registry.age_groups import NEEDED
from brasshouse.estimation.registry.censuses import Censuses, People
from brasshouse.estimation.registry.gaps import short_cells
from brasshouse.estimation.registry.interpolation import bracket
from brasshouse.estimation.registry.totals import Totals
from brasshouse.estimation.registry.tree import Tree
from brasshouse.sql.completeness import CENSUS_COVERAGE
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.tabulation import (
    Tabulation,
    household_sources,
    tabulate,
)
from brasshouse.warehouse.storage.database import Connection, column, records
from brasshouse.warehouse.storage.settings import Settings


@dataclass(frozen=True)
class Registry:
    tree: Tree
    sexes: tuple[str, ...]  # male and female, or both
    deaths: Totals
    short: np.ndarray  # [area, sex, year, age group]: too few deaths to be a whole year's
    births: np.ndarray  # [area, sex, year], annual
    migrants: Totals | None
    censuses: Censuses
    samples: list[str]  # sources left out of the censuses for counting too few
    from_households: bool  # whether the deaths were reported in censuses, and not registered
    tabulation: Tabulation

    @property
    def years(self) -> np.ndarray:
        return self.deaths.times.astype(int)

    @cached_property
    def annual(self) -> np.ndarray:
        """Deaths a year as [area, sex, year, age group]. Missing and partial years are NaN."""
        return np.where(self.short, np.nan, self.deaths.annual)

    @cached_property
    def has_adults(self) -> np.ndarray:
        """[area, sex, year]: whether deaths are known from age 30 up."""
        return np.asarray(self.annual[..., NEEDED].sum(axis=-1) >= 0)


def registry_of(job: Job) -> Registry | None:
    """The result of `read_registry`, which the stages of a refresh share."""
    return job.once("registry", lambda: read_registry(job.con))


def read_registry(con: Connection, *, households: bool = False) -> Registry | None:
    """The registered deaths, or else those that households reported. None if neither has ages.

    With `households`, it is the deaths that households reported beside a registry.
    """
    sources = column(
        con, "SELECT source FROM sources WHERE kind = 'deaths' AND status <> 'excluded'"
    )
    if not sources or (households and len(sources) < 2):
        return None
    reported = household_sources(con)
    registered = [source for source in sources if source not in reported]
    if households and not (registered and reported):
        return None
    from_households = households or not registered
    tabulation = tabulate(con, left_out=registered if from_households else reported)
    if (deaths := tabulation.totals("deaths")) is None:
        return None
    censuses, samples = read_censuses(tabulation, deaths)
    return Registry(
        tree=tabulation.tree,
        sexes=("male", "female") if tabulation.by_sex else ("both",),
        deaths=deaths,
        short=short_cells(tabulation.tree, deaths.times, deaths.annual, deaths.share),
        births=tabulation.births(deaths.times),
        migrants=tabulation.totals("migrants"),
        censuses=censuses,
        samples=samples,
        from_households=from_households,
        tabulation=tabulation,
    )


def read_censuses(tabulation: Tabulation, deaths: Totals | None) -> tuple[Censuses, list[str]]:
    """The censuses, and the sources left out of them for counting too few people."""
    if (people := tabulation.totals("population")) is None:
        return Censuses.none(len(tabulation.tree.areas), 1 + tabulation.by_sex), []
    censuses = Censuses(people.times, people.annual, people.open_age)
    events = deaths or people
    samples = censuses.samples(np.nansum(events.annual, axis=-1) * bool(deaths), events.times)
    return censuses.without(samples), sorted(set(people.sources[:, samples].flat) - {None})


def mid_year_population(con: Connection, registry: Registry) -> People:
    """The population in the registry's years."""
    return adjusted_censuses(con, registry).at(registry.years + 0.5).reconciled(registry.tree)


def adjusted_censuses(con: Connection, registry: Registry) -> Censuses:
    """The censuses, with the people added whom they missed.

    A census beyond those in `completeness_results` is taken to be as full as the nearest.
    """
    censuses = registry.censuses
    coverage = np.full(censuses.known.shape, np.nan)
    rows, dates = records(con, CENSUS_COVERAGE), list(censuses.dates)
    for area, row in zip(registry.tree.places(row["area"] for row in rows), rows, strict=True):
        if row["sex"] in registry.sexes and row["date"] in dates:
            cell = area, registry.sexes.index(row["sex"]), dates.index(row["date"])
            coverage[cell] = row["coverage"]
    around = bracket(np.isfinite(coverage), censuses.times, censuses.times)
    coverage = registry.tree.inherited(around.linear(coverage[..., None])[..., 0])
    return censuses.adjusted(np.nan_to_num(coverage, nan=1))


def complete_from(settings: Settings, registry: Registry) -> float:
    """The first year in which the registry is known to be complete; infinite if there is none."""
    setting = settings["registry.complete"]
    return float(setting) if setting.isdigit() and not registry.from_households else np.inf
