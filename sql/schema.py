"""What a column, a table and a view are, and the statements that create them.

ibis is imported where it is used: commands that only read must start without it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from brasshouse.sql.disclosure import PRIVATE, RestsOn

if TYPE_CHECKING:
    import ibis

# The schemas carry a prefix because DuckDB confuses a schema with a file of the same name.
MAIN = "main"
RAW = "bh_raw"
DATA = "bh_data"
STATE = "bh_state"
DISPLACED = "bh_main"  # for a published table whose name a user had taken before it was added

# Who writes a table, which decides what a refresh copies out and what it publishes:
#   load     small tables that a load appends to; `drop` deletes their rows by `source`
#   state    settings, exclusions and what follows from them and the loads
#   methods  rewritten by every refresh, with or without a fit
#   fit      rewritten by every version
#   archive  kept in the file alone, and never read by a stage of a refresh
Writer = Literal["load", "state", "methods", "fit", "archive"]


def identifier(name: str) -> str:
    """Quote any text as an SQL name."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """Quote any text as an SQL string, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    meaning: str
    decimals: int | None = None  # in a shared copy, unless modelled; by default, about three digits

    def means(self, meaning: str) -> Column:
        """The same column, described more exactly for one table."""
        return replace(self, meaning=meaning)


@dataclass(frozen=True, kw_only=True)
class Relation:
    name: str
    schema: str = MAIN
    about: str
    columns: tuple[Column, ...]
    rests_on: RestsOn = PRIVATE  # what may be shared of it; see disclosure.py
    kept: bool = True  # whether each version keeps a copy, and a .duckdb export takes it

    @property
    def path(self) -> str:
        return f"{self.schema}.{self.name}"

    @property
    def is_published(self) -> bool:
        return self.schema == MAIN

    @property
    def lookup(self) -> str:
        """How to name it in a user's file, where a bare name finds it even if it is displaced."""
        return self.name if self.is_published else self.path

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def unbound(self) -> ibis.Table:
        """This relation as an ibis table that belongs to no connection."""
        import ibis
        from ibis.backends.sql.datatypes import DuckDBType

        types = {column.name: DuckDBType.from_string(column.type) for column in self.columns}
        return ibis.table(types, name=self.name, database=self.schema)

    def comments(self, kind: str) -> list[str]:
        return [f"COMMENT ON {kind} {self.path} IS {literal(self.about)}"] + [
            f"COMMENT ON COLUMN {self.path}.{identifier(column.name)} IS {literal(column.meaning)}"
            for column in self.columns
        ]


@dataclass(frozen=True, kw_only=True)
class Table(Relation):
    writer: Writer

    def statements(self) -> list[str]:
        columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in self.columns)
        return [f"CREATE TABLE {self.path} ({columns})", *self.comments("TABLE")]


@dataclass(frozen=True, kw_only=True)
class View(Relation):
    """A stored view. It may call no Python UDF, since those do not live in the file."""

    build: Callable[[], ibis.Table]
    displaced: frozenset[str] = frozenset()  # the published tables that it must read in DISPLACED

    @cached_property
    def _query(self) -> str:
        query = to_sql(self.build().select(self.names))
        for name in self.displaced:
            query = query.replace(f'"{MAIN}"."{name}"', f'"{DISPLACED}"."{name}"')
        return query

    def statements(self) -> list[str]:
        return [f"CREATE OR REPLACE VIEW {self.path} AS {self._query}", *self.comments("VIEW")]


def to_sql(expression: ibis.Table, *, merged: bool = True) -> str:
    """`merged` folds nested SELECTs into one, which reads better but takes most of ibis's time."""
    import ibis

    before = ibis.options.sql.fuse_selects
    ibis.options.sql.fuse_selects = before and merged
    try:
        return str(ibis.to_sql(expression, dialect="duckdb", pretty=False))
    finally:
        ibis.options.sql.fuse_selects = before
