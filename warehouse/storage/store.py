"""Opening the warehouse file: briefly, one transaction at a time, waiting for other programs.

DuckDB allows one writing process or many readers, never both, so nothing here stays open.
"""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.sql.schema import literal
from brasshouse.warehouse.errors import BrasshouseError, BusyError
from brasshouse.warehouse.storage import (
    damage,
    file_format,
    holders,
    name_clashes,
    side_files,
    work_folders,
)
from brasshouse.warehouse.storage.database import Connection, create_schema, scalar

WAIT_SECONDS = 120

# DuckDB's lock keeps out other processes. These keep out the other threads of this one.
_writers: dict[Path, threading.RLock] = {}

log = logging.getLogger("brasshouse")


@contextlib.contextmanager
def reading(path: Path, *, for_a_query: bool = False) -> Iterator[Connection]:
    with (
        spill_folder() as folder,
        contextlib.closing(connect(path, read_only=True, for_a_query=for_a_query)) as con,
        damage.reported(con, path),
    ):
        spill_into(con, folder)
        yield con


@contextlib.contextmanager
def writing(path: Path, *, keep: bool = True) -> Iterator[Connection]:
    """One transaction, committed only if the block ends well and `keep` is true."""
    with holding(path) as con, transaction(con, path, keep=keep):
        yield con
    damage.vouch_for(path)


@contextlib.contextmanager
def transaction(con: Connection, path: Path, *, keep: bool = True) -> Iterator[None]:
    """On a connection from `holding`, whose closing discards whatever was not committed."""
    with failures_to_write(path):
        con.begin()
        yield
        if keep:
            con.commit()


@contextlib.contextmanager
def creating(path: Path, *, keep: bool = True) -> Iterator[Connection]:
    """As `writing`, but a missing file is created, and removed again if nothing is kept."""
    if not keep and not path.exists():
        side_files.require_folder(path)
        work_folders.clear_abandoned(path.parent)
        with work_folders.temporary() as folder:
            create(folder / path.name)
            with writing(folder / path.name, keep=False) as con:
                yield con
        return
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
    _require_database(path)
    with (
        _one_thread(path),
        side_files.work_folder(path.resolve()) as folder,
        contextlib.closing(connect(path, read_only=False)) as con,
        damage.reported(con, path),
    ):
        if scalar(con, "FROM duckdb_connection_count()") == 1:
            side_files.clear_leftovers(path.resolve())
        spill_into(con, folder)
        yield con


@contextlib.contextmanager
def spill_folder() -> Iterator[Path | None]:
    """A temporary folder; or None, since most reading can do without."""
    with contextlib.ExitStack() as stack:
        folder = None
        with contextlib.suppress(OSError):
            folder = stack.enter_context(work_folders.temporary())
        yield folder


def spill_into(con: Connection, folder: Path | None) -> None:
    """Have DuckDB keep there what does not fit in memory, unless it serves other connections."""
    if folder and scalar(con, "FROM duckdb_connection_count()") == 1:
        with contextlib.suppress(duckdb.Error, UnicodeError):  # it has begun to spill elsewhere
            con.execute(f"SET temp_directory = {literal(str(folder))}")


def require_writable(path: Path) -> None:
    with side_files.work_folder(path.resolve()):
        if not holders.is_permitted(path, read_only=False):
            raise _read_only(path)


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


def connect(path: Path, *, read_only: bool, for_a_query: bool = False) -> Connection:
    """A connection to a sound warehouse in the current format."""
    work_folders.clear_abandoned(path.resolve().parent)
    while True:
        con = open_file(path, read_only=read_only)
        try:
            with damage.reported(con, path):
                found = file_format.format_of(con, path)
                damage.check(con, path, for_a_query=for_a_query and found == file_format.FORMAT)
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
            side_files.work_folder(path.resolve()) as folder,
            contextlib.closing(open_file(path, read_only=False)) as con,
            damage.reported(con, path),
            failures_to_write(path),
        ):
            spill_into(con, folder)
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
            if not (holder := holders.holder(path, error, read_only=read_only)):
                raise _cannot_open(path, error, read_only) from error
            deadline = _wait(path, holder, deadline)
            continue
        if path.exists() and path.stat().st_ino == before:
            con.execute("SET autoinstall_known_extensions = false; SET enable_progress_bar = false")
            return con
        con.close()  # an erasure has just put another file in its place


def _cannot_open(path: Path, error: Exception, read_only: bool) -> BrasshouseError:
    if not holders.is_permitted(path, read_only=True):
        return BrasshouseError(f"You have no permission to read {path}.")
    if not holders.is_permitted(path, read_only=read_only):
        return _read_only(path)
    if damage.is_damage(error) or isinstance(error, UnicodeDecodeError | duckdb.InternalException):
        return damage.damaged(path, error)
    if "not a valid DuckDB" in str(error):
        return BrasshouseError(
            f"{path} is not a warehouse, or its beginning is damaged. It has not been changed."
        )
    return BrasshouseError(f"Could not open {path}: {error}")


def _read_only(path: Path) -> BrasshouseError:
    return side_files.ReadOnlyError(
        f"{path} is read-only for you, so it has not been changed. Work on a copy of it."
    )


def _is_writable(path: Path) -> bool:
    try:
        require_writable(path)
    except side_files.ReadOnlyError:
        return False
    return True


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
