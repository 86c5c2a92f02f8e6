"""Opening the warehouse file: briefly, one transaction at a time, waiting for other programs.

DuckDB allows one writing process or many readers, never both, so nothing here stays open.
"""

import contextlib
import logging
import os
import re
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.warehouse.errors import BrasshouseError, BusyError
from brasshouse.warehouse.storage import damage, file_format, name_clashes, side_files
from brasshouse.warehouse.storage.database import Connection, create_schema, scalar

WAIT_SECONDS = 120

# What DuckDB says when another process has the file, on Unix and Windows, and when this one has.
_HELD = re.compile(
    "Could not set lock|already open in|used by another process"
    "|different configuration|file handle conflict"
)

# DuckDB's lock keeps out other processes. These keep out the other threads of this one.
_writers: dict[Path, threading.RLock] = {}

log = logging.getLogger("brasshouse")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Connection]:
    with contextlib.closing(connect(path, read_only=True)) as con, damage.reported(con, path):
        yield con


@contextlib.contextmanager
def writing(path: Path, *, keep: bool = True) -> Iterator[Connection]:
    """One transaction, committed only if the block ends well and `keep` is true."""
    with holding(path) as con, failures_to_write(path):
        con.begin()
        yield con
        if keep:  # closing the connection discards whatever was not committed
            con.commit()
    damage.vouch_for(path)


@contextlib.contextmanager
def creating(path: Path, *, keep: bool = True) -> Iterator[Connection]:
    """As `writing`, but a missing file is created, and removed again if nothing is kept."""
    is_new = not path.exists() and create(path)
    try:
        with writing(path, keep=keep) as con:
            yield con
    finally:
        if is_new:
            _remove_if_empty(path)


@contextlib.contextmanager
def holding(path: Path) -> Iterator[Connection]:
    """A connection that keeps every other writer out."""
    with (
        _one_thread(path),
        contextlib.closing(connect(path, read_only=False)) as con,
        damage.reported(con, path),
    ):
        if scalar(con, "FROM duckdb_connection_count()") == 1:
            side_files.clear_leftovers(path.resolve())
        yield con


@contextlib.contextmanager
def failures_to_write(path: Path) -> Iterator[None]:
    try:
        yield
    except side_files.WRITE_FAILURES as error:
        if damage.is_damage(error):
            raise
        raise BrasshouseError(
            f"Could not finish writing {path}, which keeps its last good state. Is the disk "
            f"full? {error}"
        ) from error


def connect(path: Path, *, read_only: bool) -> Connection:
    """A connection to a sound warehouse in the current format."""
    while True:
        con = open_file(path, read_only=read_only)
        try:
            with damage.reported(con, path):
                found = file_format.format_of(con, path)
                damage.check(con, path)
            if found < file_format.FORMAT and read_only and not _is_writable(path):
                con.close()
                con, found = file_format.upgraded_in_memory(path, found), file_format.FORMAT
            if found == file_format.FORMAT:
                name_clashes.prefer_our_tables(con)
                return con
        except BaseException:
            con.close()
            raise
        con.close()
        with (
            _one_thread(path),
            contextlib.closing(open_file(path, read_only=False)) as con,
            damage.reported(con, path),
            failures_to_write(path),
        ):
            file_format.upgrade(con, path)
        damage.vouch_for(path)


def prefer_users_tables(con: Connection) -> None:
    con.execute("RESET search_path")


def pending_folder(path: Path) -> Path:
    """Where finished fits wait until a refresh can publish them."""
    return path.with_name(f"{path.name}.pending")


def create(path: Path) -> bool:
    """Write an empty warehouse. False if another process got there first."""
    with side_files.draft_of(path) as draft:
        options = {"storage_compatibility_version": file_format.STORAGE}
        with contextlib.closing(duckdb.connect(draft, config={**options})) as con:
            con.begin()
            create_schema(con)
            file_format.record(con, "format", str(file_format.FORMAT))
            con.commit()
            con.execute("CHECKPOINT")
        if path.exists():
            return False
        # A log left by a deleted warehouse of this name would be replayed into the new one.
        side_files.log_of(path).unlink(missing_ok=True)
        try:
            os.link(draft, path)  # unlike a rename, this never replaces a file
        except FileExistsError:
            return False
        except OSError:  # memory sticks have no links
            draft.rename(path)
    return True


def open_file(path: Path, *, read_only: bool) -> Connection:
    """A connection to a DuckDB file as it is, once no other program stands in the way."""
    deadline = None
    while True:
        _require_database(path)
        before = path.stat().st_ino
        try:
            con = duckdb.connect(path.resolve(), read_only=read_only)
        except (duckdb.Error, UnicodeDecodeError) as error:
            if not _HELD.search(str(error)):
                raise _cannot_open(path, error) from error
            deadline = _wait(path, _holder(str(error)), deadline)
            continue
        if path.exists() and path.stat().st_ino == before:
            con.execute("SET autoinstall_known_extensions = false; SET enable_progress_bar = false")
            return con
        con.close()  # an erasure has just put another file in its place


def _cannot_open(path: Path, error: Exception) -> BrasshouseError:
    if damage.is_damage(error) or isinstance(error, UnicodeDecodeError | duckdb.InternalException):
        return damage.damaged(path, error)
    if "not a valid DuckDB" in str(error):
        return BrasshouseError(
            f"{path} is not a warehouse, or its beginning is damaged. It has not been changed."
        )
    return BrasshouseError(f"Could not open {path}: {error}")


def _is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def _remove_if_empty(path: Path) -> None:
    with contextlib.suppress(duckdb.Error, OSError):
        with contextlib.closing(duckdb.connect(path)) as con:
            if scalar(con, "SELECT count(*) FROM sources"):
                return
            if os.name != "nt":
                path.unlink()  # while it is held, so that nobody can have loaded into it
        if os.name == "nt":
            path.unlink()  # Windows itself refuses if somebody has opened it since


def _require_database(path: Path) -> None:
    if not path.exists():
        raise BrasshouseError(f"There is no warehouse at {path}. `brasshouse load` creates one.")
    if not path.is_file() or path.suffix.lower() in (".csv", ".parquet"):
        raise BrasshouseError(f"{path} is not a warehouse. The warehouse is the first argument.")
    if not path.stat().st_size:
        raise BrasshouseError(f"{path} is empty, so it is not a warehouse, or not a whole one.")


@contextlib.contextmanager
def _one_thread(path: Path) -> Iterator[None]:
    lock, deadline = _writers.setdefault(path.resolve(), threading.RLock()), None
    while not lock.acquire(timeout=0.5):
        deadline = _wait(path, "another connection of this program", deadline)
    try:
        yield
    finally:
        lock.release()


def _holder(message: str) -> str:
    if found := re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", message):
        return f"another program, {found[1]}"
    return "another program" if "lock" in message else "another connection of this program"


def _wait(path: Path, holder: str, deadline: float | None) -> float:
    if deadline is None:
        log.warning("%s is open in %s. Waiting up to %d seconds.", path, holder, WAIT_SECONDS)
        deadline = time.monotonic() + WAIT_SECONDS
    if time.monotonic() > deadline:
        raise BusyError(
            f"{path} is still open in {holder}, after {WAIT_SECONDS} seconds. Nothing has been "
            "changed. Close it there and run this again."
        )
    time.sleep(0.1)
    return deadline
