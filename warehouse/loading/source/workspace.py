"""Running ibis expressions on a load's own connection, inside its transaction."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import ibis
import pandas as pd
from ibis.backends.sql.datatypes import DuckDBType

from brasshouse.sql.schema import Table, identifier, literal, to_sql
from brasshouse.warehouse.storage.database import Connection


def enum_of(labels: Iterable[str]) -> str:
    """The type in which DuckDB holds these labels in a byte each, and not sixteen."""
    return f"ENUM({', '.join(map(literal, labels))})"


def compiled(rows: ibis.Table) -> str:
    """Left to itself, ibis spends most of its time on merging SELECTs, as DuckDB will anyway."""
    return to_sql(rows, merged=False)


@dataclass(frozen=True)
class Workspace:
    """One source's tabulation: its temporary tables, and what it has to tell the user."""

    con: Connection
    source: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _temporary: dict[str, str] = field(default_factory=dict)

    def table(self, name: str) -> ibis.Table:
        """A table or view on the connection, as ibis sees it."""
        columns = self.con.execute(f"DESCRIBE {identifier(name)}").fetchall()
        types = {
            column: "string" if kind.startswith("ENUM") else DuckDBType.from_string(kind)
            for column, kind, *_ in columns
        }
        return ibis.table(types, name=name)

    def create(self, purpose: str, query: str, kind: str = "TABLE") -> str:
        """Keep a query's result, or the query as a VIEW, until `discard`. Returns its name."""
        name = f"_census_{purpose}"
        self.con.execute(f"CREATE OR REPLACE TEMP {kind} {name} AS {query}")
        self._temporary[name] = kind
        return name

    def keep_frame(self, purpose: str, frame: pd.DataFrame) -> str:
        self.con.register("_census_frame", frame)
        name = self.create(purpose, "FROM _census_frame")
        self.con.unregister("_census_frame")
        return name

    def fetch(self, rows: ibis.Table) -> pd.DataFrame:
        return self.con.execute(compiled(rows)).df()

    def append(self, table: Table, query: str, **constants: str) -> None:
        """Add rows to one of the warehouse's tables, under this source's name."""
        values = {"source": self.source, **constants}
        added = ", ".join(f"${name} AS {name}" for name in values)
        self.con.execute(
            f"INSERT INTO {table.lookup} BY NAME SELECT {added}, * FROM ({query})", values
        )

    def discard(self) -> None:
        while self._temporary:
            name, kind = self._temporary.popitem()
            self.con.execute(f"DROP {kind} {name}")
