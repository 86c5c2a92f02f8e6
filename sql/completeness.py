"""The statements that run GGB, SEG and GGB-SEG on `intercensal_counts`.

They are written out, since ibis knows neither the SQL functions' structs nor UNPIVOT.
"""

from brasshouse.sql.tables.registry import COMPLETENESS_POINTS

_CASE = "area, sex, first_date, second_date"
_COUNTS = "age, first_count, second_count, deaths, migrants, years"

# The three methods for every case in `aligned_counts`. Leaving out the young, who migrate most,
# shifts GGB's line where migration disturbs the balance.
FITTED_CASES = f"""
    CREATE OR REPLACE TEMP TABLE fitted_cases AS
    WITH cases AS (
        SELECT {_CASE}, years, list(age) AS age, list(first_count) AS first_count,
            list(second_count) AS second_count, list(deaths) AS deaths, list(migrants) AS migrants,
            least(30, 5 + min(c.age) FILTER (c.deaths + c.first_count + c.second_count NOTNULL))
                AS youngest
        FROM aligned_counts c GROUP BY ALL
    )
    SELECT {_CASE},
        ggb({_COUNTS}, $ggb_ages) AS ggb,
        seg({_COUNTS}, sex, $seg_ages) AS seg,
        ggb_seg({_COUNTS}, sex, $ggb_ages, $seg_ages) AS ggb_seg,
        ggb({_COUNTS}, youngest || '-74') AS every_age,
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
