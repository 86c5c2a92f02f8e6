"""A stand-in for the model, for tests of what is done with a version rather than of its numbers."""

import contextlib
from unittest import mock

import numpy as np

from brasshouse.warehouse.estimates import stages

_run = stages.run

# Each area's mean observation, falling by a fiftieth a year.
RESULTS = """
    INSERT INTO draws BY NAME
    SELECT area, 'u5mr' AS indicator, 'both' AS sex, year,
        [level * 0.98 ** (year - 2000) * (0.9 + i / 500) FOR i IN range(101)] AS draws
    FROM (
        SELECT area, round(avg(value), 6) AS level FROM observations
        WHERE used AND indicator = 'u5mr' GROUP BY area
    ), range(1990, 2011) years(year) ORDER BY ALL;
    INSERT INTO estimates BY NAME
    SELECT * EXCLUDE (draws), draws[51] AS value, draws[3] AS lower, draws[99] AS upper,
        false AS extrapolated, 'data' AS basis
    FROM draws;
    INSERT INTO progress BY NAME
    SELECT DISTINCT area, indicator, sex, 1990 AS from_year, 2010 AS to_year, 2 AS arr FROM draws"""


def run(job, *, fit):
    _run(job, fit=False)
    if fit:
        job.con.execute(RESULTS)
        for area, rows in job.con.sql("FROM draws ORDER BY ALL").df().groupby("area"):
            job.draws.add(area, "u5mr", "both", rows.year.to_numpy(), np.stack(rows.draws))


@contextlib.contextmanager
def quick_fit():
    with mock.patch.object(stages, "run", run):
        yield
