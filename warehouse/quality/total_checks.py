"""Checks of figures that a source gives in two ways, and of its sex ratio at birth."""

import math
from collections.abc import Iterator

from brasshouse.sql.tables.areas import AREA_NAMES, COVERAGE, ROLLUP
from brasshouse.sql.tables.histories import REPORTED_COHORTS
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.women import CROSS_CHECKS, TOTAL, WOMEN_COUNTS
from brasshouse.warehouse.quality.check import Check, Finding, up_to
from brasshouse.warehouse.storage.database import Connection, records

# The range that Iran's NASBOD study accepted (Mohammadi et al. 2014, Arch Iran Med 17:176).
SEX_RATIO = Check(
    name="sex_ratio_at_birth",
    finding="{value:.3f} boys were born per girl, where 1.00 to 1.06 is usual.",
    concern="Children of one sex may have been left out, though some true ratios are higher.",
    warn=(1.0, 1.06),
    fail=(1.0, 1.06),
)
_GAPS = {
    kind: Check(
        name=name,
        finding=f"Children born differ from {parts} by {{value:.1%}}{{by_age}}.",
        concern=concern,
        warn=up_to(0.01),
        fail=up_to(0.05),
    )
    for kind, name, parts, concern in (
        (
            "survival",
            "born_vs_living_and_dead",
            "the living plus the dead",
            "Born and dead are used as reported, and one of them may be wrong.",
        ),
        (
            "sex",
            "born_vs_sons_and_daughters",
            "sons plus daughters",
            "The figures by sex of child will not add up to those for both sexes.",
        ),
    )
}
AREA_TOTAL = Check(
    name="total_vs_areas",
    finding="The file's own total, {own:,.0f}, differs by {value:.1%} from the sum of the areas "
    "within it, {parts:,.0f}.",
    concern="Each is used for its own area, so they will not agree.",
    warn=up_to(0.01),
)


def findings(con: Connection, sources: list[str]) -> Iterator[Finding]:
    yield from _sex_ratio(con, sources)
    yield from _gaps(con, sources)
    yield from _area_totals(con, sources)


def _sex_ratio(con: Connection, sources: list[str]) -> Iterator[Finding]:
    """From the children of women, from registered births, and from a survey's file of births."""
    cells = records(
        con,
        f"""
        WITH children AS (
            SELECT source, area, sum(sons) AS sons, sum(daughters) AS daughters
            FROM {CROSS_CHECKS.path} JOIN {ROLLUP.path} USING (source, reported_area)
            WHERE source IN $1 GROUP BY ALL
        ), weights AS (
            SELECT source, area, sum(ceb_squares) / sum(ceb) AS weight
            FROM {WOMEN_COUNTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
            WHERE source IN $1 AND dimension = $2 GROUP BY ALL
        )
        FROM children JOIN weights USING (source, area)
        UNION ALL
        SELECT source, area, sum(count) FILTER (sex = 'male'), sum(count) FILTER (sex = 'female'), 1
        FROM {EVENTS.path} JOIN {ROLLUP.path} USING (source, year, reported_area)
        WHERE source IN $1 AND kind = 'births' GROUP BY ALL
        UNION ALL
        SELECT source, area, sum(exposure[1]) FILTER (sex = 'male'),
            sum(exposure[1]) FILTER (sex = 'female'), sum(squared_weights[1]) / sum(exposure[1])
        FROM {REPORTED_COHORTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
        WHERE source IN $1 AND dimension = $2 AND source NOT IN (SELECT source FROM children)
        GROUP BY ALL
        """,
        sources,
        TOTAL,
    )
    for cell in cells:
        if cell["sons"] and cell["daughters"]:
            # The binomial error, taken at the nearest usual ratio and scaled as a logarithm's.
            ratio = cell["sons"] / cell["daughters"]
            usual = min(max(ratio, SEX_RATIO.warn[0]), SEX_RATIO.warn[1])
            sample = (cell["sons"] + cell["daughters"]) / cell["weight"]
            se = (1 + usual) * math.sqrt(usual / sample) * max(ratio / usual, 1)
            yield from SEX_RATIO.judge(cell, ratio, se)


def _gaps(con: Connection, sources: list[str]) -> Iterator[Finding]:
    """A discrepancy is an error in the records themselves, so it has no sampling error."""
    for kind, check in _GAPS.items():
        cells = records(
            con,
            f"""
            SELECT source, area, sum(gap) / sum(total) AS gap,
                if(sum(gap) > 0, ' (' || string_agg(
                    printf('%.1f%% at %s', 100 * gap / total, age_group), ', ' ORDER BY age_group
                ) || ')', '') AS by_age
            FROM (
                SELECT source, area, age_group, sum({kind}_gap) AS gap, sum({kind}_total) AS total
                FROM {CROSS_CHECKS.path} JOIN {ROLLUP.path} USING (source, reported_area)
                WHERE source IN ? GROUP BY ALL HAVING total > 0
            ) GROUP BY ALL
            """,
            sources,
        )
        for cell in cells:
            yield from check.judge(cell, cell["gap"])


def _area_totals(con: Connection, sources: list[str]) -> Iterator[Finding]:
    """Where a table lists an area beside all the areas within it: the worst of its years."""
    cells = records(
        con,
        f"""
        WITH counts AS (
            SELECT source, NULL AS year, reported_area, count FROM {POPULATION.path}
            UNION ALL SELECT source, year, reported_area, count FROM {EVENTS.path}
            WHERE kind <> 'migrants'
            UNION ALL SELECT source, NULL, reported_area, women FROM {WOMEN_COUNTS.path}
            WHERE dimension = $2
        ), totals AS (
            SELECT c.source, c.year, r.area, any_value(parent) AS parent, sum(count) AS count,
                bool_or(n.area = r.area) AS listed
            FROM counts c
            JOIN {ROLLUP.path} r ON (r.source, r.reported_area) = (c.source, c.reported_area)
                AND r.year IS NOT DISTINCT FROM c.year
            JOIN {AREA_NAMES.path} n ON n.reported_area = c.reported_area
            JOIN areas a ON a.area = r.area AND a.union_of IS NULL
            WHERE c.source IN (SELECT source FROM sources WHERE source IN $1 AND NOT microdata)
            GROUP BY ALL
        ), compared AS (
            SELECT t.source, t.area, t.year, t.count AS own, sum(part.count) AS parts
            FROM totals t JOIN totals part ON (part.source, part.parent) = (t.source, t.area)
                AND part.year IS NOT DISTINCT FROM t.year
            WHERE t.listed AND NOT EXISTS (
                FROM {COVERAGE.path} c WHERE (c.source, c.area) = (t.source, t.area) AND finest
                    AND c.year IS NOT DISTINCT FROM t.year)
            GROUP BY ALL
        )
        SELECT source, area, own, parts, abs(parts / own - 1) AS gap FROM compared
        QUALIFY row_number() OVER (PARTITION BY source, area ORDER BY gap DESC, year) = 1
        """,
        sources,
        TOTAL,
    )
    for cell in cells:
        yield from AREA_TOTAL.judge(cell, cell["gap"])
