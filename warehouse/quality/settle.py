"""Brings the tables that follow from the loads and settings up to date, after any change."""

from collections.abc import Collection
from typing import Any

from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.warehouse.areas import area_indicators, geography, proposals
from brasshouse.warehouse.quality import choices, exclusions, verdicts
from brasshouse.warehouse.storage import file_format
from brasshouse.warehouse.storage.database import Connection, records


def settle(con: Connection, changed: Collection[str] = ()) -> list[str]:
    """Rebuild areas, quality and exclusions. `changed` names the sources to check again."""
    choices.adopt_earlier(con)
    before = _rollups(con)
    remarks = geography.rebuild(con, changed)
    moved = {source for source, _ in _rollups(con) ^ before}
    if stale := sorted(moved.union(changed)):
        verdicts.rebuild(con, stale)
    exclusions.apply(con)
    area_indicators.refuse_conflicts(con)
    area_indicators.define_area_indicators(con)
    file_format.record(con, "settled", str(file_format.FORMAT))  # or else a refresh does this
    return [*remarks, *(proposals.remarks(con) if changed else [])]


def _rollups(con: Connection) -> set[tuple[str, int]]:
    query = (
        f"SELECT source, sum(hash(year, reported_area, area)) FROM {ROLLUP.path} GROUP BY source"
    )
    return set(con.execute(query).fetchall())


def findings(con: Connection, sources: list[str]) -> list[dict[str, Any]]:
    """Each check's worst verdict on these sources, in the largest area that has it."""
    return records(
        con,
        """SELECT source, "check", verdict, name AS area, explanation,
            count(*) FILTER (verdict <> 'pass') OVER checks AS flagged
        FROM quality JOIN areas USING (area) WHERE source IN $1
        WINDOW checks AS (PARTITION BY source, "check")
        QUALIFY row_number() OVER (checks ORDER BY list_position($2, verdict), depth, area) = 1
        ORDER BY source, list_position($2, verdict), "check"
        """,
        sources,
        ["fail", "warn", "pass"],
    )
