"""Small operations on any DuckDB connection that holds the warehouse's tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import DATA, RAW, STATE, Table, View
from brasshouse.sql.tables.sources import META

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Connection = duckdb.DuckDBPyConnection

# Users are often offline, and a download in the middle of a query would only hang.
OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}


def create_schema(con: Connection, *, with_comments: bool = True) -> None:
    """The comments take most of the time."""
    for schema in (RAW, DATA, STATE):
        con.execute(f"CREATE SCHEMA {schema}")
    relations: list[Table | View] = [*catalog.tables(), *catalog.views()]
    for relation in relations:
        create, *comments = relation.statements()
        con.execute(";".join([create, *comments] if with_comments else [create]))


def register_functions(con: Connection) -> None:
    """Make the estimators callable from SQL."""
    from brasshouse.udfs.catalog import FUNCTIONS

    known = set(column(con, "SELECT DISTINCT function_name FROM duckdb_functions()"))
    for function in FUNCTIONS:
        if function.name not in known:  # connections to one file share their functions
            con.create_function(  # type: ignore[call-overload]
                function.name,
                function.call,
                [con.sqltype(name) for name in function.parameters.values()],
                con.sqltype(function.returns),
                type="arrow",
                null_handling="special",
            )


def scratch() -> Connection:
    """An empty warehouse in memory, with the functions registered."""
    # With no file behind it, a checkpoint would only take time.
    con = duckdb.connect(config=OFFLINE | {"checkpoint_threshold": "1TB"})
    create_schema(con, with_comments=False)
    register_functions(con)
    return con


def insert(con: Connection, table: Table | View, rows: pd.DataFrame | pa.Table) -> None:
    """Append rows by column name. Columns left out are null, and so is a DataFrame's NaN."""
    if len(rows):
        con.register("_inserted", rows)
        con.execute(f"INSERT INTO {table.lookup} BY NAME FROM _inserted")
        con.unregister("_inserted")


def column(con: Connection, query: str, *parameters: object) -> list[Any]:
    """The first column of a query's result."""
    return [row[0] for row in con.execute(query, parameters).fetchall()]


def scalar(con: Connection, query: str, *parameters: object) -> Any:
    """The first value of a query's result, or None if it has no rows."""
    return next(iter(column(con, query, *parameters)), None)


def is_export(con: Connection) -> bool:
    return bool(scalar(con, f"SELECT 1 FROM {META.path} WHERE key = 'exported'"))


def records(con: Connection, query: str, *parameters: object) -> list[dict[str, Any]]:
    """A query's result as one dictionary per row, for callers that must start without pandas."""
    result = con.execute(query, parameters)
    names = [description[0] for description in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def copy_table(origin: Connection, target: Connection, table: Table) -> None:
    """Replace a table's rows by those it has in another database, a batch at a time."""
    target.execute(f"DELETE FROM {table.lookup}")
    if not scalar(origin, f"SELECT 1 FROM {table.lookup} LIMIT 1"):  # most tables are empty
        return
    target.register("_copied", origin.sql(f"FROM {table.lookup}").to_arrow_reader(100_000))
    target.execute(f"INSERT INTO {table.lookup} BY NAME FROM _copied")
    target.unregister("_copied")
