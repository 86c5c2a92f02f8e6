"""The files and folders that stand beside a warehouse, or beside a file that is being written."""

import contextlib
import glob
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.warehouse.errors import BrasshouseError

WRITE_FAILURES = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


def log_of(path: Path) -> Path:
    """DuckDB's log of the changes that are committed but not yet in the file."""
    return Path(f"{path}.wal")


def new_backup(path: Path, file_format: int) -> Path:
    return path.with_name(f"{path.name}.format{file_format}.{time.strftime('%Y%m%d%H%M%S')}.bak")


def backups(path: Path) -> list[Path]:
    return sorted(path.parent.glob(f"{glob.escape(path.name)}.format*.bak"))


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place beside `path` in which to write a file whole before it takes its name."""
    if not path.parent.is_dir():
        raise BrasshouseError(f"There is no folder {path.parent}.")
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as folder:
            yield Path(folder) / f"draft{path.suffix}"
    except PermissionError as error:
        raise BrasshouseError(
            f"Could not write {path}: {error.strerror}. If it is open in Excel or another program, "
            "close it there."
        ) from error
    except WRITE_FAILURES as error:
        raise BrasshouseError(f"Could not write {path}: {error}") from error


@contextlib.contextmanager
def work_folder(path: Path) -> Iterator[Path]:
    """A private folder for copies of personal rows, for the program that holds `path` to write.

    It is beside the warehouse, where the next writer will find it if this one is killed.
    """
    with tempfile.TemporaryDirectory(prefix=f".{path.name}.work-", dir=path.parent) as folder:
        yield Path(folder)


def clear_leftovers(path: Path) -> None:
    """Delete what a killed writer left. Only the program that now holds `path` may call this."""
    for folder in path.parent.glob(f".{glob.escape(path.name)}.work-*"):
        shutil.rmtree(folder, ignore_errors=True)
    spilled = Path(f"{path}.tmp")  # where DuckDB puts what does not fit in memory
    with contextlib.suppress(OSError):
        for file in spilled.glob("duckdb_temp_*"):
            file.unlink()
        spilled.rmdir()
