"""The published results at one moment, copied to memory so that the file is free again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from brasshouse.sql.schema import STATE, Relation
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.areas import proposals
from brasshouse.warehouse.areas.area_tree import AreaTree
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.quality.misread import misread_sources
from brasshouse.warehouse.querying import sandbox
from brasshouse.warehouse.sharing.results import results
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.storage.database import OFFLINE, Connection, column
from brasshouse.warehouse.versions import provenance
from brasshouse.warehouse.versions.status import Status

UNNAMED_COUNTRY = "Whole country"

_WHOLE = (
    AREA_NAMES.path, EXCLUDED_AREAS.path, WITHHELD.path,
    "sources", "exclusions", "quality", "versions",
    "estimate_history", "progress", "covariate_fit", "correlations", "indicators", "trends",
    "parity_risk", "completeness_results", "completeness_points", "corrected_deaths",
    "judgements", "groups", "group_estimates",
    "cautions", "ranks", "subgroup_estimates", "reference_estimates", "source_influence",
    "deaths_by_cause", "cause_estimates", "cause_quality", "excess_deaths",
    "orphanhood_results", "maternal_results",
    "life_tables", "model_terms",
)  # fmt: skip


def with_footing(estimates: str, observations: str) -> str:
    """SQL for these estimates, each with its `footing`: measured, modelled or projected.

    A figure is projected after the area's last year of data or, if it has none, the country's.
    Where none of the published years has data, the dates of the `observations` tell.
    """
    return f"""
        WITH curves AS (
            SELECT version, area, indicator, sex, coalesce(
                max(year) FILTER (NOT extrapolated),
                max(max(year) FILTER (NOT extrapolated)) OVER (PARTITION BY version, indicator),
                max(max(year) FILTER (NOT extrapolated)) OVER (PARTITION BY version),
                (SELECT floor(max(year)) FROM {observations} WHERE used)) AS last_year
            FROM {estimates} GROUP BY version, area, indicator, sex)
        SELECT * EXCLUDE (last_year), CASE
            WHEN extrapolated AND year > last_year THEN 'projected'
            WHEN extrapolated OR basis = 'model' THEN 'modelled'
            ELSE 'measured' END AS footing
        FROM {estimates} JOIN curves USING (version, area, indicator, sex)"""


_DERIVED = {
    "estimates": with_footing("estimates", "observations") + " ORDER BY indicator, sex, area, year",
    # Two districts may share a name, and a list or a chart must still tell them apart.
    "areas": """
        SELECT * REPLACE (CASE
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
_READ = (*_WHOLE, "areas", "estimates", "observations", "observation_history")

# A figure that the fit does not take may add up others that it does: those of the areas within
# its own, or of each sex. The note tells where those others are withheld or have other dates.
_THROUGH_PARTS = """
CREATE OR REPLACE TABLE points AS
WITH RECURSIVE within (whole, area) AS (
    SELECT area, area FROM areas
    UNION SELECT whole, part.area FROM within JOIN areas own USING (area)
        JOIN areas part ON part.parent = own.area
), wholes AS (
    FROM within
    UNION SELECT former.area, within.area
    FROM (SELECT area, unnest(union_of) AS whole FROM areas) former JOIN within USING (whole)
), dated AS (
    SELECT *, if(method IN ('brass', 'mac', 'direct', 'sibling', 'orphanhood'), age_group,
        floor(year)::VARCHAR) AS period
    FROM points
), taken AS (
    SELECT DISTINCT whole AS area, source, method, indicator, period,
        unnest([sex, 'both']) AS sex, true AS is_taken
    FROM dated JOIN wholes USING (area) WHERE used
)
SELECT * EXCLUDE (period, is_taken), NOT used AND coalesce(
    is_taken, note LIKE 'the fit takes the same % through the areas%', false) AS through_parts
FROM dated LEFT JOIN taken USING (area, source, method, indicator, period, sex)"""


@dataclass(frozen=True, eq=False)
class Snapshot:
    con: Connection
    status: Status
    settings: dict[str, str]
    names: dict[str, str]  # of the areas, by code: the root first, then level by level
    relations: list[tuple[Relation, bool]]  # all that the file holds, as `sandbox` lists it
    notes: list[str]  # what was withheld for sharing, and what an early version did not keep
    invented: bool  # whether it is the demo
    read_only: bool  # whether it is shared, or a copy of an export
    depths: dict[str, int]  # of the areas, by code
    is_named: bool  # whether the country has a name of its own
    not_kept: list[str]  # the tables that an early version did not keep
    inputs: str  # a checksum of the sources, exclusions and settings
    unmatched: list[str]  # remarks on areas that may be one place under two names

    @property
    def root(self) -> str:
        return next(iter(self.names), "")

    @property
    def country(self) -> str:
        return next(iter(self.names.values()), "")

    def within(self, area: str) -> dict[str, str]:
        """The names of an area and of all the areas below it, each followed by its own parts."""
        codes = self.column(
            """WITH RECURSIVE below AS (
                SELECT ? AS area, []::VARCHAR[] AS path
                UNION ALL SELECT areas.area, list_append(path, strip_accents(lower(name)))
                FROM areas JOIN below ON parent = below.area)
            SELECT area FROM below ORDER BY path""",
            area,
        )
        return {code: self.names[code] for code in codes if code in self.names}

    def find(self, spelling: str) -> str:
        """The code of the area with this code, name or other spelling."""
        tree = AreaTree()
        for code, name in self.names.items():
            tree.add(code, declared=True)
            tree.call(name, code)
            tree.call(name.removesuffix(f" ({code})"), code)
        for met, code in self.frame(f"FROM {AREA_NAMES.path}").itertuples(index=False):
            if code in self.names:
                tree.call(met, code)
        if found := tree.find(spelling):
            return found
        hint = suggestion(spelling, self.names.values(), "areas")
        raise BrasshouseError(f"There is no area {spelling!r}. {hint}")

    def frame(self, query: str, *parameters: object) -> pd.DataFrame:
        with self.con.cursor() as cursor:  # each visitor has a thread
            return cursor.execute(query, parameters).df()

    def column(self, query: str, *parameters: object) -> list[Any]:
        with self.con.cursor() as cursor:
            return column(cursor, query, *parameters)

    def reword(
        self, table: str, target: str, read: Sequence[str], words: Callable[..., str | None]
    ) -> None:
        """Replace a column of text, in this copy, by a function of some of the table's columns."""
        with self.con.cursor() as cursor:
            rows = cursor.execute(f"SELECT rowid, {', '.join(read)} FROM {table}").fetchall()
            texts = {key: words(*key) for key in {row[1:] for row in rows}}
            reworded = {
                "id": pd.Series([row[0] for row in rows], dtype="int64"),
                "words": pd.Series([texts[row[1:]] for row in rows], dtype="str"),
            }
            cursor.register("_reworded", pd.DataFrame(reworded))
            cursor.execute(
                f"UPDATE {table} SET {target} = words FROM _reworded WHERE {table}.rowid = id"
            )

    def areas(self, query: str, *parameters: object) -> dict[str, str]:
        """The names of the areas whose codes a query gives."""
        found = set(self.column(query, *parameters))
        return {code: name for code, name in self.names.items() if code in found}


def take(
    path: Path, *, version: int | None = None, shared: bool = False, unnamed: str = UNNAMED_COUNTRY
) -> Snapshot:
    """The results of a version, by default the latest. If `shared`, small cells are left out.

    A country without a name is called `unnamed`.
    """
    memory = duckdb.connect(config=OFFLINE)
    memory.execute(f"CREATE SCHEMA {STATE}")
    with results(path, version=version, shared=shared, tables=_READ) as found:
        for name, query in ({name: f"FROM {name}" for name in _WHOLE} | _DERIVED).items():
            memory.register("_copied", found.con.sql(query).to_arrow_reader())
            memory.execute(f"CREATE TABLE {name} AS FROM _copied")
            memory.unregister("_copied")
        relations = sandbox.relations(found.con)
    with store.reading(path) as con:
        status = replace(found.status, misread=misread_sources(con) if version is None else [])
        is_own = not (shared or status.exported)
        inputs = provenance.current(con).digest if is_own else ""
        unmatched = proposals.remarks(con) if is_own else []
    memory.execute(_THROUGH_PARTS)
    (renamed,) = column(
        memory, "UPDATE areas SET name = ? WHERE parent ISNULL AND name = 'national'", unnamed
    )
    areas = memory.execute(
        "SELECT area, name, depth FROM areas ORDER BY depth, strip_accents(lower(name))"
    ).fetchall()
    return Snapshot(
        con=memory,
        status=status,
        settings=dict(found.settings),
        names={area: name for area, name, _ in areas},
        relations=relations,
        notes=list(found.notes),
        invented=found.invented,
        read_only=shared or found.status.exported,
        depths={area: depth for area, _, depth in areas},
        is_named=bool(areas) and not renamed,
        not_kept=list(found.not_kept),
        inputs=inputs,
        unmatched=unmatched,
    )
