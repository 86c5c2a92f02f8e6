"""Questions that analysts ask, with the queries that answer them."""

from inspect import cleandoc

_EXAMPLES = {
    "What is each area's latest under-five mortality?": """
        SELECT name, year, round(value, 1) AS u5mr,
               round(lower, 1) AS lower, round(upper, 1) AS upper
        FROM estimates JOIN areas USING (area)
        WHERE indicator = 'u5mr' AND sex = 'both' AND NOT extrapolated
        QUALIFY year = max(year) OVER (PARTITION BY area)
        ORDER BY u5mr DESC""",
    "Which areas are likely to meet SDG 3.2?": """
        SELECT DISTINCT name, round(p_sdg, 2) AS probability
        FROM progress JOIN areas USING (area)
        WHERE indicator = 'u5mr' AND sex = 'both'
        ORDER BY probability DESC, name""",
    "Why were some observations not used?": """
        SELECT source, method, note, count(*) AS observations
        FROM observations
        WHERE NOT used AND dimension = 'total'
        GROUP BY ALL
        ORDER BY observations DESC""",
    "How many deaths went unregistered each year?": """
        SELECT year, sex, round(sum(reported + imputed)) AS registered,
               round(sum(corrected)) AS corrected
        FROM corrected_deaths JOIN areas USING (area)
        WHERE parent IS NULL AND corrected IS NOT NULL
        GROUP BY ALL
        ORDER BY year, sex""",
    "What do the estimates and my indicators say, side by side?": """
        SELECT name, area_indicators.*
        FROM area_indicators JOIN areas USING (area)
        WHERE year = 2010
        ORDER BY name""",
}

EXAMPLES = {question: cleandoc(query) for question, query in _EXAMPLES.items()}
