"""Why a table is empty or short: in an export, or in a version that did not keep it."""

from collections.abc import Collection, Iterator

from brasshouse.sql import catalog
from brasshouse.sql.schema import Table, View, identifier, literal
from brasshouse.sql.tables.sharing import WITHHELD
from brasshouse.warehouse.storage.database import Connection, column, is_export, scalar

_EMPTY, _THINNED = "Left empty in this export.", "Small cells are withheld from this export."


def tables_of_an_export() -> list[Table]:
    every = (relation for relation in catalog.results() if isinstance(relation, Table))
    return [table for table in every if table.kept and table.rests_on]


def why_not_exported(relation: Table | View) -> str:
    if not relation.rests_on:
        return "its rows may describe single people"
    if isinstance(relation, View):
        return "it is counted from the loaded rows, which no export holds"
    return "it is too large, and is exported from the warehouse with --table"


def mark_in_comments(con: Connection, not_kept: Collection[str] = ()) -> None:
    """In an export, each table's comment says what it lacks, for readers without brasshouse."""
    thinned = _thinned(con)
    for relation in catalog.results():
        if relation.name in thinned:
            remark = _THINNED
        elif relation.name in not_kept or is_left_empty(con, relation):
            remark = _EMPTY
        else:
            continue
        kind = "TABLE" if isinstance(relation, Table) else "VIEW"
        about = literal(f"{remark} {relation.about}")
        con.execute(f"COMMENT ON {kind} {relation.lookup} IS {about}")


def remarks(con: Connection, names: Collection[str]) -> Iterator[str]:
    """What somebody who reads these tables of the file must know, if it is an export."""
    if not is_export(con):
        return
    thinned = _thinned(con)
    for relation in catalog.results():
        if relation.name not in names:
            continue
        if is_left_empty(con, relation):
            yield f"`{relation.name}` is empty in this export: {why_not_exported(relation)}."
        elif relation.name in thinned:
            yield f"Small cells of `{relation.name}` are withheld, so its sums may be too low."


def _thinned(con: Connection) -> list[str]:
    return column(con, f"SELECT DISTINCT split_part(table_name, '.', 1) FROM {WITHHELD.path}")


def is_left_empty(con: Connection, relation: Table | View) -> bool:
    if not is_export(con) or relation in tables_of_an_export() or not relation.is_published:
        return False
    if isinstance(relation, View) and not any(cells.kind for cells in relation.rests_on):
        return False  # it reads tables that the export has
    return not scalar(con, f"SELECT EXISTS (FROM {identifier(relation.name)})")
