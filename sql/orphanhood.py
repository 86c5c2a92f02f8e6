"""The queries on either side of the orphanhood method."""

from brasshouse.sql.tables.areas import AREA_LEAVES, COVERAGE, ROLLUP
from brasshouse.sql.tables.histories import HISTORY_TIMING
from brasshouse.sql.tables.orphanhood import ORPHANHOOD_RESULTS, REPORTED_PARENTS

TOO_THIN = "too thin"

# Shares without numbers of respondents do not add up to larger areas.
SHARES = f"""
SELECT source, area, parent, age, sources.year, sum(respondents) AS respondents,
    sum(respondents) ** 2 / sum(squares) AS effective,
    weighted_avg(alive, coalesce(respondents, 1)) AS alive,
    weighted_avg(mean_age, coalesce(respondents, 1)) AS mean_age,
    weighted_avg(hiv_antenatal, coalesce(respondents, 1)) AS hiv_antenatal
FROM {REPORTED_PARENTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
JOIN {COVERAGE.path} USING (source, area) JOIN sources USING (source)
WHERE complete OR finest GROUP BY ALL HAVING count(*) IN (1, count(respondents)) ORDER BY ALL
"""

# The births of the five years before a survey. They are kept for its whole sample only.
MEAN_AGES_AT_BIRTHS = f"""
SELECT area, sources.year, mean_age FROM (
    SELECT source, weighted_avg(age - born_years_before, count) AS mean_age
    FROM {HISTORY_TIMING.path} WHERE born_years_before < 5 GROUP BY source)
JOIN {COVERAGE.path} USING (source) JOIN sources USING (source)
WHERE complete AND excluded ISNULL ORDER BY ALL
"""

PARITIES = f"""
SELECT area, sources.year, list(women ORDER BY age_group) AS women,
    list(coalesce(ceb / nullif(women, 0), 0) ORDER BY age_group) AS parities
FROM women_by_age JOIN {COVERAGE.path} USING (source, area) JOIN sources USING (source)
WHERE sex = 'both' AND dimension = 'total' AND complete AND excluded ISNULL
GROUP BY source, area, sources.year HAVING count(women) = 7 ORDER BY ALL
"""

# Each respondent counts once: an area gives way to its parts, if most of those can be used.
OBSERVATIONS = f"""
WITH judged AS (
    SELECT results.*, source_type,
        CASE WHEN excluded NOTNULL THEN excluded
            WHEN NOT complete THEN 'the source covers only part of this area' END AS reason,
        reason ISNULL AND value + results.year NOTNULL
            AND coalesce(note, '') NOT LIKE '{TOO_THIN}%' AS usable
    FROM {ORPHANHOOD_RESULTS.path} results JOIN {COVERAGE.path} USING (source, area)
    JOIN (SELECT source, min(source_type) AS source_type FROM {REPORTED_PARENTS.path} GROUP BY ALL)
        USING (source)
), sized AS (
    SELECT area, leaf, count(*) OVER (PARTITION BY area) - depth / 1000 AS size
    FROM {AREA_LEAVES.path} JOIN areas USING (area)
), cells AS (
    SELECT source, parent, age_group, sized.* FROM judged JOIN sized USING (area) WHERE usable
), parts AS (
    SELECT source, parent, age_group, whole.area,
        count(DISTINCT leaf) FILTER (part.size < whole.size) > count(DISTINCT leaf) / 2 AS gives_way
    FROM cells whole JOIN cells part USING (source, parent, age_group, leaf) GROUP BY ALL
)
SELECT source, area, 'adult_mortality' AS indicator, if(parent = 'mother', 'female', 'male') AS sex,
    'total' AS dimension, 'total' AS level, 'orphanhood' AS method, age_group, year, years_before,
    value, se, source_type, usable AND NOT gives_way AS used,
    nullif(concat_ws('; ', reason, CASE WHEN gives_way
        THEN 'the fit takes the same respondents through the areas within this one' END, note), '')
        AS note
FROM judged LEFT JOIN parts USING (source, area, parent, age_group)
ORDER BY source, area, sex, to_age
"""

FITTED = f"""
SELECT area, sex, source, method, parent, to_age - from_age - 5 AS age, o.year,
    o.years_before AS recall, surviving AS value, surviving_se AS se, mean_age, mean_age_from,
    hiv_prevalence / 100 AS prevalence, o.year - 2.5 AS start, o.year + 2.5 AS "end"
FROM observations o JOIN {ORPHANHOOD_RESULTS.path} USING (source, area, age_group)
WHERE used AND method = 'orphanhood' AND (sex = 'female') = (parent = 'mother') ORDER BY ALL
"""
