"""Opening the warehouse file: briefly, one transaction at a time, waiting for other programs.

DuckDB allows one writing process or many readers, never both, so nothing here stays open.
"""

import contextlib
import logging
import os
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.errors import BrasshouseError, BusyError
from brasshouse.warehouse.storage import file_format
from brasshouse.warehouse.storage.database import Connection, create_schema, scalar

WAIT_SECONDS = 120

# What DuckDB says when another process has the file, on Unix and Windows, and when this one has.
_HELD = re.compile(
    "Could not set lock|already open in|used by another process"
    "|different configuration|file handle conflict"
)

log = logging.getLogger("brasshouse")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[Connection]:
    with contextlib.closing(connect(path, read_only=True)) as con:
        yield con


@contextlib.contextmanager
def writing(path: Path, *, keep: bool = True) -> Iterator[Connection]:
    """One transaction, committed only if the block ends well and `keep` is true."""
    with contextlib.closing(connect(path, read_only=False)) as con, _transaction(con, path, keep):
        yield con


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


def connect(path: Path, *, read_only: bool) -> Connection:
    """A connection to a warehouse in the current format."""
    con = _open(path, read_only)
    try:
        if file_format.format_of(con, path) == file_format.FORMAT:
            return con
    except BaseException:
        con.close()
        raise
    con.close()
    _migrate(path)
    return _open(path, read_only)


def new_database(path: Path) -> Connection:
    """An empty DuckDB file that older clients can read."""
    return duckdb.connect(path, config={"storage_compatibility_version": file_format.STORAGE})


def pending_folder(path: Path) -> Path:
    """Where finished fits wait until a refresh can publish them."""
    return path.with_name(f"{path.name}.pending")


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place beside `path` in which to write a file whole before it takes its name."""
    if not path.parent.is_dir():
        raise BrasshouseError(f"There is no folder {path.parent}.")
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
            yield Path(folder) / f"draft{path.suffix}"
    except (
        OSError,
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
    ) as error:
        raise BrasshouseError(f"Could not write {path}: {error}") from error


def create(path: Path) -> bool:
    """Write an empty warehouse. False if another process got there first."""
    with draft_of(path) as draft:
        with contextlib.closing(new_database(draft)) as con:
            con.begin()
            create_schema(con)
            file_format.record(con, "format", str(file_format.FORMAT))
            con.commit()
            con.execute("CHECKPOINT")
        if path.exists():
            return False
        # A log left by a deleted warehouse of this name would be replayed into the new one.
        Path(f"{path}.wal").unlink(missing_ok=True)
        try:
            os.link(draft, path)  # unlike a rename, this never replaces a file
        except FileExistsError:
            return False
        except OSError:  # memory sticks have no links
            draft.rename(path)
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


def _open(path: Path, read_only: bool) -> Connection:
    deadline = None
    while True:
        _require_database(path)
        try:
            con = duckdb.connect(path.absolute(), read_only=read_only)
        except duckdb.Error as error:
            if not _HELD.search(str(error)):
                raise BrasshouseError(f"Could not open {path}: {error}") from error
            deadline = _wait(path, _holder(str(error)), deadline)
        else:
            con.execute("SET autoinstall_known_extensions = false; SET enable_progress_bar = false")
            return con


def _require_database(path: Path) -> None:
    if not path.exists():
        raise BrasshouseError(f"There is no warehouse at {path}. `brasshouse load` creates one.")
    if not path.is_file() or not path.stat().st_size or path.suffix.lower() in (".csv", ".parquet"):
        raise BrasshouseError(f"{path} is not a warehouse. The warehouse is the first argument.")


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


@contextlib.contextmanager
def _transaction(con: Connection, path: Path, keep: bool) -> Iterator[None]:
    """Closing the connection discards whatever was not committed."""
    try:
        con.begin()
        yield
        if keep:
            con.commit()
    except (
        duckdb.IOException,
        duckdb.TransactionException,
        duckdb.FatalException,
        OSError,
    ) as error:
        raise BrasshouseError(
            f"Could not finish writing {path}, which keeps its last good state. Is the disk "
            f"full? {error}"
        ) from error


def _migrate(path: Path) -> None:
    with contextlib.closing(_open(path, read_only=False)) as con:
        found = file_format.format_of(con, path)
        if found == file_format.FORMAT:  # another process has just done it
            return
        backup = path.with_name(f"{path.name}.format{found}.{time.strftime('%Y%m%d%H%M%S')}.bak")
        log.warning("Upgrading %s from format %d. The original is kept as %s.", path, found, backup)
        with draft_of(backup) as draft:
            # Copied by DuckDB, since opening the file any other way would release our lock.
            original = identifier(scalar(con, "SELECT current_database()"))
            con.execute(
                f"ATTACH {literal(str(draft))} AS bh_backup "
                f"(STORAGE_VERSION '{file_format.STORAGE}');"
                f"COPY FROM DATABASE {original} TO bh_backup; DETACH bh_backup"
            )
            draft.rename(backup)
        with _transaction(con, path, keep=True):
            file_format.migrate(con, found)
