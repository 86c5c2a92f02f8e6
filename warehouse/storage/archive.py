"""Keeps the tables of each version as compressed parts, which versions share where equal."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from brasshouse.sql import catalog
from brasshouse.sql.schema import Table, View, identifier, literal
from brasshouse.sql.tables.estimates import (
    ESTIMATE_HISTORY,
    ESTIMATES,
    OBSERVATION_HISTORY,
    OBSERVATIONS,
)
from brasshouse.sql.tables.sharing import CAUTION_HISTORY, KEPT_PARTS, KEPT_TABLES
from brasshouse.sql.tables.trust import CAUTIONS
from brasshouse.warehouse.storage.database import Connection, column, scalar

if TYPE_CHECKING:
    import pyarrow as pa

# These are kept in published tables of their own, where any SQL client can read them.
HISTORIES = {
    ESTIMATES.name: ESTIMATE_HISTORY,
    OBSERVATIONS.name: OBSERVATION_HISTORY,
    CAUTIONS.name: CAUTION_HISTORY,
}

# Results outlive their sources, so the respondents and counts behind them are kept too: for each
# version, and under the number LAST_REFRESH for the tables that every refresh rewrites.
RESPONDENTS = "respondents"
COUNTS = {
    "deaths": "deaths_by_age",
    "births": "births_by_year",
    "people": "population_by_age",
    "migrants": "migrants_by_age",
}
LAST_REFRESH = 0

PART_ROWS = 500_000
SMALL_TABLE_ROWS = 5_000


def archived() -> list[Table | View]:
    """The results that a version keeps here. The others are histories, or are not kept."""
    return [
        relation
        for relation in catalog.results()
        if relation.kept
        and relation.name not in HISTORIES
        and not (isinstance(relation, Table) and relation.writer == "archive")
    ]


def keep_tables(con: Connection, version: int, relations: Iterable[Table | View]) -> None:
    for relation in relations:
        _keep(con, [version], relation.name, f"FROM {relation.lookup}")


def keep_version(con: Connection, version: int) -> None:
    """Keep the results of a new version. Those of the fit stay as they are until the next one, and
    so are only copied then, by `keep_fitted_tables`."""
    fitted = [r for r in archived() if isinstance(r, Table) and r.writer == "fit"]
    keep_tables(con, version, [relation for relation in archived() if relation not in fitted])
    con.execute(
        f"INSERT INTO {KEPT_TABLES.path} SELECT ?, unnest(?), NULL",
        [version, [table.name for table in fitted]],
    )


def keep_fitted_tables(con: Connection) -> None:
    """Copy what the current version has in the tables of the fit, before they are replaced."""
    query = f"SELECT version, table_name FROM {KEPT_TABLES.path} WHERE parts ISNULL ORDER BY ALL"
    for version, name in con.execute(query).fetchall():
        _keep(con, [version], name, f"FROM {identifier(name)}")


def keep_respondents(
    con: Connection, versions: list[int], sources: list[str] | None = None
) -> None:
    """Keep the respondents of these sources; or of all, and then their counts too."""
    from brasshouse.sql.respondents import respondents_query

    query = f"FROM ({respondents_query()})"
    if sources is not None:
        query += f" WHERE source IN ({', '.join(['NULL', *map(literal, sources)])})"
    else:
        for name in COUNTS.values():
            _keep(con, [LAST_REFRESH], name, f"FROM {name}")
    _keep(con, versions, RESPONDENTS, query)
    con.execute(f"""
        DELETE FROM {KEPT_PARTS.path}
        WHERE checksum NOT IN (SELECT unnest(parts) FROM {KEPT_TABLES.path})""")


def kept_names(con: Connection, version: int) -> set[str]:
    query = f"SELECT table_name FROM {KEPT_TABLES.path} WHERE version = ?"
    return set(column(con, query, version))


def parts(con: Connection, version: int, name: str) -> Iterator[pa.Table]:
    """The rows that a version kept of a table."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    query = f"SELECT parts FROM {KEPT_TABLES.path} WHERE version = ? AND table_name = ?"
    found = column(con, query, version, name)
    if found == [None]:
        yield con.sql(f"FROM {identifier(name)}").to_arrow_table()
        return
    for checksum in found[0] if found else ():
        content = scalar(con, f"SELECT parquet FROM {KEPT_PARTS.path} WHERE checksum = ?", checksum)
        yield pq.ParquetFile(pa.BufferReader(content)).read()


def _keep(con: Connection, versions: list[int], name: str, query: str) -> None:
    import pyarrow as pa

    batches = con.sql(f"FROM ({query}) ORDER BY ALL").to_arrow_reader(PART_ROWS)
    packed = [_parquet(part) for batch in batches for part in _by_source(batch)]
    found = {hashlib.sha256(content).hexdigest(): content for content in packed}
    if found:
        con.register("_parts", pa.table({"checksum": list(found), "parquet": list(found.values())}))
        con.execute(
            f"INSERT INTO {KEPT_PARTS.path} FROM _parts "
            f"WHERE checksum NOT IN (SELECT checksum FROM {KEPT_PARTS.path})"
        )
        con.unregister("_parts")
    con.execute(
        f"DELETE FROM {KEPT_TABLES.path} WHERE version IN ? AND table_name = ?", [versions, name]
    )
    con.execute(
        f"INSERT INTO {KEPT_TABLES.path} SELECT unnest(?), ?, ?", [versions, name, list(found)]
    )


def _by_source(rows: pa.RecordBatch) -> Iterator[pa.RecordBatch]:
    """A part for each source, so that a new survey leaves the parts of the others as they were."""
    import pyarrow.compute as pc

    if len(rows) < SMALL_TABLE_ROWS or rows.schema.names[0] != "source":
        yield rows
        return
    ends = pc.run_end_encode(rows["source"]).run_ends.to_pylist()
    yield from (rows[start:end] for start, end in zip([0, *ends], ends, strict=False))


def _parquet(rows: pa.RecordBatch) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    labels = [field.name for field in rows.schema if not pa.types.is_floating(field.type)]
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_batches([rows]),
        sink,
        compression="zstd",
        use_dictionary=labels,
        use_byte_stream_split=[name for name in rows.schema.names if name not in labels],
        write_statistics=False,
    )
    return bytes(sink.getvalue())
