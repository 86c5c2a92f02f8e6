"""Running ibis expressions on a load's own connection, inside its transaction."""

from dataclasses import dataclass, field

import ibis
import pandas as pd
from ibis.backends.sql.datatypes import DuckDBType

from brasshouse.sql.schema import Table, identifier, to_sql
from brasshouse.warehouse.database import Connection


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
        return ibis.table({row[0]: DuckDBType.from_string(row[1]) for row in columns}, name=name)

    def create(self, purpose: str, query: str, kind: str = "TABLE") -> str:
        """Keep a query's result, or the query as a VIEW, until `discard`. Returns its name."""
        name = f"_census_{purpose}"
        self.con.execute(f"CREATE OR REPLACE TEMP {kind} {name} AS {query}")
        self._temporary[name] = kind
        return name

    def keep(self, purpose: str, *parts: ibis.Table) -> ibis.Table:
        """Compute the parts one at a time, which bounds the memory, into one temporary table."""
        name = self.create(purpose, to_sql(parts[0]))
        for part in parts[1:]:
            self.con.execute(f"INSERT INTO {name} BY NAME {to_sql(part)}")
        return ibis.table(parts[0].schema(), name=name)

    def keep_frame(self, purpose: str, frame: pd.DataFrame) -> str:
        self.con.register("_census_frame", frame)
        name = self.create(purpose, "FROM _census_frame")
        self.con.unregister("_census_frame")
        return name

    def fetch(self, rows: ibis.Table) -> pd.DataFrame:
        return self.con.execute(to_sql(rows)).df()

    def append(self, table: Table, rows: ibis.Table) -> None:
        """Add rows to one of the warehouse's tables, under this source's name."""
        self.con.execute(
            f"INSERT INTO {table.path} BY NAME SELECT $1 AS source, * FROM ({to_sql(rows)})",
            [self.source],
        )

    def discard(self, *tables: ibis.Table) -> None:
        """Drop these temporary tables, or all of them."""
        for name in [table.get_name() for table in tables] or list(self._temporary):
            self.con.execute(f"DROP {self._temporary.pop(name)} {name}")
