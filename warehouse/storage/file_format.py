"""The file's format version, and the steps from each older format to this one."""

from collections.abc import Callable, Mapping
from pathlib import Path

import duckdb

from brasshouse.sql.tables.sources import META
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, scalar
from brasshouse.warehouse.storage.migration import add_what_is_missing

FORMAT = 2

# DuckDB's own format. Its default could not be read by the 1.4 clients that we promise.
STORAGE = "v1.4.0"

# MIGRATIONS[n] turns format n into n + 1, touching only brasshouse's own tables and views.
MIGRATIONS: Mapping[int, Callable[[Connection], None]] = {1: add_what_is_missing}


def fact(con: Connection, key: str) -> str | None:
    value: str | None = scalar(con, f"SELECT value FROM {META.path} WHERE key = ?", key)
    return value


def record(con: Connection, key: str, value: str) -> None:
    con.execute(f"DELETE FROM {META.path} WHERE key = ?", [key])
    con.execute(f"INSERT INTO {META.path} VALUES (?, ?)", [key, value])


def format_of(con: Connection, path: Path) -> int:
    """The format of an open file, if this release can work with it."""
    try:
        found = int(fact(con, "format") or "")
    except (duckdb.CatalogException, duckdb.BinderException, ValueError):
        raise BrasshouseError(f"{path} is a database, but not a brasshouse warehouse.") from None
    if found > FORMAT:
        raise BrasshouseError(
            f"{path} has format {found}, from a newer brasshouse; this one reads formats up to "
            f"{FORMAT}. Upgrade brasshouse. The file has not been changed."
        )
    return found


def migrate(con: Connection, found: int) -> None:
    for step in range(found, FORMAT):
        MIGRATIONS[step](con)
    record(con, "format", str(FORMAT))


def refuse_export(con: Connection, path: Path) -> None:
    if fact(con, "exported"):
        raise BrasshouseError(
            f"{path} is an export: it holds results, but not the data behind them. Use the "
            "warehouse that it was made from."
        )
