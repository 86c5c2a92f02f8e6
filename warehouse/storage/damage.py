"""Finds that a warehouse is truncated or corrupted before anything relies on it."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import identifier
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, scalar

# DuckDB checks each block as it reads it. A file up to this size is read through at once. In a
# larger one the long tables are left until a command needs them.
READ_THROUGH_BYTES = 100_000_000
LONG_TABLE_ROWS = 100_000
# A query must answer at once, so beyond this size it checks only the length and what it reads.
QUERY_READ_THROUGH_BYTES = 25_000_000

_SIGNS = re.compile(r"(?i)corrupt database|could not read (enough|all) bytes|failed to deserialize")

Stamp = tuple[int, int, int]
_sound: dict[Path, Stamp] = {}


def is_damage(error: BaseException) -> bool:
    return isinstance(error, duckdb.SerializationException) or bool(_SIGNS.search(str(error)))


def damaged(path: Path, cause: object) -> BrasshouseError:
    return BrasshouseError(
        f"{path} is damaged, as happens when a copy or a download is cut short or a disk fails. It "
        "has not been changed. Go back to a good copy, or load the sources into a new warehouse. "
        f"({str(cause).splitlines()[0]})"
    )


@contextlib.contextmanager
def reported(con: Connection, path: Path) -> Iterator[None]:
    """Turn DuckDB's complaints about the file itself into a message."""
    try:
        yield
    except (duckdb.CatalogException, duckdb.BinderException) as error:
        if missing := _missing_table(con):
            raise damaged(path, f"Another program has dropped or altered {missing}.") from error
        raise
    except Exception as error:  # Arrow wraps it in errors of its own
        if isinstance(error, BrasshouseError) or not is_damage(error):
            raise
        with contextlib.suppress(duckdb.Error):
            con.execute("PRAGMA disable_checkpoint_on_shutdown")
        raise damaged(path, error) from error


def check(con: Connection, path: Path, *, for_a_query: bool = False) -> None:
    """Read the tables through, unless this program has done so since the file last changed."""
    stamp = _stamp(path)
    if _sound.get(path.absolute()) == stamp:
        return
    size = stamp[1]
    expected = scalar(
        con,
        "SELECT total_blocks * block_size FROM pragma_database_size() "
        "WHERE database_name = current_database()",
    )
    if for_a_query and size >= max(expected, QUERY_READ_THROUGH_BYTES):
        return
    tables = con.execute(
        "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = "
        "current_database() AND estimated_size > 0 AND (? OR estimated_size <= ?)",
        [size <= READ_THROUGH_BYTES or size < expected, LONG_TABLE_ROWS],
    ).fetchall()
    for schema, name in tables:
        # A user's generated column may fail to compute, which is no damage.
        with contextlib.suppress(duckdb.DataError, duckdb.ProgrammingError):
            table = f"{identifier(schema)}.{identifier(name)}"
            con.execute(f"SELECT max(hash(*COLUMNS(*))) FROM {table}").fetchall()
    _sound[path.absolute()] = stamp


def vouch_for(path: Path) -> None:
    """This program has just written the file, so there is no need to read it through again."""
    with contextlib.suppress(OSError):
        _sound[path.absolute()] = _stamp(path)


def _stamp(path: Path) -> Stamp:
    facts = path.stat()
    return facts.st_ino, facts.st_size, facts.st_mtime_ns


def _missing_table(con: Connection) -> str | None:
    for table in catalog.tables():
        try:
            con.execute(
                f"SELECT {', '.join(map(identifier, table.names))} FROM {table.lookup} LIMIT 0"
            )
        except (duckdb.CatalogException, duckdb.BinderException):
            return f"the table {table.name}"
        except duckdb.Error:
            return None
    return None
