"""When a release adds a table whose name a user has already taken, the user's table keeps it.

Ours then stands in another schema, which brasshouse's own connections search first.
"""

from dataclasses import replace

from brasshouse.sql import catalog
from brasshouse.sql.schema import DISPLACED, Table, View
from brasshouse.warehouse.storage.database import Connection, column


def names_in(con: Connection, schema: str) -> set[str]:
    """The tables and views of a schema, in lower case, since SQL does not tell the cases apart."""
    query = """SELECT lower(table_name) FROM information_schema.tables
        WHERE table_catalog = current_database() AND table_schema = ?"""
    return set(column(con, query, schema))


def create_elsewhere(con: Connection, relation: Table | View) -> str:
    """Returns what the user should be told."""
    con.execute(f"CREATE SCHEMA IF NOT EXISTS {DISPLACED}")
    con.execute(";".join(replace(relation, schema=DISPLACED).statements()))
    return (
        f"This release adds `{relation.name}`, and you have a table or view of that name. Yours is "
        f"unchanged, and brasshouse's is `{DISPLACED}.{relation.name}`. If you rename or drop "
        "yours with `sql --write`, brasshouse's will take the name."
    )


def take_free_names(con: Connection) -> None:
    """Move to `main` each of our tables whose name the user has given up."""
    if free := names_in(con, DISPLACED) - names_in(con, "main"):
        for relation in catalog.results():
            if relation.name in free:
                con.execute(";".join(relation.statements()))
                old = f"{DISPLACED}.{relation.name}"
                if isinstance(relation, Table):
                    con.execute(f"INSERT INTO {relation.path} FROM {old}; DROP TABLE {old}")
                else:
                    con.execute(f"DROP VIEW {old}")
