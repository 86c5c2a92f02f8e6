"""Tells a file that another program holds from one that may not be opened at all.

Windows translates its messages, so only DuckDB's own words and the system's codes count.
"""

import os
import re
import sys
from pathlib import Path

_IN_THIS_PROGRAM = re.compile("different configuration|file handle conflict")
_NOT_OPENED = re.compile("Could not set lock|Cannot open file|already open in")

_GENERIC_READ, _GENERIC_WRITE, _SHARE_ALL, _OPEN_EXISTING = 0x80000000, 0x40000000, 7, 3
_SHARING_VIOLATION, _LOCK_VIOLATION = 32, 33


def holder(path: Path, error: Exception, *, read_only: bool) -> str | None:
    """Who has the file that DuckDB could not open; None if waiting would not help."""
    if _IN_THIS_PROGRAM.search(str(error)):
        return "another connection of this program"
    if not _NOT_OPENED.search(str(error)) or not is_permitted(path, read_only=read_only):
        return None
    if str(error).count(f"{path.name}.wal") and not os.access(path.resolve().parent, os.W_OK):
        return None
    found = re.search(r"(?:held|open) in\s+(.+?\(PID \d+\))", str(error))
    return f"another program, {found[1]}" if found else "another program"


def is_permitted(path: Path, *, read_only: bool) -> bool:
    """Whether this user may open the file, once nobody else has it."""
    if sys.platform == "win32":  # there `os.access` knows nothing of a user's rights
        import _winapi

        access = _GENERIC_READ if read_only else _GENERIC_READ | _GENERIC_WRITE
        try:
            handle = _winapi.CreateFile(str(path), access, _SHARE_ALL, 0, _OPEN_EXISTING, 0, 0)
        except OSError as error:
            return error.winerror in (_SHARING_VIOLATION, _LOCK_VIOLATION)
        _winapi.CloseHandle(handle)
    return os.access(path, os.R_OK if read_only else os.R_OK | os.W_OK)
