"""GGB, SEG and GGB-SEG for every area, sex and pair of censuses, and the registry's child rates."""

import pandas as pd

from brasshouse.sql import registry as queries
from brasshouse.sql.schema import Table
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.registry import COMPLETENESS_RESULTS, INTERCENSAL_COUNTS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry import children, remarks
from brasshouse.warehouse.estimates.registry.cases import KEY, align, pairs
from brasshouse.warehouse.estimates.registry.inputs import (
    Registry,
    mid_year_population,
    read_registry,
)
from brasshouse.warehouse.estimates.registry.judging import judge
from brasshouse.warehouse.storage.database import insert, scalar


def run(job: Job) -> None:
    if not scalar(job.con, "SELECT count(*) FROM sources WHERE kind = 'deaths'"):
        return
    job.say("Completeness of the death registry")
    registry = read_registry(job.con)
    if registry is None:
        job.warn(remarks.NO_DEATHS)
        return
    cases = census_pairs = pairs(registry)
    if len(cases):
        cases, counts = align(registry, cases)
        _store(job, INTERCENSAL_COUNTS, counts)
    if len(cases):
        cases = _estimate(job, registry, cases)
    _observe(job, children.observations(registry, mid_year_population(job.con, registry)))
    for remark in (*remarks.on_inputs(registry), *remarks.on_cases(registry, census_pairs, cases)):
        job.warn(remark)


def _estimate(job: Job, registry: Registry, cases: pd.DataFrame) -> pd.DataFrame:
    ages = {name: job.settings[f"ddm.{name}"] for name in ("ggb_ages", "seg_ages")}
    job.con.execute(queries.FITTED_CASES, ages)
    job.con.execute(queries.STORE_POINTS)
    figures = job.con.execute(queries.CASE_FIGURES).df()
    results, observations = judge(registry, cases.merge(figures, on=KEY))
    _store(job, COMPLETENESS_RESULTS, results)
    _observe(job, observations)
    return results


def _observe(job: Job, rows: pd.DataFrame) -> None:
    _store(job, OBSERVATIONS, rows.assign(dimension="total", level="total", source_type="registry"))


def _store(job: Job, table: Table, rows: pd.DataFrame) -> None:
    insert(job.con, table, rows[rows.columns.intersection(table.names)])
