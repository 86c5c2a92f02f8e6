"""The totals from which maternal and pregnancy-related mortality are calculated."""

from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.inputs import EVENTS
from brasshouse.sql.tables.maternal import REPORTED_SISTERS

SISTERS = f"""
SELECT source, area, cluster, age, sources.year, depth, complete,
    sum(COLUMNS('^(pregnancy_related|maternal|all_deaths|sister_years|births|woman_years|women)$'))
FROM {REPORTED_SISTERS.path} JOIN {ROLLUP.path} USING (source, reported_area)
JOIN {COVERAGE.path} USING (source, area) JOIN sources USING (source)
JOIN (SELECT area, depth FROM areas) USING (area)
WHERE excluded ISNULL AND (complete OR finest) GROUP BY ALL ORDER BY ALL
"""

# One row per source, area and calendar year, for women of 15-49.
REPORTED_DEATHS = f"""
SELECT source, area, year, (max(end_date) - min(start_date)) / 365.25 AS years,
    1970 + (epoch(min(start_date)) + epoch(max(end_date))) / 2 / 86400 / 365.2425 AS middle,
    coalesce(sum(pregnancy_related) FILTER (is_fertile), 0) AS deaths,
    coalesce(sum(pregnancy_squares) FILTER (is_fertile), 0) AS squares,
    coalesce(sum(count) FILTER (is_fertile), 0) AS all_deaths
FROM (
    SELECT *, sex = 'female' AND age >= 15 AND age_end <= 50 AS is_fertile FROM {EVENTS.path}
    WHERE source IN (SELECT source FROM {EVENTS.path} WHERE pregnancy_related > 0))
JOIN {ROLLUP.path} USING (source, year, reported_area)
JOIN {COVERAGE.path} USING (source, year, area)
WHERE excluded ISNULL AND (complete OR finest) GROUP BY ALL
"""

# Births are the infants who are alive, with those of the year who have died.
_FITTED = """
SELECT area, year, sum(deaths) FILTER (is_fertile) AS deaths,
    sum(population) FILTER (is_fertile) AS women,
    sum(population + (1 - ax) * deaths) FILTER (age = 0 AND sex = 'both') AS births,
    sum(years_lived) FILTER (is_fertile) / min(lx) FILTER (is_fertile AND age = 15) AS fertile_years
FROM (SELECT *, sex = 'female' AND age BETWEEN 15 AND 45 AS is_fertile FROM life_tables)
GROUP BY ALL
"""
_DOUBT = """
SELECT area, year, ln(ln(1 - upper / 1000) / ln(1 - lower / 1000)) / 3.92 AS doubt
FROM estimates WHERE indicator = 'adult_mortality' AND sex = 'female'
"""
BESIDE_THE_FIT = f"""
SELECT source, area, sum(years * fitted.deaths) AS fitted_deaths, sum(years * women) AS woman_years,
    sum(years * births) AS births, avg(fertile_years) AS fertile_years, avg(doubt) AS doubt
FROM ({REPORTED_DEATHS}) LEFT JOIN ({_FITTED}) fitted USING (area, year)
LEFT JOIN ({_DOUBT}) USING (area, year)
GROUP BY ALL HAVING count(fitted.deaths + births + doubt) = count(*)
"""
