"""Reads what the model takes as given: the areas, their people, covariates and declared crises."""

from collections.abc import Collection

import numpy as np

from brasshouse.estimation.model import population
from brasshouse.estimation.model.country import Country, Crisis
from brasshouse.estimation.registry.tree import WeightedTree
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.inputs import CRISES
from brasshouse.warehouse.estimates.job.areas import read_births, read_patterns, read_weighted_tree
from brasshouse.warehouse.estimates.job.hiv import read_prevalence
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model.covariates import read_covariates
from brasshouse.warehouse.estimates.registry.inputs import (
    Registry,
    adjusted_censuses,
    read_censuses,
)
from brasshouse.warehouse.estimates.registry.tabulation import tabulate
from brasshouse.warehouse.storage.database import column

_CRISES = f"""
SELECT area, first_year, last_year, name, under_five_deaths,
    greatest(total_deaths - coalesce(under_five_deaths, 0), 0) + 0 * total_deaths
FROM {CRISES.path} JOIN {AREA_NAMES.path} USING (reported_area) JOIN sources USING (source)
ANTI JOIN {EXCLUDED_AREAS.path} USING (source, area)
WHERE status <> 'excluded' ORDER BY ALL
"""


def read_country(
    job: Job, registry: Registry | None, years: np.ndarray, with_figures: Collection[str]
) -> tuple[Country, np.ndarray]:
    """The country, and `[area, year]`: the age from which its censuses have one open group.

    An area `with_figures` of its own is a unit even if it has parts, when their sizes are unknown.
    """
    tree = read_weighted_tree(job, years)
    units = [
        area
        for area, parts in enumerate(tree.parts)
        if not parts or (tree.areas[area] in with_figures and not tree.is_weighted(area))
    ]
    if registry:
        tabulation, censuses = registry.tabulation, adjusted_censuses(job.con, registry)
    else:
        deaths = column(job.con, "SELECT source FROM sources WHERE kind = 'deaths'")
        tabulation = tabulate(job.con, left_out=deaths)
        censuses = read_censuses(tabulation, None)[0]
    people = censuses.at(years + 0.5).reconciled(tabulation.tree)
    infant_deaths = np.full(people.near.shape, np.nan)
    if registry:
        infant_deaths[..., registry.years - years[0]] = registry.annual[..., 0]
    at_risk = population.at_risk(tree, people, tabulation.births(years), infant_deaths)
    leaves = [tree.areas[area] for area in units if not tree.parts[area]]
    country = Country(
        tree=tree,
        units=units,
        years=years,
        population=at_risk.people,
        counted=at_risk.counted,
        children_counted=at_risk.children_counted,
        from_census=at_risk.from_census,
        from_births=at_risk.from_births,
        patterns=_by_unit(tree, units, read_patterns(job, leaves)),
        covariates=_by_unit(tree, units, read_covariates(job, leaves, years)),
        family=job.settings["child.family"],
        crises=read_crises(job, tree),
        hiv=read_prevalence(job, tree.areas, years),
    )
    return country, people.open_age.min(axis=1)


def _by_unit(tree: WeightedTree, units: list[int], of_leaves: np.ndarray) -> np.ndarray:
    filled = np.zeros((len(units), *of_leaves.shape[1:]))
    filled[[not tree.parts[area] for area in units]] = of_leaves
    return filled


def read_crises(job: Job, tree: WeightedTree) -> list[Crisis]:
    crises = []
    for area, first, last, name, *deaths in job.con.execute(_CRISES).fetchall():
        children, older = np.array(deaths, float)
        births = read_births(job, area, (first + last + 1) / 2) if children > 0 else np.nan
        crises.append(
            Crisis(tree.areas.index(area), first, last, name or "", children, older, births)
        )
    return crises
