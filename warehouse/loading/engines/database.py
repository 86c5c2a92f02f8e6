"""A table in another engine, and the one way in which results come back from it."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import ibis
import ibis.expr.operations as ops
import pyarrow as pa
import pyarrow.csv

from brasshouse.sql import tally
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.engines.connect import attempt
from brasshouse.warehouse.readers.table import column_names

_ENGINES = {"postgres": "PostgreSQL", "pyspark": "Spark", "duckdb": "DuckDB", "sqlite": "SQLite"}
_WHOLE_DIGITS = 18  # which always fit in 64 bits
_MONEY = (19, 4)  # the precision and scale that ibis gives to that type
_POSTGRES_SETTINGS = """
    SET TRANSACTION READ ONLY;
    SET LOCAL client_encoding = UTF8; SET LOCAL datestyle = ISO; SET LOCAL extra_float_digits = 3;
    SET LOCAL timezone TO DEFAULT"""


@dataclass(frozen=True)
class Database:
    """`rows` has the table's columns as numbers, truth values or text, as a file would."""

    backend: Any
    name: str | None
    rows: ibis.Table
    secrets: list[str] = field(repr=False)

    @classmethod
    def of(cls, table: ibis.Table, secrets: Sequence[str] = ()) -> "Database":
        if table.op().find(ops.UnboundTable):
            raise BrasshouseError("The ibis table belongs to no database, so it has no rows.")
        stored = {node.name for node in table.op().find(ops.DatabaseTable)}
        name = stored.pop() if len(stored) == 1 else None
        names = column_names(name or "The table", table.columns)
        simple = {new: _simple(table[old]) for new, old in zip(names, table.columns, strict=True)}
        is_named = name and not name.startswith("ibis_")  # as ibis calls a file that it has read
        return cls(
            ibis.get_backend(table), name if is_named else None, table.select(simple), [*secrets]
        )

    @property
    def engine(self) -> str:
        return _ENGINES.get(self.backend.name, str(self.backend.name))

    @property
    def title(self) -> str:
        """What messages and the list of sources call it. It tells nothing of the server."""
        return f"{self.name or 'the table'} in {self.engine}"

    @property
    def has_arrays(self) -> bool:
        return self.backend.name in ("postgres", "pyspark", "duckdb")

    def fetch(self, result: ibis.Table) -> pa.Table:
        needs_upload = result.op().find(ops.InMemoryTable)
        fetch = _through_ibis if needs_upload else _FETCHES.get(self.backend.name, _through_ibis)
        failure = f"Reading {self.title} failed, and the warehouse is as it was."
        return attempt(lambda: fetch(self.backend, result), failure, self.secrets)

    def with_values(
        self,
        rows: ibis.Table,
        names: Sequence[str],
        entries: Mapping[str, Sequence[Any]],
        types: Mapping[str, str],
    ) -> ibis.Table:
        """As `tally.with_values`. An engine without arrays is given a table in its memory."""
        if self.has_arrays:
            return tally.with_values(rows, names, entries, types)
        lookup = ibis.memtable(
            [(key, *values) for key, values in entries.items()],
            schema={tally.KEY: "string", **types},
        )
        return rows.left_join(lookup, tally.key_of(rows, names) == lookup[tally.KEY]).drop(
            tally.KEY
        )


def _simple(column: ibis.Column) -> ibis.Column:
    """A time of day is left behind, since nothing reads it and it would single a person out."""
    dtype = column.type()
    if dtype.is_integer() or dtype.is_boolean() or dtype.is_floating():
        return column
    if dtype.is_string():  # ibis takes an enumeration for text, and would leave out the cast
        return ops.Cast(column, to="string").to_expr()
    if dtype.is_decimal():
        return _from_decimal(column)
    if dtype.is_array() and dtype.value_type.is_string():
        return column.join(";")
    return (column.date() if dtype.is_timestamp() else column).cast("string")


def _from_decimal(column: ibis.Column) -> ibis.Column:
    """No value may fail to convert, for every column is looked at, even if it is never read."""
    precision, scale = column.type().precision, column.type().scale
    if scale == 0 and precision > _WHOLE_DIGITS:  # an identifier, which needs all its digits
        return column.cast("string")
    if (precision, scale) == _MONEY:  # PostgreSQL turns money into no other kind of number
        column = column.cast("decimal(38, 4)")
    if scale == 0:
        return ibis.cases((column.abs() < 10**_WHOLE_DIGITS, column.cast("int64")))  # but NaN
    if precision is None:
        size = column.abs()
        return ibis.cases((size < 1e-300, 0.0), (size < 1e300, column.cast("float64")))
    return column.cast("float64")


def _through_ibis(backend: Any, result: ibis.Table) -> pa.Table:
    return backend.to_pyarrow(result, limit=None)


def _from_postgres(backend: Any, result: ibis.Table) -> pa.Table:
    """COPY lets the server count in parallel, which the cursor that ibis uses forbids."""
    query = backend.compile(result, limit=None)
    text = io.BytesIO()
    with backend.con.transaction(force_rollback=True), backend.con.cursor() as cursor:
        cursor.execute(_POSTGRES_SETTINGS)
        with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT csv, HEADER)") as copy:
            for line in copy:
                text.write(line)
    schema = result.schema().to_pyarrow()
    return pyarrow.csv.read_csv(
        pa.BufferReader(text.getbuffer()),
        pyarrow.csv.ReadOptions(column_names=schema.names, skip_rows_after_names=1),
        pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(
            column_types=schema,
            null_values=[""],
            true_values=["t"],
            false_values=["f"],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        ),
    )


def _from_spark(backend: Any, result: ibis.Table) -> pa.Table:
    """ibis would pass every row through Python and pandas."""
    frame = backend.raw_sql(backend.compile(result, limit=None))
    if not hasattr(frame, "toArrow"):  # before Spark 4
        return _through_ibis(backend, result)
    return frame.toArrow().rename_columns(list(result.columns))


_FETCHES: dict[str, Callable[[Any, ibis.Table], pa.Table]] = {
    "postgres": _from_postgres,
    "pyspark": _from_spark,
}
