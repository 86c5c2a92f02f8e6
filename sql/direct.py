"""The queries that turn the totals of full birth histories into direct rates."""

from brasshouse.sql.schema import literal
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.histories import DIRECT_RESULTS, REPORTED_COHORTS
from brasshouse.sql.tables.sources import SOURCES
from brasshouse.sql.views.histories import COHORTS_BY_CLUSTER, WINDOWS

# Effective children at risk. DHS reports print no rate based on fewer than 250; a fit can still
# use one, by its error, until the error itself means nothing.
THIN = 250
TOO_THIN = 25

_WINDOW_ROWS = ", ".join(
    f"({literal(label)}, {(recent + distant) / 2})" for label, (recent, distant) in WINDOWS.items()
)
_CELL = "area, sex, dimension, level, age_group"

# Every cell gets a row, so a subgroup that an area lacks is a null with a reason and not a gap.
DIRECT_RATES = f"""
WITH cells AS (
    FROM (SELECT DISTINCT area FROM {ROLLUP.path} WHERE source = $source),
         (SELECT DISTINCT dimension, level FROM {REPORTED_COHORTS.path} WHERE source = $source),
         (VALUES ('both'), ('male'), ('female')) AS sexes (sex),
         (VALUES {_WINDOW_ROWS}) AS windows (age_group, years_before)
), totals AS (
    SELECT {_CELL}, count(cluster) AS clusters,
           list(struct_pack(deaths, exposure, squared_weights)) AS by_cluster
    FROM {COHORTS_BY_CLUSTER.path} WHERE source = $source GROUP BY ALL
), rates AS (
    SELECT {_CELL}, years_before, coalesce(clusters, 0) AS clusters,
           unnest(direct_rates(by_cluster), recursive := true)
    FROM cells LEFT JOIN totals USING ({_CELL})
)
SELECT source, rates.*, year - years_before AS year,
       CASE WHEN value IS NULL AND indicator = 'nmr' THEN 'no births in this window'
            WHEN value IS NULL THEN 'no children at risk at some of the ages in this window'
            WHEN at_risk < {TOO_THIN} THEN 'too thin: fewer than {TOO_THIN} children at risk'
            WHEN value = 0 THEN 'no deaths in this window; the error is that of half a death'
            WHEN at_risk < {THIN} THEN 'thin: fewer than {THIN} children at risk'
       END AS note
FROM rates JOIN {SOURCES.path} ON source = $source
ORDER BY {_CELL}, indicator
"""

# A window without deaths stays in use: leaving it out would bias the fit upward.
DIRECT_OBSERVATIONS = f"""
SELECT * EXCLUDE (at_risk, clusters, note), 'direct' AS method, 'survey' AS source_type,
       age_group <> '0-9' AND value IS NOT NULL AND at_risk >= {TOO_THIN} AS used,
       CASE WHEN age_group = '0-9'
            THEN concat_ws('; ', note, 'repeats the windows 0-4 and 5-9') ELSE note END AS note
FROM {DIRECT_RESULTS.path}
"""
