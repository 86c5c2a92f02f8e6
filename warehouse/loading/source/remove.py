"""Take a source out of the warehouse."""

from brasshouse.sql import catalog
from brasshouse.sql.tables.inputs import SET_ASIDE
from brasshouse.sql.tables.sources import EXCLUSIONS
from brasshouse.warehouse.loading.source.landing import drop_raw
from brasshouse.warehouse.storage.database import Connection, column, scalar


def sources_named(con: Connection, name: str) -> list[str]:
    """The source of this name, or the several that a file with several dates made of it."""
    query = "SELECT source FROM sources WHERE ? IN (source, options ->> 'loaded_as') ORDER BY 1"
    return column(con, query, name)


def remove_source(con: Connection, source: str, *, keep_exclusions: bool = False) -> None:
    """Raw rows that several sources share go with the last of them."""
    raw = scalar(con, "SELECT raw_table FROM sources WHERE source = ?", source)
    tables = [*catalog.tables("load"), SET_ASIDE, *([] if keep_exclusions else [EXCLUSIONS])]
    for table in tables:
        if "source" in table.names:
            con.execute(f"DELETE FROM {table.path} WHERE source = ?", [source])
    if raw and not scalar(con, "SELECT count(*) FROM sources WHERE raw_table = ?", raw):
        drop_raw(con, raw)
