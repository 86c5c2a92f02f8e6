"""The queries that turn one source's summary birth histories into child mortality."""

from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.child import BRASS_RESULTS, TRENDS
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.histories import HISTORY_TIMING
from brasshouse.sql.tables.sources import SOURCES
from brasshouse.sql.views.women import WOMEN_BY_AGE, WOMEN_BY_BAND, WOMEN_BY_CLUSTER
from brasshouse.udfs.mothers import MOTHERS

CELL = "area, sex, dimension, level"
# A subgroup that an area lacks gets null rows with a reason, unless its dimension has more levels
# than this: a column such as the village would fill the tables with them.
MOST_LEVELS = 20

CELLS = f"""
CREATE OR REPLACE TEMP TABLE cells AS
WITH listed AS (
    SELECT {CELL},
           list((age_group, women, ceb, cd, effective_ceb)) FILTER (NOT by_cluster) AS mothers,
           list((age_group, cluster, women, ceb, cd)) FILTER (by_cluster) AS clusters
    FROM (
        SELECT *, false AS by_cluster FROM {WOMEN_BY_AGE.path}
        UNION ALL BY NAME SELECT *, true AS by_cluster FROM {WOMEN_BY_CLUSTER.path}
    ) WHERE source = $source GROUP BY ALL
), reported AS MATERIALIZED (
    SELECT {CELL}, mothers,
           CASE WHEN len(clusters) > 0 THEN sampling_covariance(mothers, clusters) END AS covariance
    FROM listed
), subgroups AS (
    FROM (SELECT DISTINCT sex, dimension, level FROM reported)
    QUALIFY count(*) OVER (PARTITION BY sex, dimension) <= {MOST_LEVELS}
), expected AS (
    FROM (SELECT DISTINCT area FROM {ROLLUP.path} WHERE source = $source), subgroups
)
SELECT row_number() OVER () - 1 AS cell, source, {CELL}, year AS surveyed, mothers, covariance,
       if(kind IN ('dhs', 'mics'), 'survey', 'census') AS source_type
FROM expected FULL JOIN reported USING ({CELL})
JOIN {SOURCES.path} ON source = $source
ORDER BY {CELL}
"""

BRASS = """
CREATE OR REPLACE TEMP TABLE brass_rows AS
SELECT * EXCLUDE (surveyed), surveyed - years_before AS year, $family AS family
FROM (
    SELECT * EXCLUDE (cell, mothers, covariance),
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

# Full birth histories time a source's births and deaths if they are this near in years and hold
# this many deaths. A distant survey has another pace of decline, and a small one hardly shows any.
NEAR_YEARS = 10
FEWEST_DEATHS = 300

NEAREST_HISTORIES = f"""
SELECT source
FROM {HISTORY_TIMING.path} JOIN {SOURCES.path} AS survey USING (source),
     (SELECT source AS timed, year AS surveyed FROM {SOURCES.path} WHERE source = ?)
WHERE died_years_before IS NOT NULL AND abs(year - surveyed) <= {NEAR_YEARS}
  AND (source = timed OR status IS DISTINCT FROM 'excluded')
GROUP BY source, timed, year, surveyed
HAVING sum(records) >= {FEWEST_DEATHS}
ORDER BY source <> timed, abs(year - surveyed), sum(records) DESC, source
"""

HISTORIES = f"""
SELECT age, born_years_before, coalesce(died_years_before, -1) AS died_years_before,
       count * sum(records) OVER () / sum(count) OVER () AS children
FROM {HISTORY_TIMING.path}
WHERE source = ? AND age IS NOT NULL AND born_years_before IS NOT NULL
ORDER BY ALL
"""

MOTHERS_OF_CELLS = f"SELECT mothers::{MOTHERS} AS mothers FROM cells ORDER BY cell"

BANDS = f"""
SELECT cell, age, age_end, children, ceb, cd
FROM {WOMEN_BY_BAND.path} JOIN cells USING (source, {CELL})
WHERE source = ? AND children IS NOT NULL
"""

NO_TIMINGS = """
CREATE OR REPLACE TEMP TABLE timings (
    cell BIGINT, timing STRUCT(births DOUBLE[], deaths DOUBLE[], exposure DOUBLE[])
)
"""

ONE_TIMING = "INSERT INTO timings SELECT cell, ($births, $deaths, $exposure) FROM cells"

STORE_MAC_AND_MAP = f"""
INSERT INTO {OBSERVATIONS.path} BY NAME
WITH methods AS (
    SELECT source, source_type, {CELL}, surveyed,
           mac(mothers, sex, $mac_effects, covariance) AS by_mac,
           map_rates(mothers, $region, timing, $map_effects, covariance) AS by_map
    FROM cells LEFT JOIN timings USING (cell)
), series AS (
    SELECT * EXCLUDE (by_mac, by_map),
           unnest(['mac', 'map', 'combined']) AS method,
           unnest([by_mac, by_map, combined_rates(by_mac, by_map)]) AS points
    FROM methods
), points AS (
    SELECT * EXCLUDE (points), unnest(points, max_depth := 2) FROM series
)
SELECT source, source_type, {CELL}, method, age_group, years_before, se,
       'u5mr' AS indicator, surveyed - years_before AS year, u5mr AS value,
       usable AND age_group IS DISTINCT FROM '15-19' AS used,
       CASE WHEN age_group = '15-19'
            THEN concat_ws('; ', note, 'never used: mothers under 20 overstate mortality')
            ELSE note END AS note
FROM points
"""

CLEAR = "DROP TABLE cells; DROP TABLE brass_rows; DROP TABLE timings"
