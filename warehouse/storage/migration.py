"""Brings a file of any released format up to the catalog. It deletes no row.

New tables, views, trailing columns and comments follow from the definitions in `sql/`, so adding
one needs no code here. Only a change to the rows themselves does.
"""

from brasshouse.sql import catalog
from brasshouse.sql.schema import DISPLACED, MAIN, Table, View, identifier
from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.warehouse.storage import format_1, format_2, left_out, name_clashes, packed_draws
from brasshouse.warehouse.storage.database import Connection, column, is_export

_FORMAT_2_ADDED = {
    "cautions", "ranks", "reference_estimates", "sibling_results", "siblings_by_age",
    "source_influence", "subgroup_estimates",
}  # fmt: skip
# The names that each format took in `main`. Whatever else stands there is the user's own.
RELEASED_NAMES = {1: format_1.NAMES, 2: format_1.NAMES | _FORMAT_2_ADDED}


def migrate(con: Connection, found: int) -> list[str]:
    """Returns what the user should be told of their own tables and indicators."""
    remarks = add_what_is_missing(con, name_clashes.names_in(con, MAIN) - RELEASED_NAMES[found])
    name_clashes.prefer_our_tables(con)
    if found == 1:
        format_1.keep_what_is_there(con)
    if found == 2:
        remarks.extend(format_2.carry_over(con))
    if is_export(con):
        left_out.mark_in_comments(con)
    return remarks


def add_what_is_missing(con: Connection, users_names: set[str]) -> list[str]:
    """Bring the tables and views up to the catalog, leaving alone those with the user's names."""
    known_columns = {
        *_columns(con, MAIN, "area_indicators"),
        *column(con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path}"),
    }
    every: list[Table | View] = [*catalog.tables(), *name_clashes.views_of(con)]
    clashes = sorted(r.name for r in every if r.is_published and r.name in users_names)
    displaced = name_clashes.names_in(con, DISPLACED).union(clashes)
    if displaced:
        con.execute(f"CREATE SCHEMA IF NOT EXISTS {DISPLACED}")
    for relation in every:
        placed = name_clashes.placed(relation, displaced)
        if relation is DRAWS and packed_draws.is_packed(con):
            packed_draws.define_view(con)
        elif isinstance(placed, Table):
            _complete(con, placed)
        else:
            con.execute(";".join(placed.statements()))
    return [name_clashes.remark(name) for name in clashes] + [
        f"This release estimates `{name.removesuffix('_estimated')}`, and you have loaded an "
        f"indicator of that name. In `area_indicators` yours keeps it, and ours is `{name}`."
        for name in _columns(con, MAIN, "area_indicators")
        if name.endswith("_estimated") and name not in known_columns
    ]


def _columns(con: Connection, schema: str, name: str) -> list[str]:
    return column(
        con,
        "SELECT column_name FROM duckdb_columns() WHERE database_name = current_database() "
        "AND schema_name = ? AND table_name = ? ORDER BY column_index",
        schema,
        name,
    )


def _complete(con: Connection, table: Table) -> None:
    create, *comments = table.statements()
    present = _columns(con, table.schema, table.name)
    added = [
        f"ALTER TABLE {table.path} ADD COLUMN {identifier(each.name)} {each.type}"
        for each in table.columns
        if each.name not in present
    ]
    con.execute(";".join([*(added if present else [create]), *comments]))
