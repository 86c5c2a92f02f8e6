"""A user's `SELECT *` view fails in DuckDB 1.4 once its table gains a column, until made again."""

import contextlib
import re
from typing import Any

import duckdb

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.storage.database import Connection, records

_VIEWS = """
    SELECT schema_name, view_name, sql, v.comment,
        list([column_name, c.comment]) FILTER (c.comment NOTNULL) AS columns
    FROM duckdb_views() v LEFT JOIN (SELECT table_oid, column_name, comment FROM duckdb_columns()) c
        ON table_oid = view_oid
    WHERE NOT internal AND database_name = current_database()
    GROUP BY schema_name, view_name, view_oid, sql, v.comment ORDER BY view_oid"""


def renew(con: Connection, views: list[dict[str, Any]]) -> None:
    """Define these views again as they were. One that cannot be, such as on a lost file, stays."""
    con.execute("RESET search_path")
    for view in views:
        path = f"{identifier(view['schema_name'])}.{identifier(view['view_name'])}"
        comments = {f"VIEW {path}": view["comment"]} | {
            f"COLUMN {path}.{identifier(name)}": comment for name, comment in view["columns"] or ()
        }
        con.begin()
        try:
            con.execute(view["sql"].replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1))
            for target, comment in comments.items():
                if comment is not None:
                    con.execute(f"COMMENT ON {target} IS {literal(comment)}")
            con.commit()
        except duckdb.Error:
            with contextlib.suppress(duckdb.Error):
                con.rollback()


def on_our_tables(con: Connection, ours: set[str]) -> list[dict[str, Any]]:
    """The user's views that read one of `ours`, and then those that read them, and so on."""
    waiting = [
        view
        for view in records(con, _VIEWS)
        if not view["schema_name"].startswith("bh_")
        and (view["schema_name"] != "main" or view["view_name"] not in ours)
    ]
    read, found = set(ours), []
    while ready := [
        view for view in waiting if _names_one(view["sql"], read - {view["view_name"].lower()})
    ]:
        found += ready
        waiting = [view for view in waiting if view not in ready]
        read |= {view["view_name"].lower() for view in ready}
    return found


def _names_one(sql: str, names: set[str]) -> bool:
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", sql.lower()) for name in names)
