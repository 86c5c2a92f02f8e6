"""The totals of what a load has added, for the user to compare with the printed ones."""

from typing import Any

from brasshouse.sql.tables.areas import AREAS, ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.warehouse.storage.database import Connection, records

_SUMS = {
    **{sex: f"sex = '{sex}'" for sex in ("male", "female")},
    "unknown sex": "sex IS NULL",
    "total": "true",
    "of unknown age": "age IS NULL AND has_ages",
}


def totals(con: Connection, sources: list[str]) -> list[dict[str, Any]]:
    """By date or year, and by sex. Call this once the areas are settled, so that none counts twice."""
    sums = ", ".join(
        f'round(sum(count) FILTER ({when}), 2) AS "{name}"' for name, when in _SUMS.items()
    )
    found = records(
        con,
        f"""WITH counts AS (
            SELECT source, reported_area, NULL AS year, date::VARCHAR AS period, sex, age, count, true AS has_ages
            FROM {POPULATION.path} WHERE source IN $1
            UNION ALL SELECT source, reported_area, year, year::VARCHAR, sex, age, count, kind <> 'births'
            FROM {EVENTS.path} WHERE source IN $1
        ), widest AS (
            SELECT DISTINCT source, year, reported_area FROM {ROLLUP.path} JOIN {AREAS.path} USING (area)
            WHERE source IN $1 QUALIFY depth = min(depth) OVER (PARTITION BY source, year))
        SELECT period AS date, {sums} FROM counts c JOIN widest w USING (source, reported_area)
        WHERE c.year IS NOT DISTINCT FROM w.year GROUP BY source, period ORDER BY period, source""",
        sources,
    )
    shown = [name for name in ("date", *_SUMS) if any(row[name] for row in found)]
    return [{name: row[name] or 0 for name in shown} for row in found]
