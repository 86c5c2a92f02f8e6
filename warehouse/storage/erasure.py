"""Changes that leave no trace of what they delete.

DuckDB only marks deleted rows as free, and their bytes stay in the file. So the change is made in
a copy, what is still live is copied once more, and that file takes the warehouse's name. Until
then the warehouse is as it was; from then on no file holds the rows. A kill finds no state between.
"""

import contextlib
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.sql.schema import DATA, RAW, identifier
from brasshouse.warehouse.errors import BrasshouseError, BusyError
from brasshouse.warehouse.storage import damage, name_clashes, side_files, store
from brasshouse.warehouse.storage.database import Connection, column, scalar
from brasshouse.warehouse.storage.file_format import copy_live_rows

log = logging.getLogger("brasshouse")


@contextlib.contextmanager
def erasing(path: Path) -> Iterator[Connection]:
    """As `store.writing`, but the sources that the block removes are erased, from backups too."""
    with store.holding(path) as con, store.failures_to_write(path):
        real = path.resolve()
        before = _loaded(con)
        # After a failure `con` may still hold a copy open, which Windows would not let us delete.
        with (
            side_files.work_folder(real) as folder,
            contextlib.closing(con),
            damage.reported(con, path),
        ):
            clean = folder / "clean.duckdb"
            with _changed_in_a_copy(con, clean) as copy:
                yield copy
                gone = before - _loaded(copy)
            for backup in side_files.backups(real):
                _erase_from_backup(backup, gone, folder)
            replace_file(con, real, clean)
    damage.vouch_for(path)


@contextlib.contextmanager
def _changed_in_a_copy(con: Connection, clean: Path) -> Iterator[Connection]:
    """A transaction on a copy of `con`. What is live at its end is written to `clean`."""
    with tempfile.TemporaryDirectory(dir=clean.parent, ignore_cleanup_errors=True) as folder:
        copy_live_rows(con, changed := Path(folder) / "changed.duckdb")
        with contextlib.closing(store.open_file(changed, read_only=False)) as copy:
            name_clashes.prefer_our_tables(copy)
            copy.begin()
            yield copy
            copy.commit()
            copy_live_rows(copy, clean)


def _loaded(con: Connection) -> set[tuple[str, str, object]]:
    return set(con.execute("SELECT source, checksum, loaded_at FROM main.sources").fetchall())


def replace_file(con: Connection, path: Path, clean: Path) -> None:
    """Give `clean` the name `path`, which `con` holds, and close `con`."""
    if scalar(con, "FROM duckdb_connection_count()") > 1:  # it would go on writing to the old file
        raise BusyError(
            f"{path} is open in another connection of this program, so nothing has been erased or "
            "changed. Close that connection and run this again."
        )
    con.execute("CHECKPOINT")  # a log of the old file must not be replayed into the new one
    side_files.log_of(path).unlink(missing_ok=True)
    shutil.copymode(path, clean)
    if sys.platform != "win32":  # colleagues who share the file by its group must keep it
        with contextlib.suppress(OSError):
            os.chown(clean, -1, path.stat().st_gid)
            os.chown(clean, path.stat().st_uid, -1)
    with clean.open("rb+") as file:
        os.fsync(file.fileno())
    if os.name == "nt":  # an open file cannot be replaced there, by us or behind anybody's back
        con.close()
        _replace_when_free(path, clean)
        return
    # Closing the old file deletes the log of its name, so no writer may have the new one till then.
    with contextlib.closing(duckdb.connect(clean, read_only=True)):
        clean.replace(path)
        con.close()


def _replace_when_free(path: Path, clean: Path) -> None:
    """Wait out a reader or a virus scanner that has opened the file since we closed it."""
    written, deadline = path.stat().st_mtime_ns, time.monotonic() + store.WAIT_SECONDS
    while time.monotonic() < deadline:
        if path.stat().st_mtime_ns != written or side_files.log_of(path).exists():
            break  # a writer has slipped in, and its work is not in the copy
        with contextlib.suppress(PermissionError):
            clean.replace(path)
            return
        time.sleep(0.1)
    raise BusyError(
        f"Another program is using {path}, so nothing has been erased or changed. Run this again "
        "when it has finished."
    )


def _erase_from_backup(backup: Path, gone: set[tuple[str, str, object]], folder: Path) -> None:
    """The backup stays in its own format, and keeps everything else."""
    if not gone:
        return
    try:
        with (
            contextlib.closing(store.open_file(backup, read_only=False)) as con,
            damage.reported(con, backup),
        ):
            side_files.clear_leftovers(backup)
            same = {(source, checksum) for source, checksum, _ in gone}
            sources = [source for source, checksum, _ in _loaded(con) if (source, checksum) in same]
            if not sources:
                return
            log.info("Erasing %s from the backup %s too.", ", ".join(sources), backup.name)
            with _changed_in_a_copy(con, clean := folder / "backup.duckdb") as copy:
                _delete(copy, sources)
            replace_file(con, backup, clean)
    except (BrasshouseError, duckdb.CatalogException) as error:
        raise BrasshouseError(
            f"The backup {backup} may hold the same rows, and they could not be erased from it, so "
            f"the warehouse has not been changed. Delete the backup, and run this again. {error}"
        ) from error


def _delete(con: Connection, sources: list[str]) -> None:
    """Delete the sources from a warehouse of any format, going by the tables that it has."""
    tables = con.execute(
        """SELECT schema_name, table_name FROM duckdb_columns()
        SEMI JOIN duckdb_tables() USING (table_oid)
        WHERE column_name = 'source' AND (schema_name = ?
            OR (schema_name = 'main' AND table_name IN ('sources', 'set_aside', 'exclusions')))""",
        [DATA],
    ).fetchall()
    for schema, name in tables:
        con.execute(f"DELETE FROM {schema}.{identifier(name)} WHERE source IN ?", [sources])
    unused = column(
        con,
        """SELECT table_name FROM duckdb_tables() WHERE schema_name = ? AND NOT EXISTS (
            FROM sources WHERE starts_with(table_name || '_', raw_table || '_'))""",
        RAW,
    )
    for name in unused:
        con.execute(f"DROP TABLE {RAW}.{identifier(name)}")
