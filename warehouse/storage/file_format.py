"""The file's format version, and the upgrade of an older file."""

import json
import logging
from pathlib import Path

import duckdb

from brasshouse.sql.schema import identifier, literal
from brasshouse.sql.tables.sources import META
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import migration, side_files, users_views
from brasshouse.warehouse.storage.database import OFFLINE, Connection, scalar

FORMAT = 3

# DuckDB's own format. Its default could not be read by the 1.4 clients that we promise.
STORAGE = "v1.4.0"

log = logging.getLogger("brasshouse")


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


def notes(con: Connection) -> list[str] | None:
    """What an export leaves out. None for a file from which no small cell has been withheld."""
    found: list[str] | None = json.loads(fact(con, "notes") or "null")
    return found


def upgrade(con: Connection, path: Path) -> None:
    """Back the file up and migrate it, in one transaction. A failure leaves no backup either."""
    found = format_of(con, path)
    if found == FORMAT:  # another process has just done it
        return
    real = path.resolve()
    backup = side_files.new_backup(real, found)
    log.warning("Upgrading %s from format %d. The original is kept as %s.", path, found, backup)
    side_files.clear_leftovers(real)
    with side_files.work_folder(real) as folder:
        copy_live_rows(con, folder / backup.name)
        views = users_views.on_our_tables(con, migration.RELEASED_NAMES.get(found, set()))
        con.begin()
        remarks = _migrate(con, found)
        (folder / backup.name).replace(backup)
    try:
        con.commit()
    except duckdb.TransactionException:
        backup.unlink()
        raise
    users_views.renew(con, views)
    for remark in remarks:
        log.warning("%s", remark)


def upgraded_in_memory(path: Path, found: int) -> Connection:
    """For reading an older file that cannot be written, such as an export on a shared drive."""
    con = duckdb.connect(config=OFFLINE)
    con.execute(
        f"ATTACH {literal(str(path.resolve()))} AS bh_old (READ_ONLY);"
        "COPY FROM DATABASE bh_old TO memory; DETACH bh_old"
    )
    _migrate(con, found)
    return con


def _migrate(con: Connection, found: int) -> list[str]:
    remarks = migration.migrate(con, found)
    record(con, "format", str(FORMAT))
    return remarks


def copy_live_rows(con: Connection, target: Path) -> None:
    """Copy a whole database to a new file, without the bytes of whatever has been deleted.

    DuckDB makes the copy, since opening the file any other way would release its lock.
    """
    original = identifier(scalar(con, "SELECT current_database()"))
    con.execute(
        f"ATTACH {literal(str(target))} AS bh_copy (TYPE duckdb, STORAGE_VERSION '{STORAGE}');"
        f"COPY FROM DATABASE {original} TO bh_copy; CHECKPOINT bh_copy; DETACH bh_copy"
    )


def refuse_export(con: Connection, path: Path) -> None:
    if fact(con, "exported"):
        raise BrasshouseError(
            f"{path} is an export: it holds results, but not the data behind them. Use the "
            "warehouse that it was made from."
        )
