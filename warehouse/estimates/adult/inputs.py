"""All that the adult stage starts from, on one set of areas and consecutive years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.adult import children as child_arithmetic
from brasshouse.estimation.adult.schedules import Country
from brasshouse.estimation.registry.censuses import People
from brasshouse.estimation.registry.child_rates import exposure, with_both
from brasshouse.estimation.registry.tree import Tree, WeightedTree
from brasshouse.warehouse.estimates.adult.children import Children, read_children
from brasshouse.warehouse.estimates.adult.crises import Crises, read_crises
from brasshouse.warehouse.estimates.job.areas import read_hierarchy, read_patterns
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.inputs import (
    Registry,
    mid_year_population,
    read_censuses,
    read_registry,
)
from brasshouse.warehouse.estimates.registry.tabulation import tabulate
from brasshouse.warehouse.estimates.registry.tree import read_tree
from brasshouse.warehouse.estimates.trend.covariates import read_covariates
from brasshouse.warehouse.estimates.trend.years import published_years
from brasshouse.warehouse.storage.database import column, scalar

_FIGURES = """
    SELECT unnest([min(year) - 3, max(year) + 3]) FROM observations
    WHERE used AND indicator IN ('adult_mortality', '35q15') HAVING count(*) > 0
"""


@dataclass(frozen=True)
class Inputs:
    country: Country
    published: np.ndarray  # [year]: whether it is to be published
    children: Children
    crises: Crises
    registry: Registry | None
    births: np.ndarray  # [area, sex, year]; NaN unless they can be believed
    registered_under_five: np.ndarray  # [area, the registry's sexes then both, year]: its 5q0

    def on_years(self, values: np.ndarray, absent: float = np.nan) -> np.ndarray:
        """From [area, sex, year of the registry, ...] to all the years."""
        assert self.registry
        return _on_years(values, self.registry.years, self.country.years, absent)

    @cached_property
    def children_at_risk(self) -> np.ndarray:
        """[infants and children aged 1-4, area, men and women, year]; NaN where unknown."""
        counted = np.moveaxis(self.country.people.counts[..., :2], -1, 0)
        infant = self.children.medians[0, :, : counted.shape[2]]
        at_risk = child_arithmetic.at_risk(counted, self.births, infant, self.country.years)
        return at_risk if at_risk.shape[2] == 2 else np.repeat(at_risk / 2, 2, axis=2)


def read_inputs(job: Job) -> Inputs | None:
    """None if nothing tells of mortality at any age."""
    registry = read_registry(job.con)
    own_years = [*map(int, column(job.con, _FIGURES)), *(registry.years if registry else ())]
    fitted = column(job.con, "SELECT DISTINCT year FROM estimates WHERE indicator = 'u5mr'")
    if not fitted and not own_years:
        return None
    first = scalar(job.con, "SELECT min(year) FROM observations WHERE used")
    published = fitted or published_years(job, min([first or np.inf, *own_years[2:]]))
    years = np.arange(min([*published, *own_years]), max([*published, *own_years]) + 1)

    tree = registry.tree if registry else read_tree(job.con)
    people, births = _people_and_births(job, registry, years)
    registered, by_sex = np.full((len(tree.areas), 1, len(years)), np.nan), None
    if registry:
        at_risk = exposure(
            registry.births, registry.annual, people.at_times(registry.years - years[0])
        )
        deaths = with_both(registry.annual)
        under_five = at_risk.probabilities(deaths)[1]
        by_sex = (under_five, deaths[:, -1, :, :2].sum(-1)) if len(registry.sexes) == 2 else None
        registered = _on_years(under_five, registry.years, years)
        believed = _on_years(at_risk.births[:, : len(registry.sexes)], registry.years, years)
        births = np.where(np.isin(years, registry.years), believed, births)
    children = read_children(job, tree, years, by_sex)

    weighted, leaves = _weighted(job, tree, years)
    crises = read_crises(job, weighted, years)
    under_five = child_arithmetic.continued(children.medians[1, :, :2], years, ~crises.counted)
    country = Country(
        tree=weighted,
        years=years,
        under_five=under_five,
        knows_children=bool(fitted),
        people=people,
        patterns=_by_area(tree, leaves, read_patterns(job, leaves)),
        covariates=_by_area(tree, leaves, read_covariates(job, leaves, years)),
    )
    is_published = np.isin(years, published)
    return Inputs(country, is_published, children, crises, registry, births, registered)


def _people_and_births(
    job: Job, registry: Registry | None, years: np.ndarray
) -> tuple[People, np.ndarray]:
    """Births that no registered deaths go with serve only where no census is near."""
    if registry:
        tabulation, people = registry.tabulation, mid_year_population(job.con, registry, years)
    else:
        deaths = column(job.con, "SELECT source FROM sources WHERE kind = 'deaths'")
        tabulation = tabulate(job.con, left_out=deaths)
        people = read_censuses(tabulation, None)[0].at(years + 0.5).reconciled(tabulation.tree)
    return people, np.where(people.near, np.nan, tabulation.births(years))


def _weighted(job: Job, tree: Tree, years: np.ndarray) -> tuple[WeightedTree, list[str]]:
    """The areas as rates are averaged over them, which takes in a survey's regions too."""
    hierarchy = read_hierarchy(job, years, "population")
    place = {area: index for index, area in enumerate(tree.areas)}
    parts: list[list[int]] = [[] for _ in tree.areas]
    for area, split in hierarchy.splits.items():
        parts[place[area]] = [place[part] for part in split.parts]
    shares = {place[area]: split.shares for area, split in hierarchy.splits.items()}
    return WeightedTree(tree.areas, parts, shares), list(hierarchy.leaves)


def _by_area(tree: Tree, leaves: list[str], values: np.ndarray) -> np.ndarray:
    filled = np.zeros((len(tree.areas), *values.shape[1:]))
    filled[tree.places(leaves)] = values
    return filled


def _on_years(
    values: np.ndarray, own: np.ndarray, years: np.ndarray, absent: float = np.nan
) -> np.ndarray:
    filled = np.full((*values.shape[:2], len(years), *values.shape[3:]), absent)
    filled[:, :, own - years[0]] = values
    return filled
