"""A warehouse in memory, for tests of what a load finds and not of how the file is kept."""

import contextlib
import functools

import duckdb

from brasshouse.sql import catalog
from brasshouse.sql.schema import RAW
from brasshouse.warehouse import Warehouse, api
from brasshouse.warehouse.storage import store
from brasshouse.warehouse.storage.database import column, create_schema


@functools.cache
def _database():
    con = duckdb.connect(config={"threads": 1})
    create_schema(con)
    return con


def warehouse_in_memory(folder, monkeypatch):
    """An empty one. Like the file, it keeps nothing of a command that fails."""
    database = _database()
    raw = column(database, "SELECT table_name FROM duckdb_tables() WHERE schema_name = ?", RAW)
    emptied = [f"DELETE FROM {table.path}" for table in catalog.tables()]
    database.execute(";".join([*emptied, *(f"DROP TABLE {RAW}.{name}" for name in raw)]))

    @contextlib.contextmanager
    def transaction(path, *, keep=True):
        with database.cursor() as con:
            con.begin()
            yield con
            if keep:
                con.commit()

    for name in ("creating", "writing", "reading"):
        monkeypatch.setattr(store, name, transaction)
    monkeypatch.setattr(api, "erasing", transaction)
    warehouse = Warehouse(folder / "unwritten.duckdb")
    warehouse.sql = lambda query, parameters=None: database.execute(query, parameters).df()
    return warehouse
