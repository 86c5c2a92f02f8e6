"""The published results at one moment, copied to memory so that the file is free again."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from brasshouse.sql.schema import STATE, Relation
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.warehouse.querying import sandbox
from brasshouse.warehouse.storage import settings, store
from brasshouse.warehouse.storage.database import OFFLINE, Connection, column
from brasshouse.warehouse.versions.status import Status, status

_WHOLE = (
    AREA_NAMES.path, EXCLUDED_AREAS.path,
    "sources", "exclusions", "quality", "versions", "estimates",
    "estimate_history", "progress", "covariate_fit", "correlations", "indicators", "trends",
    "parity_risk", "completeness_results", "completeness_points", "corrected_deaths",
)  # fmt: skip

_DERIVED = {
    # Two districts may share a name, and a list or a chart must still tell them apart.
    "areas": """
        SELECT * REPLACE (CASE
            WHEN parent ISNULL AND name = 'national' THEN 'Whole country'
            WHEN count(*) OVER (PARTITION BY name) > 1 THEN name || ' (' || area || ')'
            ELSE name END AS name)
        FROM areas""",
    # A curve stands over the points of its own version, which `refresh --no-fit` may have outdated.
    "points": """
        WITH fitted AS (
            SELECT * EXCLUDE (version) FROM observation_history
            WHERE version = (SELECT max(version) FROM versions) AND dimension = 'total')
        FROM fitted
        UNION ALL BY NAME
        SELECT * REPLACE (
            used AND NOT awaited AS used,
            if(used AND awaited, 'loaded after this version was fitted', note) AS note)
        FROM observations, (SELECT count(*) > 0 AS awaited FROM fitted)
        WHERE dimension = 'total' AND source NOT IN (SELECT source FROM fitted)""",
    "direct_rates": """
        FROM observations WHERE method = 'direct' AND indicator = 'u5mr' AND age_group = '0-9'""",
}


@dataclass(frozen=True, eq=False)
class Snapshot:
    con: Connection
    status: Status
    settings: dict[str, str]
    names: dict[str, str]  # of the areas, by code: the root first, then level by level
    relations: list[tuple[Relation, bool]]  # all that the file holds, as `sandbox` lists it

    @property
    def invented(self) -> bool:
        return any(relation.name == "demo_truth" for relation, _ in self.relations)

    @property
    def country(self) -> str:
        return next(iter(self.names.values()), "")

    def frame(self, query: str, *parameters: object) -> pd.DataFrame:
        with self.con.cursor() as cursor:  # each visitor has a thread
            return cursor.execute(query, parameters).df()

    def column(self, query: str, *parameters: object) -> list[Any]:
        with self.con.cursor() as cursor:
            return column(cursor, query, *parameters)

    def areas(self, query: str, *parameters: object) -> dict[str, str]:
        """The names of the areas whose codes a query gives."""
        found = set(self.column(query, *parameters))
        return {code: name for code, name in self.names.items() if code in found}


def take(path: Path) -> Snapshot:
    memory = duckdb.connect(config=OFFLINE)
    memory.execute(f"CREATE SCHEMA {STATE}")
    with store.reading(path) as con:
        for name, query in ({name: f"FROM {name}" for name in _WHOLE} | _DERIVED).items():
            memory.register("_copied", con.sql(query).to_arrow_reader())
            memory.execute(f"CREATE TABLE {name} AS FROM _copied")
            memory.unregister("_copied")
        state, chosen, relations = status(con), settings.read(con), sandbox.relations(con)
    names = memory.execute(
        "SELECT area, name FROM areas ORDER BY depth, strip_accents(lower(name))"
    ).fetchall()
    return Snapshot(memory, state, chosen, dict(names), relations)
