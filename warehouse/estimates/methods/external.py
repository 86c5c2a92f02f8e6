"""Ready-made rates, taken as offered."""

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.inputs import RATES
from brasshouse.warehouse.estimates.job.job import Job

_RATES = f"""
WITH rates AS (
    SELECT coalesce(origin, source) AS source, source AS loaded_as, area, indicator,
           coalesce(sex, 'both') AS sex, year, value, se, source_type, series,
           CASE WHEN value IS NULL OR year IS NULL THEN 'it has no value or no date'
                WHEN indicator NOT IN (
                    'u5mr', 'imr', 'nmr', 'adult_mortality', 'adult_completeness'
                ) THEN 'no trend is fitted to ready-made ' || indicator
                WHEN value >= 1000 THEN 'a rate of 1,000 per 1,000 or more cannot be fitted'
                WHEN value <= 0 AND NOT (indicator IN ('u5mr', 'imr', 'nmr') AND ifnull(se, 0) > 0)
                    THEN 'a zero without a standard error cannot be fitted'
           END AS note
    FROM {RATES.path} JOIN {AREA_NAMES.path} USING (reported_area)
)
SELECT *, 'total' AS dimension, 'total' AS level, 'external' AS method, note IS NULL AS used
FROM rates ORDER BY ALL
"""


def run(job: Job) -> None:
    job.con.execute(f"INSERT INTO {OBSERVATIONS.path} BY NAME {_RATES}")
