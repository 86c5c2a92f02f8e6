"""Gives back the space of replaced rows, which DuckDB would keep in the file as free blocks."""

import contextlib
import logging
from pathlib import Path

import duckdb

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import damage, side_files
from brasshouse.warehouse.storage.database import Connection, records, scalar
from brasshouse.warehouse.storage.erasure import replace_file
from brasshouse.warehouse.storage.file_format import copy_live_rows

# A file is written again if both this share of it and this many bytes are free.
FREE_SHARE, FREE_BYTES = 0.05, 2_000_000
# It also needs this many free bytes for each value stored. The time of a copy grows with the
# number of values, and a compressed census holds very many in a small file.
FREE_BYTES_PER_VALUE = 0.2

log = logging.getLogger("brasshouse")


def compact(con: Connection, path: Path) -> None:
    """Put a copy without the free blocks in the place of the file that `con` holds, and close it.

    All is committed already, so a failure, such as a full disk, only leaves the file larger.
    """
    real = path.resolve()
    try:
        if _is_worth_it(con, real):
            with side_files.work_folder(real) as folder, contextlib.closing(con):
                copy_live_rows(con, folder / "compact.duckdb")
                replace_file(con, real, folder / "compact.duckdb")
    except (OSError, duckdb.Error, BrasshouseError) as error:
        log.info("The results are saved, but the file could not be made smaller: %s", error)
    con.close()
    damage.vouch_for(path)


def _is_worth_it(con: Connection, path: Path) -> bool:
    # Another connection, or another name for the file, would be left with the old one.
    if scalar(con, "FROM duckdb_connection_count()") > 1 or path.stat().st_nlink > 1:
        return False
    con.execute("CHECKPOINT")
    (size,) = records(con, "FROM pragma_database_size() WHERE database_name = current_database()")
    free = path.stat().st_size - size["used_blocks"] * size["block_size"]
    values = scalar(
        con,
        "SELECT sum(estimated_size * column_count) FROM duckdb_tables() "
        "WHERE database_name = current_database()",
    )
    return bool(
        free > max(FREE_BYTES, FREE_SHARE * path.stat().st_size, FREE_BYTES_PER_VALUE * values)
    )
