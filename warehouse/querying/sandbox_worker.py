"""The process in which `sandbox` runs one query: SQL on stdin, Arrow or a refusal on stdout."""

import faulthandler
import sys

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.querying.statements import statements
from brasshouse.warehouse.storage.database import Connection, register_functions

MEGABYTES = 50

_LARGEST_EXACT = 2.0**53  # a browser holds every whole number below this

_LOCKED: dict[str, str | bool | int | float | list[str]] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
    "memory_limit": "1GB",
    "threads": 2,
    "lock_configuration": True,
}


def answer(file: str, query: str, rows: int) -> pa.Table:
    con = duckdb.connect(file, read_only=True, config=_LOCKED)
    # This is for a clear message. The read-only connection is what keeps a query from writing.
    if [kind for kind, _ in statements(con, query)] != ["SELECT"]:
        raise BrasshouseError("The query box only reads. Give it one SELECT statement.")
    try:
        result = _first_rows(con, query, rows)
    except duckdb.CatalogException as error:
        if "Function" not in str(error):
            raise
        register_functions(con)  # slow to import, so only a query that misses one pays
        result = _first_rows(con, query, rows)
    if result.nbytes > MEGABYTES * 1e6:
        raise BrasshouseError(f"The result is larger than {MEGABYTES} MB. Ask for less.")
    return result


def _first_rows(con: Connection, query: str, rows: int) -> pa.Table:
    """Numbers and truth values as they are, and every other type as DuckDB writes it.

    Arrow, pandas and a browser each lack some of DuckDB's types and values, such as infinite dates.
    """
    # A subquery gives repeated column names a suffix, which a table on a page needs.
    result = con.sql(query).limit(rows).select("*")
    texts = result.select("COLUMNS(*)::VARCHAR").to_arrow_table()
    columns = [
        _typed(text, kind.id) for text, kind in zip(texts.columns, result.types, strict=True)
    ]
    return pa.table(columns, names=result.columns)


def _typed(text: pa.ChunkedArray, kind: str) -> pa.ChunkedArray:
    """Numbers stay text if a browser would round one of them, or show it as missing."""
    if kind == "boolean":
        return text.cast(pa.bool_())
    is_whole = kind.endswith(("int", "integer"))
    if not is_whole and kind not in ("float", "double", "decimal"):
        return text
    numbers = text.cast(pa.float64())
    if not pc.all(pc.less(pc.abs(numbers), _LARGEST_EXACT), min_count=0).as_py():
        return text
    return numbers.cast(pa.int64()) if is_whole else numbers


def main(file: str, rows: str, seconds: str) -> int:
    faulthandler.dump_traceback_later(float(seconds) + 5, exit=True)  # should the app have died
    try:
        result = answer(file, sys.stdin.buffer.read().decode(), int(rows))
    except duckdb.PermissionException:
        message = "The query box reads the warehouse's tables, and no other file."
    except (BrasshouseError, duckdb.Error, pa.ArrowException, OSError) as error:
        message = str(error)
    else:
        with pa.ipc.new_stream(sys.stdout.buffer, result.schema) as stream:
            stream.write_table(result)
        return 0
    sys.stdout.buffer.write(message.encode())
    return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
