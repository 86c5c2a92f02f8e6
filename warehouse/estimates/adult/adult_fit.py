"""From the registry to completeness, corrected deaths, adult mortality and life tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import ADULT
from brasshouse.estimation.trend.surface import Surface
from brasshouse.sql.tables.registry import CORRECTED_DEATHS, LIFE_TABLES
from brasshouse.warehouse.estimates.adult.adult_completeness import fit_completeness
from brasshouse.warehouse.estimates.adult.adult_mortality import Corrected, publish_adult_mortality
from brasshouse.warehouse.estimates.adult.corrections import Correction, Year
from brasshouse.warehouse.estimates.adult.fitted_children import read_children
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry import remarks
from brasshouse.warehouse.estimates.registry.censuses import People
from brasshouse.warehouse.estimates.registry.children import all_sexes, exposure
from brasshouse.warehouse.estimates.registry.inputs import (
    Registry,
    mid_year_population,
    read_registry,
)
from brasshouse.warehouse.estimates.registry.tree import read_tree
from brasshouse.warehouse.estimates.trend.publish import publish
from brasshouse.warehouse.storage.database import insert, scalar
from brasshouse.warehouse.storage.settings import bounds

_WANTED = """
    SELECT EXISTS (FROM sources WHERE kind = 'deaths')
        OR EXISTS (FROM observations WHERE used AND indicator LIKE 'adult%')
"""


def run(job: Job) -> None:
    if not scalar(job.con, _WANTED):
        return
    registry = read_registry(job.con)
    corrected = _correct(job, registry) if registry else None
    publish_adult_mortality(job, registry.tree if registry else read_tree(job.con), corrected)
    job.con.execute(
        """UPDATE observations SET used = false, note = 'no registered adult deaths go with it'
        WHERE used AND indicator = 'adult_completeness'
            AND NOT EXISTS (FROM estimates WHERE indicator = 'adult_completeness')"""
    )


def _correct(job: Job, registry: Registry) -> Corrected:
    people = mid_year_population(job.con, registry)
    at_risk = exposure(registry, people)
    children = read_children(job, registry, at_risk)
    completeness, swings = _adult_completeness(job, registry, people)
    job.say("Corrected deaths and life tables")
    rng = job.rng("corrected deaths")
    normal = rng.standard_normal(int(job.settings["draws"]))
    sexes = len(registry.sexes)
    correction = Correction(registry, people, at_risk, children, completeness[:, :sexes], normal)
    years = list(correction.years(rng))
    _store(job, registry, years, children.fitted_sexes)

    adults = people.counts[..., ADULT].sum(axis=-1)
    applied = np.log(np.minimum(completeness, 1))
    lasting = np.median(applied, axis=-1, keepdims=True) - applied
    corrected = Corrected(
        sexes=all_sexes(registry),
        years=registry.years,
        hazard=_stacked([year.hazard for year in years]),
        lasting=lasting[:, :sexes] + people.error[..., None] * normal,
        deaths=np.stack([year.adult_deaths for year in years], axis=-1),
        swings=swings,
        men=adults[:, 0] / adults.sum(axis=1),
    )
    expectancy = _stacked([year.life_expectancy[:1] for year in years])[..., 0]
    child = _stacked([year.child_completeness[:1] for year in years])[:, -1, :, 0]
    hazard = corrected.hazard[..., 0]
    for remark in (
        *remarks.on_results(registry, children.under_five[..., 0], hazard, expectancy),
        *remarks.on_poor_years(registry, np.where(np.isfinite(expectancy[:, -1]), child, np.nan)),
    ):
        job.warn(remark)
    return corrected


def _adult_completeness(
    job: Job, registry: Registry, people: People
) -> tuple[np.ndarray, np.ndarray]:
    """Publish it, and give its draws and the size of its swings in the registry's years."""
    sexes = all_sexes(registry)
    fit = fit_completeness(job, registry, people)
    if fit is None:
        shape = len(registry.tree.areas), len(sexes), len(registry.years)
        return np.full((*shape, int(job.settings["draws"])), np.nan), np.zeros(shape[::2])
    for place, sex in enumerate(sexes):
        surface = _surface(job, registry, fit.years, fit.draws[:, place])
        publish(job, "adult_completeness", sex, surface, fit.observed)
    own_years = registry.years - fit.years[0]
    return fit.draws[:, :, own_years], fit.swings[:, own_years]


def _store(job: Job, registry: Registry, years: Sequence[Year], child_sexes: list[str]) -> None:
    kept = [y for y, wanted in zip(years, _wanted(job, registry.years), strict=True) if wanted]
    for table in (CORRECTED_DEATHS, LIFE_TABLES) if kept else ():
        rows = pd.concat(getattr(year, table.name) for year in kept)
        insert(job.con, table, rows.sort_values(["area", "sex", "year", "age"]))
    # Both rest on the fitted child mortality, and are extrapolated where that is.
    observed = job.con.execute(
        "SELECT area, year FROM estimates WHERE indicator = 'u5mr' AND NOT extrapolated"
    ).df()
    sexes = all_sexes(registry)
    for indicator, published in (("child_completeness", child_sexes), ("life_expectancy", sexes)):
        draws = _stacked([getattr(year, indicator)[1:] for year in years])
        for sex in published:
            surface = _surface(job, registry, registry.years, draws[:, sexes.index(sex)])
            publish(job, indicator, sex, surface, observed)


def _stacked(by_year: Sequence[np.ndarray]) -> np.ndarray:
    """From [draw, area, sex] for each year to [area, sex, year, draw]."""
    return np.stack(by_year, axis=-1).transpose(1, 2, 3, 0)


def _wanted(job: Job, years: np.ndarray) -> np.ndarray:
    first, last = bounds(job.settings["years"]) or (years[0], years[-1])
    return (years >= first) & (years <= last)


def _surface(job: Job, registry: Registry, years: np.ndarray, draws: np.ndarray) -> Surface:
    """With NaN in the years that are not among these, or are not to be published."""
    every = np.arange(years[0], years[-1] + 1)
    filled = np.full((len(draws), len(every), draws.shape[-1]), np.nan)
    wanted = _wanted(job, years)
    filled[:, years[wanted] - years[0]] = draws[:, wanted]
    return Surface(registry.tree.areas, every, filled)
