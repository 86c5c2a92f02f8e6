"""When a release adds a table whose name a user has already taken, the user's table keeps it.

Ours then stands in another schema, which brasshouse's own connections search first.
"""

from dataclasses import replace

from brasshouse.sql import catalog
from brasshouse.sql.schema import DISPLACED, MAIN, Table, View
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.warehouse.storage.database import Connection, column, scalar


def names_in(con: Connection, schema: str) -> set[str]:
    """The tables and views of a schema, in lower case, since SQL does not tell the cases apart."""
    query = """SELECT lower(table_name) FROM information_schema.tables
        WHERE table_catalog = current_database() AND table_schema = ?"""
    return set(column(con, query, schema))


def prefer_our_tables(con: Connection) -> None:
    """Where a user's table has the name of one of ours, let the bare name mean ours."""
    if scalar(con, "SELECT count(*) FROM duckdb_schemas() WHERE schema_name = ?", DISPLACED):
        con.execute(f"SET search_path = '{DISPLACED},main'")


def placed(relation: Table | View, displaced: set[str]) -> Table | View:
    """The relation as it stands in a file where ours of these names are displaced."""
    if relation.is_published and relation.name in displaced:
        relation = replace(relation, schema=DISPLACED)
    if isinstance(relation, View) and displaced:
        relation = replace(relation, displaced=frozenset(displaced))
    return relation


def remark(name: str) -> str:
    return (
        f"This release adds `{name}`, and you have a table or view of that name. Yours is "
        f"unchanged, and brasshouse's is `{DISPLACED}.{name}`. If you rename or drop "
        "yours with `sql --write`, brasshouse's will take the name."
    )


def take_free_names(con: Connection) -> None:
    """Move to `main` each of our tables whose name the user has given up."""
    displaced = names_in(con, DISPLACED)
    if not (free := displaced - names_in(con, MAIN)):
        return
    for table in catalog.tables():
        if table.is_published and table.name in free:
            old = f"{DISPLACED}.{table.name}"
            con.execute(";".join(table.statements()))
            con.execute(f"INSERT INTO {table.path} FROM {old}; DROP TABLE {old}")
    for view in views_of(con):  # any of them may read a table that has moved
        con.execute(";".join(placed(view, displaced - free).statements()))
        if view.is_published and view.name in free:
            con.execute(f"DROP VIEW {DISPLACED}.{view.name}")


def views_of(con: Connection) -> list[View]:
    """Our views, with a column in `area_indicators` for each indicator that this file has."""
    from brasshouse.sql.views.indicators import AREA_INDICATORS, area_indicators

    loaded = column(con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    return [area_indicators(loaded) if v is AREA_INDICATORS else v for v in catalog.views()]
