"""The queries that turn the totals of sibling histories into adult mortality."""

from brasshouse.sql.schema import literal
from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.siblings import (
    DHS_PERIOD,
    PERIODS,
    SIBLING_RESPONDENTS,
    SIBLING_RESULTS,
)
from brasshouse.sql.tables.sources import SOURCES
from brasshouse.sql.views.siblings import SIBLINGS_BY_CLUSTER

# Effective person-years in an age group. With 25, a single death adds 0.18 to its 5qx.
THIN = 250
TOO_THIN = 25

_PERIOD_ROWS = ", ".join(
    f"({literal(label)}, {(recent + distant) / 2})" for label, (recent, distant) in PERIODS.items()
)

SIBLING_RATES = f"""
WITH totals AS (
    SELECT source, area, sex, period, count(DISTINCT cluster) AS clusters,
           list(struct_pack(cluster, age, deaths, exposure, squared_weights, women)) AS by_cluster
    FROM {SIBLINGS_BY_CLUSTER.path} WHERE source = $source GROUP BY ALL
), rates AS (
    SELECT * EXCLUDE (by_cluster), unnest(sibling_rates(by_cluster), recursive := true) FROM totals
), interviewed AS (
    SELECT source, area, sum(records) AS respondents
    FROM {SIBLING_RESPONDENTS.path} JOIN {ROLLUP.path} USING (source, reported_area) GROUP BY ALL
)
SELECT rates.*, respondents, years_before, year - years_before AS year,
       CASE WHEN value IS NULL THEN 'no siblings at risk at some of these ages in this period'
            WHEN at_risk < {TOO_THIN}
                THEN 'too thin: fewer than {TOO_THIN} person-years in an age group'
            WHEN value = 0 THEN 'no deaths in this period; the error is that of half a death'
            WHEN at_risk < {THIN} THEN 'thin: fewer than {THIN} person-years in an age group'
       END AS note
FROM rates JOIN interviewed USING (source, area) JOIN {SOURCES.path} USING (source)
JOIN (VALUES {_PERIOD_ROWS}) AS periods (period, years_before) USING (period)
ORDER BY area, sex, period, indicator, age_group
"""

# Each sibling counts once: an area gives way to its parts, if those that can be used hold most of
# its siblings. A part is too thin only if its own parts are, so one step down is enough.
SIBLING_OBSERVATIONS = f"""
WITH judged AS (
    SELECT results.*, parent,
           CASE WHEN excluded NOTNULL THEN excluded
                WHEN period = '{DHS_PERIOD}' THEN 'repeats the periods 0-2 and 3-6'
                WHEN sex = 'both' THEN 'the fit takes brothers and sisters apart'
                WHEN NOT complete THEN 'the source covers only part of this area'
                WHEN value >= 1000 THEN 'a rate of 1,000 per 1,000 cannot be fitted'
           END AS reason,
           reason IS NULL AND value NOTNULL AND at_risk >= {TOO_THIN} AS usable
    FROM {SIBLING_RESULTS.path} results
    JOIN {COVERAGE.path} USING (source, area) JOIN areas USING (area)
    WHERE indicator = '35q15'
), parts AS (
    SELECT source, parent AS area, sex, period, sum(exposure) AS exposure_of_parts
    FROM judged WHERE usable GROUP BY ALL
), chosen AS (
    SELECT *, usable AND coalesce(exposure_of_parts, 0) > exposure / 2 AS gives_way
    FROM judged LEFT JOIN parts USING (source, area, sex, period)
)
SELECT source, area, indicator, sex, 'total' AS dimension, 'total' AS level, 'sibling' AS method,
       period AS age_group, year, years_before, value, se, 'survey' AS source_type,
       usable AND NOT gives_way AS used,
       nullif(concat_ws('; ', reason, CASE WHEN gives_way
           THEN 'the fit takes the same siblings through the areas within this one' END, note), '')
           AS note
FROM chosen ORDER BY source, area, sex, period
"""
