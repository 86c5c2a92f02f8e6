"""The process in which `sandbox` runs one query: SQL on stdin, Arrow or a refusal on stdout."""

import faulthandler
import sys

import duckdb
import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage.database import Connection, register_functions

MEGABYTES = 50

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
    statements = con.extract_statements(query)
    # This is for a clear message. The read-only connection is what keeps a query from writing.
    if [statement.type.name for statement in statements] != ["SELECT"]:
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
    # A subquery gives repeated column names a suffix, which a table on a page needs.
    return con.sql(query).limit(rows).select("*").to_arrow_table()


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
