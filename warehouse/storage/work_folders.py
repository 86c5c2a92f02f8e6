"""Private folders for work in progress, which the next command clears if this one is killed.

A folder's owner holds a lock on a file within it. The system frees the lock when the owner dies,
so a folder whose lock is free has been abandoned.
"""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

PREFIX = ".brasshouse-work-"
_LOCK = "lock"
# In the temporary folder, the name of another place where the same command has a folder.
_ELSEWHERE = "elsewhere"
# On Windows a file would take the rights of a private folder with it when it is moved out.
_MODE = 0o777 if sys.platform == "win32" else 0o700


@contextlib.contextmanager
def within(parent: Path) -> Iterator[Path]:
    """An empty folder in `parent`. Raises OSError if it cannot be made."""
    clear_abandoned(parent)
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # so that a command on any warehouse will find it
            (stack.enter_context(temporary()) / _ELSEWHERE).write_bytes(bytes(parent.resolve()))
        yield stack.enter_context(_owned(parent))


def temporary() -> contextlib.AbstractContextManager[Path]:
    """An empty folder among the system's temporary files."""
    return _owned(Path(tempfile.gettempdir()))


def clear_abandoned(parent: Path) -> None:
    """Delete what killed commands left in `parent`, among the temporary files, and elsewhere."""
    _clear(parent)
    with contextlib.suppress(OSError):
        _clear(Path(tempfile.gettempdir()))


@contextlib.contextmanager
def _owned(parent: Path) -> Iterator[Path]:
    folder, lock = _claim(parent)
    try:
        (folder / "files").mkdir()
        yield folder / "files"
    finally:
        _delete(folder, lock)


def _claim(parent: Path) -> tuple[Path, BinaryIO]:
    """Until it is locked, another command may take a new folder for abandoned, and delete it."""
    while True:
        folder = parent / f"{PREFIX}{os.urandom(6).hex()}"
        folder.mkdir(_MODE)
        with contextlib.suppress(FileNotFoundError):
            lock = (folder / _LOCK).open("xb")
            if _take(lock) is not False and (folder / _LOCK).exists():
                return folder, lock
            lock.close()


def _take(lock: BinaryIO) -> bool | None:
    """Whether the lock was free and is now ours; None on a disk that has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True


def _clear(parent: Path) -> None:
    with contextlib.suppress(OSError):
        for folder in parent.glob(f"{PREFIX}*"):
            with contextlib.suppress(OSError):
                if not folder.is_symlink():
                    _clear_if_abandoned(folder)


def _clear_if_abandoned(folder: Path) -> None:
    if not (folder / _LOCK).exists():
        folder.rmdir()
        return
    with (folder / _LOCK).open("rb+") as lock:
        if not _take(lock):
            return
        with contextlib.suppress(OSError, ValueError):
            _clear(Path(os.fsdecode((folder / "files" / _ELSEWHERE).read_bytes())))
        _delete(folder, lock)


def _delete(folder: Path, lock: BinaryIO) -> None:
    """The lock goes last, so that whatever a failure or a kill leaves can still be cleared."""
    shutil.rmtree(folder / "files", ignore_errors=True)
    lock.close()
    if not (folder / "files").exists():
        shutil.rmtree(folder, ignore_errors=True)
