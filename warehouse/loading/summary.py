"""The totals of what a load has added, for the user to compare with the printed ones."""

from typing import Any

from brasshouse.sql.tables.areas import AREAS, ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.warehouse.storage.database import Connection, records

_SUMS = {"male": "sex = 'male'", "female": "sex = 'female'", "unknown sex": "sex IS NULL"}
_SUMS |= {"total": "true", "of unknown age": "age IS NULL AND kind IS DISTINCT FROM 'births'"}


def totals(con: Connection, sources: list[str]) -> list[dict[str, Any]]:
    """By date and sex. Call this once the areas are settled, so that none counts twice."""
    sums = ", ".join(f'round(sum(count) FILTER ({x}), 2) AS "{name}"' for name, x in _SUMS.items())
    query = f"""
        WITH counts AS (FROM {POPULATION.path} UNION ALL BY NAME FROM {EVENTS.path}),
        widest AS (
            SELECT DISTINCT source, year, reported_area
            FROM {ROLLUP.path} JOIN {AREAS.path} USING (area)
            WHERE source IN $1 QUALIFY depth = min(depth) OVER (PARTITION BY source, year))
        SELECT coalesce(date::VARCHAR, c.year::VARCHAR) AS date, {sums}
        FROM counts c JOIN widest w USING (source, reported_area)
        WHERE source IN $1 AND c.year IS NOT DISTINCT FROM w.year
        GROUP BY source, 1 ORDER BY 1, source"""
    found = records(con, query, sources)
    shown = [name for name in ("date", *_SUMS) if any(row[name] for row in found)]
    return [{name: row[name] or 0 for name in shown} for row in found]
