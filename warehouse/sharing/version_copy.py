"""Copies the results to a database in memory, as they stand or as a version published them."""

from collections.abc import Collection

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import DATA, STATE, Table, View
from brasshouse.sql.tables import areas
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.sql.tables.sources import EXCLUSIONS, META, SETTINGS, SOURCES
from brasshouse.sql.views.indicators import AREA_INDICATORS, area_indicators
from brasshouse.warehouse.storage import archive
from brasshouse.warehouse.storage.database import OFFLINE, Connection, column, insert, scalar
from brasshouse.warehouse.versions import provenance

# Filled whatever is asked for: they name the areas, and describe the version.
_ALWAYS = (
    "areas", "area_names", "area_leaves", "excluded_areas", "sources", "exclusions", "settings",
    "versions", "cautions", INDICATOR_VALUES.name,
)  # fmt: skip
# For a version that did not keep them, today's areas give names and outlines to its codes.
_TODAYS = (areas.AREAS, areas.NEIGHBOURS, areas.AREA_NAMES, areas.AREA_LEAVES)


def empty_copy() -> Connection:
    copy = duckdb.connect(config=OFFLINE)
    copy.execute(f"CREATE SCHEMA {DATA}; CREATE SCHEMA {STATE}; SET enable_progress_bar = false")
    for relation in (META, WITHHELD, *catalog.results()):
        if relation is not AREA_INDICATORS:
            _create(copy, relation)
    return copy


def fill(
    con: Connection,
    copy: Connection,
    version: int | None,
    tables: Collection[str] | None,
    *,
    shared: bool,
) -> tuple[list[Table | View], list[str]]:
    """Returns the tables that were filled, and the names of those asked for but not kept.

    Without `tables`, all that a version keeps is copied.
    """
    every = catalog.results()
    asked = {r.name for r in every if r.kept} if tables is None else {*tables}
    wanted = asked | {*_ALWAYS}
    kept = set() if version is None else archive.kept_names(con, version)
    latest = scalar(con, "SELECT max(version) FROM versions")
    filled, not_kept = [], []
    for relation in every:
        if relation is AREA_INDICATORS:  # the views follow the tables, so its indicators are there
            loaded = f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1"
            _create(copy, area_indicators(column(copy, loaded)))
        if relation.name not in wanted or (shared and not relation.rests_on):
            continue
        if version is not None and relation.name in kept:
            for part in archive.parts(con, version, relation.name):
                insert(copy, relation, part)
        elif query := _rows_in_the_file(relation, version, latest):
            copy.register("_copied", con.sql(query).to_arrow_reader(100_000))
            copy.execute(f"INSERT INTO {relation.path} BY NAME FROM _copied")
            copy.unregister("_copied")
        elif version is None or not _from_the_record(con, copy, relation, version):
            if relation.name in asked and relation.is_published:
                not_kept.append(relation.name)
            continue
        filled.append(relation)
    return filled, sorted(not_kept)


def _create(copy: Connection, like: Table | View) -> None:
    table = Table(
        name=like.name, schema=like.schema, about=like.about, columns=like.columns, writer="archive"
    )
    copy.execute(";".join(table.statements()))


def _rows_in_the_file(
    relation: Table | View, version: int | None, latest: int | None
) -> str | None:
    is_fitted = isinstance(relation, Table) and relation.writer == "fit"
    if (
        version is None
        or relation in _TODAYS
        or (version == latest and is_fitted and not relation.kept)
    ):
        return f"FROM {relation.lookup}"
    if history := archive.HISTORIES.get(relation.name):
        return f"SELECT {', '.join(relation.names)} FROM {history.lookup} WHERE version = {version}"
    if isinstance(relation, Table) and relation.writer == "archive" and relation.kept:
        return f"FROM {relation.lookup} WHERE version <= {version}"
    return None


def _from_the_record(
    con: Connection, copy: Connection, relation: Table | View, version: int
) -> bool:
    """Fill a table from the version's row of `versions`, if that tells its rows."""
    import pyarrow as pa

    record = provenance.of_version(con, version)
    rows = {
        SOURCES.name: [_with_status(source, record) for source in record.sources],
        EXCLUSIONS.name: record.exclusions,
        SETTINGS.name: [{"key": key, "value": value} for key, value in record.settings.items()],
    }.get(relation.name)
    if rows:
        insert(copy, relation, pa.Table.from_pylist(rows))
    return rows is not None


def _with_status(source: dict[str, object], record: provenance.Provenance) -> dict[str, object]:
    own = [each for each in record.exclusions if each["source"] == source["source"]]
    is_whole = any(each["area"] is None and not each.get("years") for each in own)
    return source | {
        "status": "excluded" if is_whole else "partly excluded" if own else "included",
        "reason": "; ".join(each["reason"] for each in own) or None,
        "rows_set_aside": source["rows_read"] - source["rows_used"],  # type: ignore[operator]
    }
