"""The query that counts each subgroup's child deaths beside those expected at its area's rates."""

from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.histories import REPORTED_COHORTS, SEGMENTS, WINDOW_YEARS
from brasshouse.sql.views.women import WOMEN_BY_AGE

RECALL_YEARS = 20  # before this, a survey has only the children of very young mothers
# Child deaths run in families and in villages, which makes a sample's variance this much larger.
CLUSTERING = 1.3

_CELL = "source, area, dimension, period"
_SEGMENTS = range(1, SEGMENTS + 1)


def _each_segment(template: str, joined_by: str = ", ") -> str:
    return joined_by.join(template.format(segment) for segment in _SEGMENTS)


# A subgroup with more deaths has fewer children left at risk, so the ratio of death rates is a
# little further from one than the ratio of the chances of dying. The last step allows for that.
_FULL_HISTORIES = f"""
WITH totals AS (
    SELECT source, area, dimension, level, window_start AS period,
           {_each_segment("sum(deaths[{0}]) AS deaths_{0}, sum(exposure[{0}]) AS exposure_{0}")},
           sum(list_sum(exposure)) / nullif(sum(list_sum(squared_weights)), 0) AS per_weight
    FROM {REPORTED_COHORTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
    WHERE dimension <> 'total' AND window_start < {RECALL_YEARS} GROUP BY ALL
), compared AS (
    SELECT {_CELL}, level, per_weight, exposure_1 AS births,
           {_each_segment("deaths_{0}", " + ")} AS deaths,
           {
    _each_segment(
        "coalesce(exposure_{0} * sum(deaths_{0}) OVER cell "
        "/ nullif(sum(exposure_{0}) OVER cell, 0), 0)",
        " + ",
    )
} AS at_usual_rates
    FROM totals WINDOW cell AS (PARTITION BY {_CELL})
)
SELECT {_CELL}, level, false AS is_summary, period + {WINDOW_YEARS / 2} AS years_before,
       births, deaths, per_weight,
       at_usual_rates + (deaths - at_usual_rates)
           * least(sum(deaths) OVER cell / nullif(sum(births) OVER cell, 0), 1) / 2 AS expected
FROM compared WINDOW cell AS (PARTITION BY {_CELL})
"""

# Mothers under 25 are left out: few of the educated have children yet, and those are infants.
# The deaths of a mother's children lie about half her years since age 20 in the past.
_SUMMARIES = f"""
SELECT {_CELL}, level, true AS is_summary, 0.5 * (period + 2.5 - 20) AS years_before,
       ceb AS births, cd AS deaths, coalesce(effective_ceb / ceb, 1) AS per_weight,
       ceb * sum(cd) OVER cell / sum(ceb) OVER cell AS expected
FROM (SELECT *, age_group[:2]::INTEGER AS period FROM {WOMEN_BY_AGE.path})
WHERE sex = 'both' AND dimension <> 'total' AND period >= 25 AND ceb > 0 AND cd NOTNULL
    AND source NOT IN (SELECT source FROM {REPORTED_COHORTS.path} WHERE dimension <> 'total')
WINDOW cell AS (PARTITION BY {_CELL})
"""

# One row per source, area, subgroup and period. `births` are weighted; the other counts are those
# of an unweighted sample of equal precision. They are rounded because the last digits of a sum
# depend on the order of its rows.
SUBGROUP_DEATHS = f"""
SELECT {_CELL}, level, depth, is_summary, years_before::DOUBLE AS years_before,
       sources.year - years_before AS year, births::FLOAT AS births,
       (births * per_weight)::FLOAT AS children,
       (deaths * per_weight / {CLUSTERING})::FLOAT AS deaths,
       (expected * per_weight / {CLUSTERING})::FLOAT AS expected
FROM (({_FULL_HISTORIES}) UNION ALL BY NAME ({_SUMMARIES}))
SEMI JOIN (FROM {COVERAGE.path} WHERE complete AND excluded IS NULL) USING (source, area)
JOIN sources USING (source) JOIN areas USING (area)
WHERE status <> 'excluded' AND births > 0 AND level NOTNULL AND sources.year NOTNULL
"""
