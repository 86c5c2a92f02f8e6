"""The observations of child mortality, in the form that the model's evidence takes."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.rates import SEXES
from brasshouse.warehouse.estimates.job.job import Job

SERIES = ["area", "source", "series"]
LABELS = [*SERIES, "method", "programme", "kind"]
BOTH = SEXES.index("both")
NEAR, LONGEST_WINDOW = 3, 5  # years
BETWEEN_CENSUSES = 8  # years; the figures from one census lie closer together

# MAP's yearly figures, and the curve through them, hold about one fact in five years. Ready-made
# sources whose names differ only in digits or brackets are rounds of one programme, and so are all
# censuses. The yearly files of a registry are one source.
_ROWS = """
WITH offered AS (
    SELECT *, CASE WHEN source_type = 'registry' OR method = 'registry' THEN 'registry'
        WHEN method = 'direct' THEN method WHEN method <> 'external' THEN 'indirect'
        WHEN regexp_matches(series, '(?i)indirect|brass|sbh|summary|(^|[^a-z])ma[cp]($|[^a-z])')
            THEN 'indirect'
        WHEN regexp_matches(series, '(?i)direct|fbh|histor') THEN 'direct' ELSE 'other' END AS form,
        count(DISTINCT source) FILTER (method = 'registry') OVER () AS registry_files
    FROM observations WHERE used AND indicator IN ('u5mr', 'imr', 'nmr')
), named AS (
    SELECT area, indicator, sex, year, value / 1000 AS value, nullif(se, 0) / 1000 AS se,
        if(method = 'registry' AND registry_files > 1, 'the death registry', source) AS origin,
        method = 'external' AS is_ready_made,
        if(method = 'external', coalesce(series, ''), method) AS series,
        CASE WHEN method <> 'external' THEN method
            WHEN form = 'direct' AND regexp_matches(source, '(?i)dhs|demographic and health')
            THEN 'dhs direct' ELSE concat_ws(' ', source_type, form) END AS label,
        if(source_type = 'census' AND form IN ('indirect', 'other'), 'census', form) AS kind,
        CASE WHEN kind = 'census' THEN kind WHEN method = 'registry' THEN source_type
            WHEN kind <> 'indirect' THEN '' WHEN method <> 'external' THEN source_type
            ELSE regexp_replace(lower(source), '\\(.*?\\)|[^\\pL]', '', 'g') || '.'
        END AS programme,
        CASE WHEN method <> 'external' THEN years_before WHEN form IN ('direct', 'indirect')
            THEN max(year) OVER (PARTITION BY area, source, series) - year
                + if(form = 'direct', 2, 4) END AS recall,
        CASE WHEN method IN ('map', 'combined') THEN floor(years_before / 5)::VARCHAR
            WHEN method IN ('external', 'registry') THEN year::VARCHAR ELSE age_group END AS place
    FROM offered
)
SELECT area, origin AS source, series, label AS method, programme, kind, place, indicator, sex,
       is_ready_made,
       avg(year) AS year, avg(recall) AS recall, avg(value) AS value, avg(se) AS se,
       min(year) AS first, max(year) AS last
FROM named GROUP BY ALL ORDER BY ALL
"""


def read_rows(job: Job) -> pd.DataFrame:
    """One row per series, place in it, indicator and sex, as fractions."""
    rows = job.con.execute(_ROWS).df()
    rows = rows.astype(dict.fromkeys(["year", "recall", "value", "se"], float))
    # The last digits of a mean depend on the order of its rows.
    rounded = {
        name: rows[name].astype(np.float32).astype(float)
        for name in ("year", "recall", "value", "se")
    }
    return rows.assign(**rounded, sex=rows.sex.map(SEXES.index).astype(int))


def with_both_sexes(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the mean of boys and girls, where a series gives both of them and not their total."""
    key = [*LABELS, "place", "is_ready_made", "indicator"]
    groups = rows.groupby(key, dropna=False).sex
    apart = rows[(groups.transform("sum") == 1) & (groups.transform("size") == 2)]
    means = apart.groupby(key, as_index=False, dropna=False)[
        ["year", "recall", "value", "se"]
    ].mean()
    return pd.concat([rows, means.assign(sex=BOTH, se=means.se / np.sqrt(2))], ignore_index=True)


def level_figures(rows: pd.DataFrame) -> pd.DataFrame:
    """Under-five rates, and ready-made infant rates where no under-five rate is near them.

    Each has the `span` of years that it covers. One sex stands only where its series lacks both.
    """
    rows = rows[
        rows.sex.eq(BOTH) | (rows.groupby([*SERIES, "indicator"]).sex.transform("max") < BOTH)
    ]
    is_infant = (rows.indicator == "imr") & rows.is_ready_made & ~is_beside_under_five(rows)
    figures = rows.assign(is_infant=is_infant)[is_infant | (rows.indicator == "u5mr")]
    figures = figures.sort_values([*SERIES, "year", "sex"], ignore_index=True)
    gaps = figures.groupby(SERIES).year.diff()
    gaps = gaps.where(gaps > 0).groupby([figures[key] for key in SERIES])
    span = gaps.transform("median").fillna(LONGEST_WINDOW).clip(1, LONGEST_WINDOW)
    is_apart = (figures.kind == "census") & (gaps.transform("min") >= BETWEEN_CENSUSES)
    return figures.assign(
        kind=figures.kind.mask(is_apart, "censuses"),
        span=span.where(figures.kind != "registry", 1),
        hidden=False,
    )


def is_beside_under_five(rows: pd.DataFrame) -> pd.Series:
    """Whether each row falls among its area's under-five rates."""
    years = rows.year.where(rows.indicator == "u5mr").groupby(rows.area)
    return rows.year.between(years.transform("min") - NEAR, years.transform("max") + NEAR)
