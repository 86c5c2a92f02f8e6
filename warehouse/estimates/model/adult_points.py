"""The observations of adult mortality and of completeness, in the form that the model takes."""

import pandas as pd

from brasshouse.estimation.model.rates import SEXES
from brasshouse.warehouse.estimates.job.job import Job

# A source that gives both sexes beside each one is read through each.
_REPEATED = """
    UPDATE observations o SET used = false, note = 'the fit takes men and women apart'
    WHERE used AND indicator = 'adult_mortality' AND sex = 'both' AND 2 = (
        SELECT count(DISTINCT sex) FROM observations each
        WHERE each.used AND each.sex <> 'both'
            AND (each.indicator, each.source, each.area, each.year)
                = (o.indicator, o.source, o.area, o.year))
"""
_MORTALITY = """
    SELECT o.area, o.sex, o.source, method, o.years_before AS recall, o.value / 1000 AS value,
        o.se / 1000 AS se, exposure,
        CASE method WHEN 'external' THEN 0.5
            WHEN 'sibling' THEN o.years_before - split_part(o.age_group, '-', 1)::INTEGER
            ELSE o.years_before END AS half_period,
        o.year - half_period AS start, o.year + half_period AS "end"
    FROM observations o LEFT JOIN sibling_results s
        ON (s.source, s.area, s.indicator, s.sex, s.period)
            = (o.source, o.area, o.indicator, o.sex, o.age_group)
    WHERE used AND o.indicator IN ('adult_mortality', '35q15')
        AND method IN ('external', 'sibling', 'ggb_seg')
    ORDER BY ALL
"""
_COMPLETENESS = """
    SELECT area, sex, source, 1970 + epoch(first_date) / 86400 / 365.2425 AS start,
        1970 + epoch(second_date) / 86400 / 365.2425 AS "end",
        pooled AS value, pooled_error AS error, false AS is_ready_made,
        CASE WHEN parent NOTNULL THEN coalesce(
            avg(pooled_error) FILTER (parent ISNULL) OVER (PARTITION BY first_date),
            min(pooled_error) OVER (PARTITION BY first_date)) END AS national_error
    FROM completeness_results JOIN areas USING (area) QUALIFY used
    UNION ALL
    SELECT area, sex, source, year - 0.5, year + 0.5, value, nullif(se, 0) / value, true, NULL
    FROM observations WHERE used AND method = 'external' AND indicator = 'adult_completeness'
    ORDER BY ALL
"""
_UNUSED = """
    UPDATE observations SET used = false, note = 'no registered adult deaths go with it'
    WHERE used AND indicator = 'adult_completeness'
"""


def read_mortality(job: Job) -> pd.DataFrame:
    job.con.execute(_REPEATED)
    return _numbered(job.con.execute(_MORTALITY).df())


def read_completeness(job: Job) -> pd.DataFrame:
    return _numbered(job.con.execute(_COMPLETENESS).df())


def mark_completeness_unused(job: Job) -> None:
    job.con.execute(_UNUSED)


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    figures = rows.select_dtypes("number").astype("float32").astype(float)
    return rows.assign(**figures, sex=rows.sex.map(SEXES.index).astype(int))
