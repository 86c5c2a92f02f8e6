"""All that the registry's figures are made from, on common areas, sexes and ages."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.registry.age_groups import ADULT, GROUPS
from brasshouse.estimation.registry.gaps import short_years
from brasshouse.estimation.registry.interpolation import bracket
from brasshouse.sql import registry as queries
from brasshouse.warehouse.estimates.registry import tabulation
from brasshouse.warehouse.estimates.registry.censuses import Censuses, People
from brasshouse.warehouse.estimates.registry.tabulation import Tabulation
from brasshouse.warehouse.estimates.registry.tree import Tree, read_tree
from brasshouse.warehouse.storage.database import Connection, records, scalar

BOYS_SHARE = 105 / 205  # of births that are not by sex


@dataclass(frozen=True)
class Registry:
    tree: Tree
    sexes: tuple[str, ...]  # male and female, or both
    deaths: Tabulation
    short: np.ndarray  # [area, sex, year, age group]: too few deaths to be a whole year's
    births: np.ndarray  # [area, sex, year], annual
    migrants: Tabulation | None
    censuses: Censuses
    samples: list[str]  # sources left out of the censuses for counting too few

    @property
    def years(self) -> np.ndarray:
        return self.deaths.times.astype(int)

    @cached_property
    def annual(self) -> np.ndarray:
        """Deaths a year as [area, sex, year, age group]. Gaps and short years are NaN."""
        return np.where(self.short, np.nan, self.deaths.annual)

    @cached_property
    def has_adults(self) -> np.ndarray:
        """[area, sex, year]: whether deaths are known from age 15 up."""
        return np.asarray(self.annual[..., GROUPS >= 15].sum(axis=-1) >= 0)

    @cached_property
    def from_parts(self) -> np.ndarray:
        """[area, sex, year]: whether all of an area's parts have deaths and people, to add up."""
        counted = self.censuses.at(self.years + 0.5).counts[..., ADULT].sum(axis=-1) > 0
        return np.asarray(self.tree.in_all_parts(self.has_adults & counted) & self.has_adults)


def read_registry(con: Connection) -> Registry | None:
    """None without a usable source of deaths by age."""
    con.execute(";".join([queries.COUNTS, queries.TOTALS, queries.TABLES, queries.USED_COUNTS]))
    tree = read_tree(con)
    by_sex = scalar(con, queries.BY_SEX)
    deaths = tabulation.read(con, "deaths", tree, by_sex=by_sex)
    if deaths is None:
        return None
    sexes = ("male", "female") if by_sex else ("both",)
    people = tabulation.read(con, "population", tree, by_sex=by_sex)
    censuses = Censuses.of(people, len(tree.areas), len(sexes))
    samples = censuses.samples(np.nansum(deaths.annual, axis=-1), deaths.times)
    return Registry(
        tree=tree,
        sexes=sexes,
        deaths=deaths,
        short=_short(deaths, tree),
        births=_births(con, tree, deaths.times, by_sex),
        migrants=tabulation.read(con, "migrants", tree, by_sex=by_sex),
        censuses=censuses.without(samples),
        samples=sorted(set(people.sources[:, samples].flat) - {None}) if people else [],
    )


def mid_year_population(con: Connection, registry: Registry) -> People:
    """In the registry's years, adjusted by the census coverage in `completeness_results`."""
    people = _covered_censuses(con, registry).at(registry.years + 0.5)
    for area, parts in registry.tree.divided:
        summed = registry.from_parts[area]
        people.counts[area, summed] = people.counts[parts].sum(axis=0)[summed]
        people.open_age[area, summed] = people.open_age[parts].min(axis=0)[summed]
    return people


def _covered_censuses(con: Connection, registry: Registry) -> Censuses:
    """A census beyond those that the registry spans is taken to be as full as the nearest."""
    censuses = registry.censuses
    coverage = np.full(censuses.known.shape, np.nan)
    rows, dates = records(con, queries.CENSUS_COVERAGE), list(censuses.dates)
    for place, row in zip(registry.tree.places(row["area"] for row in rows), rows, strict=True):
        coverage[place, registry.sexes.index(row["sex"]), dates.index(row["date"])] = row[
            "coverage"
        ]
    around = bracket(np.isfinite(coverage), censuses.times, censuses.times)
    return censuses.adjusted(np.nan_to_num(around.linear(coverage[..., None])[..., 0], nan=1))


def _short(deaths: Tabulation, tree: Tree) -> np.ndarray:
    """Too few adults spoil a year; too few children, only the children. Parents follow parts."""
    adults, children = (
        short_years(
            deaths.times, deaths.annual[..., ages].sum(axis=-1), deaths.share[:, None], fall
        )
        for ages, fall in ((GROUPS >= 15, 0.01), (GROUPS < 5, 0.08))
    )
    short = adults[..., None] | (children[..., None] & (GROUPS < 5))
    for area, parts in tree.divided:
        short[area] |= short[parts].any(axis=0)
    return np.asarray(short & np.isfinite(deaths.annual))


def _births(con: Connection, tree: Tree, years: np.ndarray, by_sex: bool) -> np.ndarray:
    rows = con.execute(queries.BIRTHS).df()
    rows = rows[rows["time"].isin(years)]
    boys = rows["sex"].map({"male": 1.0, "female": 0.0}).astype(float).fillna(BOYS_SHARE).to_numpy()
    places, when = tree.places(rows["area"]), np.searchsorted(years, rows["time"])
    births = np.zeros((len(tree.areas), 2, len(years)))
    for sex, share in enumerate((boys, 1 - boys)):
        np.add.at(births[:, sex], (places, when), share * rows["count"].to_numpy())
    births = np.where(births > 0, births, np.nan)
    births /= tabulation.shares_of_year(con, "births", tree, years)[:, None]
    for area, parts in tree.divided:
        births[area] = np.where(np.isnan(births[area]), births[parts].sum(axis=0), births[area])
    return births if by_sex else np.asarray(births.sum(axis=1, keepdims=True))
