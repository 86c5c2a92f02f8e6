"""Remembers the files that were loaded, so that no command writes over one, or over a warehouse."""

import contextlib
import hashlib
from collections.abc import Iterable
from pathlib import Path

import duckdb

from brasshouse.sql.tables.sources import LOADED_FILES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import file_format, settings, store
from brasshouse.warehouse.storage.database import Connection, column

# The checksums of the files that are loaded, and of those that any version used.
_CHECKSUMS = """
    SELECT DISTINCT unnest(options::JSON ->> '$.checksums[*]') FROM (
        SELECT options FROM sources
        UNION ALL SELECT unnest(sources ->> '$[*].options') FROM versions)"""


def remember(con: Connection, files: Iterable[Path]) -> None:
    """A folder stands for the files that it holds now. They stay protected after a `drop`."""
    paths = {
        str(file.resolve()).encode(errors="replace").decode()
        for given in files
        for file in (given.rglob("*") if given.is_dir() else [given])
        if file.is_file()
    }
    con.execute(
        f"INSERT INTO {LOADED_FILES.path} SELECT unnest(?::VARCHAR[]) "
        f"EXCEPT FROM {LOADED_FILES.path}",
        [sorted(paths)],
    )


def refuse_to_overwrite(con: Connection, warehouse: Path, target: Path) -> None:
    """Raise unless `target` is free, or may be replaced by an export or a report of `warehouse`."""
    try:
        reason = _why_not(con, warehouse, target) if target.exists() else None
    except OSError as error:
        raise BrasshouseError(f"Could not write {target}: {error.strerror}.") from error
    if reason:
        raise BrasshouseError(f"{target} {reason}, so it was left alone. Choose another name.")


def _why_not(con: Connection, warehouse: Path, target: Path) -> str | None:
    if target.samefile(warehouse):
        return "is the warehouse itself"
    if target.is_dir():
        return "is a folder"
    if not target.is_file():
        return None
    if _was_loaded(con, target):
        return f"was loaded into {warehouse.name}"
    with target.open("rb") as file:
        is_database = file.read(12)[8:] == b"DUCK"
    is_export = is_database and _is_export(target)
    if is_database != is_export or is_export != (target.suffix.lower() == ".duckdb"):
        return "exists and is not an earlier export"
    return None


def _was_loaded(con: Connection, target: Path) -> bool:
    """By its path, though it has been edited since; or by its content, though it has moved."""
    paths = [Path(path) for path in column(con, f"FROM {LOADED_FILES.path}")]
    if folder := settings.read(con)["child.map_tables"]:
        paths.extend(Path(folder).glob("*_timing.csv*"))
        paths.extend(Path(folder).glob("*_effects.csv*"))
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            if target.samefile(path):
                return True
    with target.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() in column(con, _CHECKSUMS)


def _is_export(path: Path) -> bool:
    """It is opened as it is, since upgrading another's warehouse would change it."""
    with (
        contextlib.suppress(BrasshouseError, duckdb.Error),
        contextlib.closing(store.open_file(path, read_only=True)) as con,
    ):
        return file_format.fact(con, "exported") is not None
    return False
