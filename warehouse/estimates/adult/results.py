"""Publishes the life tables and all that follows from them, a block of areas at a time."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from brasshouse.estimation.adult.draws import Drawing, Outcome
from brasshouse.estimation.life_table import life_table
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.trend.surface import Surface
from brasshouse.sql.tables.registry import LIFE_TABLES
from brasshouse.warehouse.estimates.adult import completeness
from brasshouse.warehouse.estimates.adult.children import SEXES
from brasshouse.warehouse.estimates.adult.inputs import Inputs
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.publish import publish
from brasshouse.warehouse.storage.database import insert

BLOCK = 1_500_000  # draws of one indicator and sex
NEAR_YEARS = 2


@dataclass(frozen=True)
class Basis:
    """Where an area's own sources measure mortality, as [area, men women and both, year]."""

    adults: np.ndarray
    all_ages: np.ndarray

    @staticmethod
    def near(told: np.ndarray) -> np.ndarray:
        years = np.arange(told.shape[-1])
        near = told @ (np.abs(years[:, None] - years) <= NEAR_YEARS)
        return np.asarray(near & ~Basis.outside(told))

    @staticmethod
    def outside(told: np.ndarray) -> np.ndarray:
        before = told.cumsum(axis=-1) == 0
        return np.asarray(before | (told[..., ::-1].cumsum(axis=-1)[..., ::-1] == 0))


def publish_results(job: Job, inputs: Inputs, drawing: Drawing, basis: Basis) -> None:
    count, chance = len(inputs.country.tree.areas), completeness.child_chance(inputs)
    size = max(BLOCK // (len(inputs.country.years) * int(job.settings["draws"])), 1)
    for first in range(0, count, size):
        areas = list(range(first, min(first + size, count)))
        children = inputs.children.draws(areas)
        outcomes = [
            drawing.outcome(area, children[:, place], inputs.children.medians[:, area])
            for place, area in enumerate(areas)
        ]
        _publish_block(job, inputs, areas, outcomes, basis)
        _store_life_tables(job, inputs, areas, np.stack([each.rates for each in outcomes]))
        outside, measured = inputs.children.extrapolated[areas], inputs.children.measured[areas]
        for sex, draws in completeness.child_draws(job, inputs, areas, children[1], chance).items():
            _publish(job, inputs, areas, ("child_completeness", sex), draws, outside, measured)


def _publish_block(
    job: Job, inputs: Inputs, areas: list[int], outcomes: list[Outcome], basis: Basis
) -> None:
    children = inputs.children
    for place, sex in enumerate(SEXES):
        adults, all_ages = basis.adults[areas, place], basis.all_ages[areas, place]
        no_data = basis.outside(adults) & children.extrapolated[areas]
        flags = {
            "adult_mortality": (basis.outside(adults), basis.near(adults)),
            "life_expectancy": (no_data, basis.near(all_ages)),
            "total_deaths": (no_data, basis.near(all_ages)),
            "under_five_deaths": (children.extrapolated[areas], children.measured[areas]),
        }
        if sex not in children.fitted_sexes:
            del flags["under_five_deaths"]
        if not inputs.country.knows_children and not basis.adults[:, place].any():
            continue
        for indicator, (outside, measured) in flags.items():
            draws = np.stack([getattr(outcome, indicator)[place] for outcome in outcomes])
            draws *= 1000 if indicator == "adult_mortality" else 1
            _publish(job, inputs, areas, (indicator, sex), draws, outside, measured & ~outside)


def _publish(
    job: Job,
    inputs: Inputs,
    areas: list[int],
    series: tuple[str, str],
    draws: np.ndarray,
    outside: np.ndarray,
    measured: np.ndarray,
) -> None:
    first, *_, last = np.flatnonzero(inputs.published).repeat(2)
    wanted, names = slice(first, last + 1), inputs.country.tree.names(np.array(areas)).tolist()
    surface = Surface(names, inputs.country.years[wanted], draws[:, wanted])
    publish(job, *series, surface, outside[:, wanted], measured[:, wanted])


def _store_life_tables(job: Job, inputs: Inputs, areas: list[int], rates: np.ndarray) -> None:
    infant, under_five = inputs.children.medians[:, areas]
    table = life_table(infant, under_five, rates)
    kept = np.isfinite(table.ex[..., :1]) & inputs.published[:, None] & (GROUPS >= 0)
    area, sex, year, group = np.nonzero(kept)
    columns = {"mx": table.mx, "qx": table.qx, "lx": 100_000 * table.lx, "ex": table.ex}
    rows = {
        "area": pa.array(inputs.country.tree.names(np.array(areas)), pa.string()).take(area),
        "sex": pa.array(SEXES).take(sex),
        "year": inputs.country.years[year],
        "age": GROUPS[group],
        "age_end": pa.array([*GROUPS[1:].tolist(), None]).take(group),
        **{name: values[kept] for name, values in columns.items()},
    }
    insert(job.con, LIFE_TABLES, pa.table(rows))
