"""Land a file's rows in schema bh_raw, as reported."""

import datetime as dt
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import pyarrow as pa

from brasshouse.sql.persons import SQUARES, WEIGHTS
from brasshouse.sql.schema import RAW, identifier, literal
from brasshouse.sql.tally import FREQUENCY
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.table import ASIDE, FILE, ROW, FileTable
from brasshouse.warehouse.storage.database import Connection, column, scalar

log = logging.getLogger("brasshouse")

PROGRESS_ROWS = 2_000_000


@dataclass(frozen=True)
class Raw:
    """A landed table. `query` gives its columns with ROW, FILE and ASIDE.

    A table that was `counted` has one row for each combination of values, with a null ROW and the
    columns in `sums`. A table whose rows are not kept in the warehouse has no name.
    """

    name: str | None
    rows: int
    query: str
    counted: bool = False
    # The events of each day or month, where a database has merged those of a year.
    days: Mapping[tuple[dt.date, dt.date], float] | None = None

    @property
    def sums(self) -> tuple[str, ...]:
        return (FREQUENCY, WEIGHTS, SQUARES) if self.counted else ()

    @property
    def count(self) -> str:
        """The SQL aggregate that gives a number of the file's rows."""
        return f"coalesce(sum({FREQUENCY}), 0)::BIGINT" if self.counted else "count(*)"


def land(
    con: Connection,
    table: FileTable,
    columns: Sequence[str],
    texts: Sequence[str] = (),
    beside: Raw | None = None,
) -> Raw:
    """`texts` keep their leading zeros. A table `beside` another is dropped with it."""
    name = _free_name(con, f"{beside.name}_" if beside else "file_")
    path = f"{RAW}.{name}"
    announce(table)
    if not (table.copy and table.copy(con, path, columns, texts)):
        stream(con, table.name, table.batches(columns), path)
    about = f"The rows of {table.name}, as reported."
    con.execute(f"COMMENT ON TABLE {path} IS {literal(about)}")
    return Raw(name, *numbered(con, table, path))


def announce(table: FileTable) -> None:
    if table.large:
        log.info("Reading %s", table.name)


def without_rows(name: str) -> BrasshouseError:
    return BrasshouseError(f"{name} has column names but no rows.")


def numbered(con: Connection, table: FileTable, path: str) -> tuple[int, str]:
    """The number of rows that landed at `path`, and a query that adds ROW, FILE and ASIDE."""
    stored = set(column(con, f"SELECT column_name FROM (DESCRIBE {path})"))
    rows = scalar(con, f"SELECT count(*) FROM {path}")
    if not rows:
        raise without_rows(table.name)
    added = [] if FILE in stored else [f"{literal(table.name)} AS {FILE}"]
    if ROW not in stored:
        first = scalar(con, f"SELECT rowid FROM {path} LIMIT 1")
        added.append(f"rowid - {first} + {table.first_row} AS {ROW}")
    if ASIDE not in stored:
        added.append(f"NULL::VARCHAR AS {ASIDE}")
    return rows, f"SELECT {', '.join(['*', *added])} FROM {path}"


def drop_raw(con: Connection, name: str) -> None:
    """Drop a landed table, and those beside it."""
    for table in _tables(con):
        if re.fullmatch(rf"{re.escape(name)}(_\d+)*", table):
            con.execute(f"DROP TABLE {RAW}.{table}")


def _tables(con: Connection) -> list[str]:
    query = "SELECT table_name FROM duckdb_tables() WHERE schema_name = ?"
    return column(con, f"{query} AND database_name = current_database()", RAW)


def _free_name(con: Connection, prefix: str) -> str:
    taken = set(_tables(con))
    return next(name for n in count(1) if (name := f"{prefix}{n}") not in taken)


def stream(
    con: Connection, name: str, batches: Iterable[pa.Table], path: str, kind: str = "TABLE"
) -> None:
    """Create the table at `path` from the batches of the file `name`."""
    schema, rows = None, 0
    for batch in batches:
        con.register("_batch", _read_once(batch))
        named = ", ".join(f"c{i} AS {identifier(n)}" for i, n in enumerate(batch.column_names))
        if schema is None:
            con.execute(f"CREATE {kind} {path} AS SELECT {named} FROM _batch")
            schema = batch.schema
        else:
            schema = _widen(con, path, schema, batch.schema)
            con.execute(f"INSERT INTO {path} BY NAME SELECT {named} FROM _batch")
        con.unregister("_batch")
        if (rows + len(batch)) // PROGRESS_ROWS > rows // PROGRESS_ROWS:
            log.info("Read %s rows of %s", f"{rows + len(batch):,}", name)
        rows += len(batch)
    if schema is None:
        raise without_rows(name)


def _read_once(batch: pa.Table) -> pa.RecordBatchReader:
    """DuckDB keeps what was registered until the transaction ends; a spent reader holds no rows.

    It also takes Arrow's names as they come, so they cross over as positions.
    """
    renamed = batch.rename_columns([f"c{i}" for i in range(batch.num_columns)])
    return pa.RecordBatchReader.from_batches(renamed.schema, iter(renamed.to_batches()))


def _widen(con: Connection, path: str, old: pa.Schema, new: pa.Schema) -> pa.Schema:
    """A column that was blank or whole so far may turn out to hold decimals or text."""
    for position, (before, now) in enumerate(zip(old, new, strict=True)):
        if before.type != now.type and pa.types.is_integer(before.type):
            kind = "VARCHAR" if pa.types.is_string(now.type) else "DOUBLE"
            con.execute(f"ALTER TABLE {path} ALTER {identifier(now.name)} TYPE {kind}")
            old = old.set(position, now)
    return old
