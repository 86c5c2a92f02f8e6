"""GGB, SEG and GGB-SEG for every area, sex and pair of censuses, and the registry's child rates."""

import numpy as np
import pandas as pd

from brasshouse.sql import completeness as queries
from brasshouse.sql.schema import Table
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.registry import COMPLETENESS_RESULTS, INTERCENSAL_COUNTS
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry import children, remarks
from brasshouse.warehouse.estimates.registry.cases import KEY, align, pairs
from brasshouse.warehouse.estimates.registry.inputs import (
    Registry,
    complete_from,
    mid_year_population,
    read_registry,
    registry_of,
)
from brasshouse.warehouse.estimates.registry.judging import judge
from brasshouse.warehouse.storage.database import insert, scalar

BESIDE_A_REGISTRY = "It corrects the deaths reported by households, and not the registry's."


def run(job: Job) -> None:
    if not scalar(job.con, "SELECT count(*) FROM sources WHERE kind = 'deaths'"):
        return
    job.say("Completeness of the death registry")
    registry = registry_of(job)
    if registry is None:
        job.warn(remarks.NO_DEATHS)
        return
    cases = census_pairs = pairs(registry)
    if len(cases):
        cases, counts = align(registry, cases)
        _store(job, INTERCENSAL_COUNTS, counts)
    if len(cases):
        cases, observations = _estimate(job, registry, cases, counts)
        job.con.execute(queries.STORE_POINTS)
        _store(job, COMPLETENESS_RESULTS, cases)
        _observe(job, registry, observations)
    people = mid_year_population(job.con, registry)
    _observe(job, registry, children.observations(registry, people))
    for remark in (
        *remarks.on_inputs(registry, area_names(job)),
        *remarks.on_cases(registry, census_pairs, cases),
    ):
        job.warn(remark)
    if households := read_registry(job.con, households=True):
        _observe_households(job, households)


def _estimate(
    job: Job, registry: Registry, cases: pd.DataFrame, counts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `completeness_results` and of `observations`."""
    ages = {name: job.settings[f"ddm.{name}"] for name in ("ggb_ages", "seg_ages")}
    job.con.register("aligned_counts", counts)
    job.con.execute(queries.FITTED_CASES, ages)
    job.con.unregister("aligned_counts")
    figures = job.con.execute(queries.CASE_FIGURES).df()
    return judge(registry, cases.merge(figures, on=KEY), complete_from(job.settings, registry))


def _observe_households(job: Job, households: Registry) -> None:
    """Beside a registry, the deaths reported in censuses give a corrected 45q15 of their own."""
    cases = pairs(households)
    cases, counts = align(households, cases) if len(cases) else (cases, None)
    if counts is None or cases.empty:
        job.warn(remarks.HOUSEHOLDS_UNUSED)
        return
    cases, observations = _estimate(job, households, cases, counts)
    note = observations["note"].fillna(BESIDE_A_REGISTRY)
    _observe(job, households, observations.assign(used=False, note=note))

    adults = counts[counts["age"].between(15, 55)]
    people = np.sqrt(adults["first_count"] * adults["second_count"])
    hazards = 5 * (adults["deaths"] / people).groupby([adults[key] for key in KEY]).sum()
    used = cases[cases["used"]].join(hazards.rename("hazard"), on=KEY)
    relative = used["pooled"] / np.sqrt(used["first_coverage"] * used["second_coverage"])
    hazard = used["hazard"] / relative
    rates = used[["source", "area", "sex"]].assign(
        indicator="adult_mortality",
        method="ggb_seg",
        year=(used["start"] + used["end"]) / 2,
        years_before=(used["end"] - used["start"]) / 2,
        value=-1000 * np.expm1(-hazard),
        se=1000 * np.exp(-hazard) * hazard * used["pooled_error"],
        used=True,
        note="Deaths reported by households, corrected by the pooled GGB, SEG and GGB-SEG.",
    )
    _observe(job, households, rates)


def _observe(job: Job, registry: Registry, rows: pd.DataFrame) -> None:
    source_type = "census" if registry.from_households else "registry"
    _store(
        job, OBSERVATIONS, rows.assign(dimension="total", level="total", source_type=source_type)
    )


def _store(job: Job, table: Table, rows: pd.DataFrame) -> None:
    insert(job.con, table, rows[rows.columns.intersection(table.names)])
