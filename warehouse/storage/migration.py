"""The step from format 1 to format 2, which only adds tables, views and columns."""

from brasshouse.sql import catalog
from brasshouse.sql.schema import identifier
from brasshouse.warehouse.storage.database import Connection, column


def add_what_is_missing(con: Connection) -> None:
    """Create the tables and columns that the file lacks, and define the views again."""
    for table in catalog.tables():
        create, *comments = table.statements()
        present = column(
            con,
            "SELECT column_name FROM duckdb_columns() WHERE database_name = current_database() "
            "AND schema_name = ? AND table_name = ?",
            table.schema,
            table.name,
        )
        added = [
            f"ALTER TABLE {table.path} ADD COLUMN {identifier(each.name)} {each.type}"
            for each in table.columns
            if each.name not in present
        ]
        con.execute(";".join([*(added if present else [create]), *comments]))
    for view in catalog.views():
        if view.name != "area_indicators":  # its columns depend on what is loaded
            con.execute(";".join(view.statements()))
