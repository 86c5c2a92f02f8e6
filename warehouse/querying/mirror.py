"""ibis tables over copies in memory, since an ibis table on the file would hold it for good."""

import logging
from pathlib import Path

import duckdb
import ibis

from brasshouse.sql.schema import identifier
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage import left_out, store
from brasshouse.warehouse.storage.database import OFFLINE, Connection, column, register_functions

log = logging.getLogger("brasshouse")


class Mirror:
    """The tables asked for so far. They share one backend, so they join to each other."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._copied_at: list[tuple[int, int]] = []
        self._copies = duckdb.connect(config=OFFLINE)
        self._backend = ibis.duckdb.from_connection(self._copies)
        register_functions(self._copies)

    def table(self, name: str) -> ibis.Table:
        with store.reading(self._path) as con:
            if name not in (known := _names(con)):
                hint = suggestion(name, known, "tables")
                raise BrasshouseError(f"There is no table {name!r}. {hint}")
            for remark in left_out.remarks(con, [name]):
                log.warning("%s", remark)
            self._copy(con, {name} if self._stamp() == self._copied_at else {name, *self._held()})
        return self._backend.table(name)

    def update(self) -> None:
        with store.reading(self._path) as con:
            self._copy(con, self._held())

    def _held(self) -> set[str]:
        return _names(self._copies)

    def _stamp(self) -> list[tuple[int, int]]:
        """Differs once any program has written to the file."""
        files = [file.stat() for file in (self._path, Path(f"{self._path}.wal")) if file.exists()]
        return [(file.st_mtime_ns, file.st_size) for file in files]

    def _copy(self, con: Connection, names: set[str]) -> None:
        """Copy the tables at one moment, so that they are of one version."""
        for name in map(identifier, names & _names(con)):
            self._copies.register("_copied", con.sql(f"FROM main.{name}").to_arrow_reader())
            self._copies.execute(f"CREATE OR REPLACE TABLE {name} AS FROM _copied")
            self._copies.unregister("_copied")
        self._copied_at = self._stamp()


def _names(con: Connection) -> set[str]:
    query = """SELECT table_name FROM information_schema.tables
        WHERE table_catalog = current_database() AND table_schema = 'main'"""
    return set(column(con, query))
