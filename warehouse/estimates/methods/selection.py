"""Which observations the fits take, so that each child counts once, and why not the others."""

import numpy as np

from brasshouse.sql.tables.areas import (
    AREA_LEAVES,
    COVERAGE,
    EXCLUDED_AREAS,
    EXCLUDED_YEARS,
    ROLLUP,
)
from brasshouse.sql.tables.inputs import EVENTS
from brasshouse.warehouse.areas import proposals
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import scalar

_CHILD = "o.indicator IN ('u5mr', 'imr', 'nmr') AND o.method <> 'registry'"
_CHOICE = "CASE method WHEN 'direct' THEN 1 WHEN 'combined' THEN 2 WHEN 'brass' THEN 4 ELSE 3 END"

_EXCLUSIONS = f"""
UPDATE observations o SET used = false, note = c.excluded FROM {COVERAGE.path} c
WHERE (c.source, c.area) = (o.source, o.area) AND c.excluded NOTNULL
    AND {_CHILD} AND o.method <> 'external';

UPDATE observations o SET used = false, note = e.reason FROM {EXCLUDED_AREAS.path} e
WHERE o.method = 'external' AND (e.source, e.area) = (o.source, o.area);

UPDATE observations o SET used = false, note = e.reason FROM {EXCLUDED_AREAS.path} e
WHERE o.method = 'external' AND (e.source, e.area) = (o.loaded_as, o.area);
"""

# A registry's observations are made without the deaths of its excluded years, so they all stand.
_EXCLUDED_YEARS = f"""
UPDATE observations o SET used = false, note = e.reason FROM {EXCLUDED_YEARS.path} e
WHERE e.source IN (o.source, o.loaded_as) AND e.area = o.area AND e.year = floor(o.year)
    AND o.method NOT IN ('registry', 'ggb', 'seg', 'ggb_seg', 'empirical')
"""

_UNFITTED = """
CASE WHEN dimension <> 'total' THEN 'subgroups are not fitted'
     WHEN value IS NULL OR year IS NULL OR NOT isfinite(value + year) THEN 'no figure'
     WHEN value >= 1000 THEN 'a rate of 1,000 per 1,000 or more cannot be fitted'
     WHEN value <= 0 AND coalesce(se, 0) <= 0
         THEN 'a zero without a standard error cannot be fitted'
     WHEN indicator = 'imr' AND method NOT IN ('direct', 'external')
         THEN 'it follows from u5mr by the model life table, and adds nothing'
END
"""

_BEST_METHOD = f"""(
    SELECT source, area, sex, min({_CHOICE}) AS choice,
           CASE min({_CHOICE}) WHEN 1 THEN 'the direct rates'
               WHEN 2 THEN 'the combination of MAC and MAP' ELSE 'MAC and MAP' END AS taken
    FROM observations o WHERE used AND {_CHILD} AND method <> 'external' GROUP BY ALL
) best"""

# For each source and area, the share of it that the same source also gives in smaller parts, and
# the years for which it does. Tabulated sources are measured against what they cover.
_PARTS = f"""(
    WITH sized AS (
        SELECT area, leaf, count(*) OVER (PARTITION BY area) - depth / 1000 AS size
        FROM {AREA_LEAVES.path} JOIN areas USING (area)
    ), given AS (
        SELECT source, method = 'external' AS external, indicator, sex, area,
               min(year) AS first, max(year) AS last
        FROM observations o WHERE used AND {_CHILD} GROUP BY ALL
    ), cells AS (FROM given JOIN sized USING (area)), covered AS (
        SELECT source, whole.area, count(DISTINCT leaf) AS leaves
        FROM {COVERAGE.path} JOIN sized USING (area) JOIN sized whole USING (leaf)
        WHERE finest AND year IS NULL GROUP BY ALL
    )
    SELECT whole.source, external, indicator, sex, whole.area,
           min(part.first) AS first, max(part.last) AS last,
           count(DISTINCT leaf)
               / coalesce(any_value(covered.leaves), ceil(max(whole.size))) AS share
    FROM cells whole JOIN cells part USING (source, external, indicator, sex, leaf)
    LEFT JOIN covered ON (covered.source, covered.area) = (whole.source, whole.area)
    WHERE part.size < whole.size
    GROUP BY ALL
) parts"""

# The newborns' share of registered infant deaths, where nearly all have an age in days or months.
_NEONATAL = f"""
INSERT INTO observations BY NAME
SELECT o.* REPLACE ('nmr' AS indicator, value * share AS value, se * sqrt(share) AS se)
FROM observations o JOIN (
    SELECT source, area, year AS calendar_year,
           sum(count) FILTER (neonatal) / sum(count) FILTER (neonatal NOTNULL) AS share
    FROM {EVENTS.path} JOIN {ROLLUP.path} USING (source, year, reported_area)
    WHERE kind = 'deaths' AND age = 0 GROUP BY ALL
    HAVING sum(count) FILTER (neonatal NOTNULL) > 0.8 * sum(count) AND share > 0
) USING (source, area)
WHERE method = 'registry' AND indicator = 'imr' AND sex = 'both' AND floor(year) = calendar_year
"""

# The whole country's rates stay in use beside those of its parts: they measure its completeness.
_REGISTRY = """
UPDATE observations o SET used = false,
    note = 'the fit takes the same deaths through the areas within this one. ' || o.note
FROM (
    SELECT DISTINCT whole.area, part.year
    FROM observations part JOIN (
        SELECT parent AS area, area AS member FROM areas WHERE depth > 1 AND union_of IS NULL
        UNION ALL SELECT area, unnest(union_of) FROM areas
    ) whole ON whole.member = part.area
    WHERE method = 'registry' AND indicator = 'u5mr' AND sex = 'both'
) divided
WHERE o.method = 'registry' AND (o.area, o.year) = (divided.area, divided.year);

UPDATE observations SET used = false,
    note = 'households report too few of the deaths of children. ' || note
WHERE method = 'registry' AND source_type = 'census' AND EXISTS (
    FROM observations WHERE used AND indicator = 'u5mr'
        AND NOT (method = 'registry' AND source_type = 'census')
);
"""


def run(job: Job) -> None:
    for remark in proposals.remarks(job.con):
        job.warn(remark)
    job.con.execute(_EXCLUSIONS)
    _leave_out(job, _UNFITTED, f"{_UNFITTED} NOTNULL")
    _leave_out(
        job,
        "'the source covers only part of this area'",
        "(c.source, c.area) = (o.source, o.area) AND NOT c.complete AND o.method <> 'external'",
        f"{COVERAGE.path} c",
    )
    _leave_out(
        job,
        "'the source counts once, through ' || best.taken",
        "(best.source, best.area, best.sex) = (o.source, o.area, o.sex) "
        f"AND o.method <> 'external' AND {_CHOICE} > best.choice",
        _BEST_METHOD,
    )
    _leave_out(
        job,
        "'the fit takes the same children through the areas within this one'",
        "(parts.source, parts.area, parts.indicator, parts.sex, parts.external) = "
        "(o.source, o.area, o.indicator, o.sex, o.method = 'external') AND parts.share > 0.5 "
        "AND (NOT parts.external OR (o.year BETWEEN parts.first - 1 AND parts.last + 1 "
        "AND list_contains($weighted::VARCHAR[], o.area)))",
        _PARTS,
        weighted=_weighted_parents(job),
    )
    job.con.execute(_EXCLUDED_YEARS)
    job.con.execute(_NEONATAL)
    job.con.execute(_REGISTRY)


def _leave_out(job: Job, reason: str, where: str, beside: str = "", **parameters: object) -> None:
    job.con.execute(
        f"UPDATE observations o SET used = false, note = concat_ws('; ', {reason}, o.note) "
        f"{beside and f'FROM {beside}'} WHERE o.used AND {_CHILD} AND {where}",
        parameters,
    )


def _weighted_parents(job: Job) -> list[str]:
    """Without weights its parts cannot stand in for a parent, so its ready-made rates are kept."""
    if not scalar(job.con, "SELECT count(*) FROM observations WHERE method = 'external'"):
        return []
    from brasshouse.warehouse.estimates.job.areas import read_weighted_tree

    tree = read_weighted_tree(job, np.array([2000]))
    return [tree.areas[area] for area, _ in tree.divided if tree.is_weighted(area)]
