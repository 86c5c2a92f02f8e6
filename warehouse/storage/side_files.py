"""The files and folders that stand beside a warehouse, or beside a file that is being written."""

import contextlib
import errno
import glob
import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import work_folders

WRITE_FAILURES = (OSError, duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


class ReadOnlyError(BrasshouseError):
    """The user may not write to a file, or to its folder."""


def log_of(path: Path) -> Path:
    """DuckDB's log of the changes that are committed but not yet in the file."""
    return Path(f"{path}.wal")


def new_backup(path: Path, file_format: int) -> Path:
    """It is named for the file's last change, so an upgrade that is tried again makes no second."""
    changed = time.strftime("%Y%m%d%H%M%S", time.localtime(path.stat().st_mtime))
    return path.with_name(f"{path.name}.format{file_format}.{changed}.bak")


def backups(path: Path) -> list[Path]:
    return sorted(path.parent.glob(f"{glob.escape(path.name)}.format*.bak"))


def require_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise BrasshouseError(f"There is no folder {path.parent}.")


@contextlib.contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A place beside `path` in which to write a file whole before it takes its name."""
    require_folder(path)
    if path.is_file() and not os.access(path, os.W_OK):
        raise ReadOnlyError(f"Could not write {path}: it is read-only. Choose another name.")
    try:
        with work_folder(path) as folder:
            yield folder / f"draft{path.suffix}"
    except PermissionError as error:
        raise BrasshouseError(
            f"Could not write {path}: {error.strerror}. If it is open in Excel or another program, "
            "close it there."
        ) from error
    except WRITE_FAILURES as error:
        raise BrasshouseError(f"Could not write {path}: {error}") from error


@contextlib.contextmanager
def work_folder(path: Path) -> Iterator[Path]:
    """A private folder beside `path`, which is about to be written."""
    with contextlib.ExitStack() as stack:
        try:
            folder = stack.enter_context(work_folders.within(path.parent))
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise BrasshouseError(
                    f"Could not write {path}. Is the disk full? {error}"
                ) from error
            raise ReadOnlyError(
                f"Could not write {path.name}: the folder {path.resolve().parent} is read-only for "
                "you. Use a folder that you may write to."
            ) from error
        yield folder


def clear_leftovers(path: Path) -> None:
    """Delete what an earlier release or another client left when it was killed.

    That has no lock to go by, so only the program that now holds `path` may call this.
    """
    for folder in path.parent.glob(f".{glob.escape(path.name)}.work-*"):
        shutil.rmtree(folder, ignore_errors=True)
    spilled = Path(f"{path}.tmp")  # where DuckDB puts what does not fit in memory
    with contextlib.suppress(OSError):
        for file in spilled.glob("duckdb_temp_*"):
            file.unlink()
        spilled.rmdir()
