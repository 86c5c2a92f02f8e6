"""The queries behind the registry's figures: which counts to use, and what the methods say."""

from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.registry import COMPLETENESS_POINTS, INTERCENSAL_COUNTS

# Counts of any kind in one shape. `time` is an event's calendar year or a census's decimal date.
# Person rows within half a year of a population table are the same census, and take its date.
COUNTS = f"""
    CREATE OR REPLACE TEMP VIEW registry_counts AS
    WITH censuses AS (
        SELECT source, coalesce((
            SELECT arg_min(t.date, (abs(t.date - s.date), t.date)) FROM sources t
            WHERE t.kind = 'population' AND abs(t.date - s.date) <= 183), s.date) AS date
        FROM sources s
    )
    SELECT kind, source, reported_area, year, year::DOUBLE AS time, start_date, end_date,
        sex, age, age_end, cause, count
    FROM {EVENTS.path}
    UNION ALL
    SELECT 'population', source, reported_area, NULL,
        year(c.date) + (dayofyear(c.date) - 1) / dayofyear(make_date(year(c.date), 12, 31)),
        c.date, c.date + 1, sex, age, age_end, NULL, count
    FROM {POPULATION.path} JOIN censuses c USING (source)
"""

# One row per kind, area, time and source that speaks for it. Sources that cover different days,
# sexes or ages add up. Of two that cover the same, a population table wins over person rows, and
# then the one with finer areas.
TOTALS = f"""
    CREATE OR REPLACE TEMP TABLE registry_totals AS
    WITH scopes AS (
        SELECT source, bool_or(sex IN ('male', 'both')) AS males,
            bool_or(sex IN ('female', 'both')) AS females, min(age) AS youngest,
            max(coalesce(age_end, 999)) FILTER (age NOTNULL) AS end_age
        FROM registry_counts GROUP BY source
    ), periods AS (
        SELECT kind, source, year, time, min(start_date) AS start_date, max(end_date) AS end_date,
            least(sum(end_date - start_date), max(end_date) - min(start_date)) AS days
        FROM (SELECT DISTINCT kind, source, year, time, start_date, end_date FROM registry_counts)
        GROUP BY ALL
    ), offered AS (
        SELECT p.*, c.area, c.finest, scopes.* EXCLUDE (source),
            (s.kind = 'census', c.finest, p.source) AS precedence
        FROM periods p
        JOIN {COVERAGE.path} c ON c.source = p.source AND c.year IS NOT DISTINCT FROM p.year
        JOIN scopes ON scopes.source = p.source
        JOIN sources s ON s.source = p.source
        WHERE c.complete AND c.excluded IS NULL
    )
    SELECT a.* EXCLUDE (precedence) FROM offered a ANTI JOIN offered b
        ON (a.kind, a.area, a.time) = (b.kind, b.area, b.time) AND b.precedence < a.precedence
        AND a.start_date < b.end_date AND b.start_date < a.end_date
        AND (a.males AND b.males OR a.females AND b.females)
        AND coalesce(a.youngest < b.end_age AND b.youngest < a.end_age, a.kind = 'births')
"""

# One row per table as reported (a source, area and time), and area whose total it enters.
TABLES = f"""
    CREATE OR REPLACE TEMP TABLE registry_tables AS
    SELECT t.*, r.reported_area,
        dense_rank() OVER (PARTITION BY kind ORDER BY t.source, r.reported_area, time) - 1 AS id
    FROM registry_totals t JOIN {ROLLUP.path} r
        ON (r.source, r.area) = (t.source, t.area) AND r.year IS NOT DISTINCT FROM t.year
"""

USED_COUNTS = """
    CREATE OR REPLACE TEMP VIEW used_counts AS
    FROM registry_counts JOIN (SELECT DISTINCT source, reported_area, time, id FROM registry_tables)
        USING (source, reported_area, time)
"""

SHARES_OF_YEAR = """
    SELECT area, time, least(sum(days), max(end_date) - min(start_date))
        / dayofyear(make_date(time::INTEGER, 12, 31)) AS share
    FROM (
        SELECT DISTINCT area, time, start_date, end_date, days FROM registry_totals
        WHERE kind = $kind
    )
    GROUP BY area, time
"""

# Whether the deaths and the censuses both tell the sexes apart.
BY_SEX = """
    SELECT coalesce(bool_and(told), false) FROM (
        SELECT coalesce(bool_or(sex IN ('male', 'female')), false) AS told FROM used_counts
        WHERE kind IN ('deaths', 'population') GROUP BY kind)
"""

BIRTHS = """
    SELECT area, time, sex, round(sum(count), 6) AS count
    FROM registry_counts JOIN registry_tables USING (kind, source, reported_area, time)
    WHERE kind = 'births' GROUP BY ALL ORDER BY ALL
"""

_CASE = "area, sex, first_date, second_date"
_COUNTS = "age, first_count, second_count, deaths, migrants, years"

# The three methods for every case. Leaving out the young, who migrate most, shifts GGB's line
# where migration disturbs the balance.
FITTED_CASES = f"""
    CREATE OR REPLACE TEMP TABLE fitted_cases AS
    WITH cases AS (
        SELECT {_CASE}, years, list(age) AS age, list(first_count) AS first_count,
            list(second_count) AS second_count, list(deaths) AS deaths, list(migrants) AS migrants
        FROM {INTERCENSAL_COUNTS.path} GROUP BY ALL
    )
    SELECT {_CASE},
        ggb({_COUNTS}, $ggb_ages) AS ggb,
        seg({_COUNTS}, sex, $seg_ages) AS seg,
        ggb_seg({_COUNTS}, sex, $ggb_ages, $seg_ages) AS ggb_seg,
        ggb({_COUNTS}, '5-74') AS every_age,
        ggb({_COUNTS}, '35-74') AS older
    FROM cases
"""

CASE_FIGURES = f"""
    SELECT {_CASE}, ggb.ages AS ggb_ages, seg.ages AS seg_ages, ggb_seg.ages AS ggb_seg_ages,
        ggb.slope, ggb.intercept, ggb.k1_over_k2,
        ggb.completeness AS ggb, seg.completeness AS seg, ggb_seg.completeness AS ggb_seg,
        ln(nullif(every_age.slope, 0) / nullif(older.slope, 0)) AS slope_shift,
        ln(nullif(every_age.k1_over_k2, 0) / nullif(older.k1_over_k2, 0)) AS coverage_shift
    FROM fitted_cases
"""

STORE_POINTS = f"""
    INSERT INTO {COMPLETENESS_POINTS.path} BY NAME
    FROM (
        SELECT {_CASE}, method, unnest(points, recursive := true)
        FROM (
            SELECT {_CASE}, ggb.points AS ggb, seg.points AS seg, ggb_seg.points AS ggb_seg
            FROM fitted_cases
        ) UNPIVOT (points FOR method IN (ggb, seg, ggb_seg))
    )
    WHERE x NOTNULL AND y NOTNULL ORDER BY {_CASE}, method, age
"""

CENSUS_COVERAGE = """
    SELECT area, sex, first_date AS date, first_coverage AS coverage FROM completeness_results
    UNION SELECT area, sex, second_date, second_coverage FROM completeness_results
"""
