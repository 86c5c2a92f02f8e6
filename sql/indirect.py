"""The queries that turn one source's summary birth histories into child mortality."""

from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.child import BRASS_RESULTS, TRENDS
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.sources import SOURCES
from brasshouse.sql.views.women import WOMEN_BY_AGE, WOMEN_BY_CLUSTER

CELL = "area, sex, dimension, level"
# A subgroup that an area lacks gets null rows with a reason, unless its dimension has more levels
# than this: a column such as the village would fill the tables with them.
MOST_LEVELS = 20

CELLS = f"""
CREATE OR REPLACE TEMP TABLE cells AS
WITH reported AS MATERIALIZED (
    SELECT {CELL}, list((age_group, women, ceb, cd, effective_ceb)) AS mothers
    FROM {WOMEN_BY_AGE.path} WHERE source = $source GROUP BY ALL
), subgroups AS (
    FROM (SELECT DISTINCT sex, dimension, level FROM reported)
    QUALIFY count(*) OVER (PARTITION BY sex, dimension) <= {MOST_LEVELS}
), expected AS (
    FROM (SELECT DISTINCT area FROM {ROLLUP.path} WHERE source = $source), subgroups
), clustered AS (
    SELECT {CELL}, list((age_group, cluster, women, ceb, cd)) AS clusters
    FROM {WOMEN_BY_CLUSTER.path} WHERE source = $source GROUP BY ALL
)
SELECT source, {CELL}, year AS surveyed, mothers,
       if(kind IN ('dhs', 'mics'), 'survey', 'census') AS source_type,
       CASE WHEN clusters IS NOT NULL THEN sampling_covariance(mothers, clusters) END AS covariance
FROM expected FULL JOIN reported USING ({CELL}) LEFT JOIN clustered USING ({CELL})
JOIN {SOURCES.path} ON source = $source
ORDER BY {CELL}
"""

BRASS = """
CREATE OR REPLACE TEMP TABLE brass_rows AS
SELECT * EXCLUDE (surveyed), surveyed - years_before AS year, $family AS family
FROM (
    SELECT * EXCLUDE (mothers, covariance),
           unnest(brass(mothers, sex, $family, $mean_age, covariance), recursive := true)
    FROM cells
)
"""

_UNDER_25 = "age_group IN ('15-19', '20-24')"

STORE_BRASS = f"""
INSERT INTO {BRASS_RESULTS.path} BY NAME SELECT * EXCLUDE (source_type, usable) FROM brass_rows;

INSERT INTO {TRENDS.path} BY NAME
SELECT source, {CELL}, unnest(brass_trend(points), recursive := true)
FROM (
    SELECT source, {CELL}, list((age_group, year, u5mr)) AS points
    FROM brass_rows GROUP BY ALL ORDER BY {CELL}
);

INSERT INTO {OBSERVATIONS.path} BY NAME
SELECT source, source_type, {CELL}, 'brass' AS method, age_group, year, years_before,
       unnest(['u5mr', 'imr']) AS indicator,
       unnest([u5mr, imr]) AS value,
       unnest([u5mr_se, imr_se]) AS se,
       usable AND NOT {_UNDER_25} AS used,
       CASE WHEN {_UNDER_25}
            THEN concat_ws('; ', note, 'never used: mothers under 25 overstate mortality')
            ELSE note END AS note
FROM brass_rows;
"""
