"""The observations of child mortality, as points for the fits of its level, age and sex."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from brasshouse.estimation.trend import child
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.surface import Surface
from brasshouse.warehouse.estimates.job.job import Job

SERIES = ["area", "source", "series"]
LABELS = [*SERIES, "method", "programme", "kind"]
UNSTATED = 0.07  # relative error assumed in a ratio of rates that state none
NEAR = 3  # years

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
    return rows.astype(dict.fromkeys(["year", "recall", "value", "se"], float))


def _both_sexes(rows: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """A series that gives the sexes only apart has their mean; one sex is scaled as is usual."""
    rows = rows[rows.indicator == indicator]
    has_both = rows.sex.eq("both").groupby([rows[key] for key in SERIES]).transform("any")
    apart = rows[~has_both]
    scale = apart.sex.map(child.by_sex(np.ones(()), np.array(child.USUAL_SEX_RATIO))).astype(float)
    apart = apart.assign(value=apart.value / scale, se=apart.se / scale)
    groups = apart.groupby([*LABELS, "place", "is_ready_made"])
    means = groups[["year", "recall", "value", "se"]].mean()
    means["se"] /= np.sqrt(groups.size())
    return pd.concat([rows[rows.sex == "both"], means.reset_index()], ignore_index=True)


def _is_beside(infant: pd.DataFrame, under_five: pd.DataFrame) -> pd.Series:
    """Whether each infant rate falls among its area's under-five rates."""
    spans = under_five.groupby("area").year.agg(["min", "max"]).reindex(infant.area)
    return infant.year.between(spans["min"].to_numpy() - NEAR, spans["max"].to_numpy() + NEAR)


def level_points(rows: pd.DataFrame, family: str) -> pd.DataFrame:
    """Under-five rates; and ready-made infant rates, converted, where nothing else reaches."""
    under_five, infant = _both_sexes(rows, "u5mr"), _both_sexes(rows, "imr")
    alone = infant[~_is_beside(infant, under_five) & (infant.value > 0)]
    alone = alone[alone.is_ready_made]
    converted = child.under_five_from_infant(alone.value.to_numpy(), family)
    alone = alone.assign(value=converted, se=alone.se * converted / alone.value, method="infant")
    columns = [*LABELS, "year", "recall", "value", "se"]
    return pd.concat([under_five, alone], ignore_index=True)[columns]


def share_points(
    rows: pd.DataFrame, indicator: str, u5mr: Surface, usual: Callable[[Floats], Floats]
) -> pd.DataFrame:
    """The share of under-five deaths at a younger age, in each series and decade.

    It is given as a logit, less the `usual` one at that level. A ready-made rate with no under-five
    rate of its own is set against the fitted one. A survey's direct rate lacks one only where it is
    too thin to tell anything.
    """
    under_five, young = _both_sexes(rows, "u5mr"), _both_sexes(rows, indicator)
    pairs = young[_is_beside(young, under_five) | (indicator == "nmr")].merge(
        under_five[[*SERIES, "place", "value", "se"]],
        "left",
        [*SERIES, "place"],
        suffixes=("", "5"),
    )
    pairs = pairs[pairs.value5.notna() | pairs.is_ready_made]
    fitted = u5mr.at(pairs.area.tolist(), pairs.year.to_numpy())[:, 0]
    whole = pairs.value5.fillna(pd.Series(fitted, pairs.index))
    deaths = ((whole / pairs.se5) ** 2).fillna(UNSTATED**-2)
    own_deaths = np.fmin((pairs.value / pairs.se) ** 2, UNSTATED**-2)
    # A registry that misses children misses the youngest most, so its share says less.
    missed = np.clip(1 - whole / fitted, 0, 1) * (pairs.kind == "registry")
    pairs = pairs.assign(
        weight=(1 / (1 / deaths + missed**2)).where(pairs.value5.notna(), own_deaths / 4),
        share=(pairs.value / whole).clip(upper=1),
        usual=usual(fitted),
    )
    pooled = _pooled(pairs[(whole > 0) & (pairs.weight > 0)], ["share", "usual"])
    value, se = child.share_departure(*pooled[["share", "weight", "usual"]].to_numpy(float).T)
    return pooled.assign(value=value, se=se)[["area", "source", "year", "value", "se"]]


def sex_points(rows: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """The log of the male rate over the female, in each series and decade."""
    rows = rows[rows.indicator == indicator]
    pairs = rows[rows.sex == "male"].merge(
        rows[rows.sex == "female"], on=[*LABELS, "place"], suffixes=("", "_female")
    )
    level = (pairs.value + pairs.value_female) / 2
    variance = ((pairs.se**2 + pairs.se_female**2) / level**2).fillna(2 * UNSTATED**2)
    pairs = pairs.assign(weight=1 / variance, male=pairs.value / level / 2)
    pooled = _pooled(pairs[level > 0], ["male"])
    male = (4 * pooled.weight * pooled.male + 0.5) / (4 * pooled.weight + 1)
    pooled = pooled.assign(value=np.log(male / (1 - male)), se=pooled.weight**-0.5)
    return pooled[["area", "source", "year", "value", "se"]]


def _pooled(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Weighted means over a census or survey's whole recall, or over a record's decades."""
    decade = (rows.year // 10).where(rows.recall.isna(), 0)
    weighted = rows[["year", *columns]].mul(rows.weight, axis=0).assign(weight=rows.weight)
    sums = weighted.groupby([*(rows[key] for key in SERIES), decade.rename("decade")]).sum()
    return sums.div(sums.weight, axis=0).assign(weight=sums.weight).reset_index()
