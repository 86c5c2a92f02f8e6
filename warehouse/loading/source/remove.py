"""Take a source out of the warehouse."""

from brasshouse.sql import catalog
from brasshouse.sql.tables.inputs import RATES, SET_ASIDE
from brasshouse.sql.tables.sources import EXCLUSIONS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.landing import drop_raw
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage.database import Connection, column, scalar


def sources_named(con: Connection, name: str) -> list[str]:
    """The source of this name, or the several that a file with several dates made of it."""
    query = "SELECT source FROM sources WHERE ? IN (source, options ->> 'loaded_as') ORDER BY 1"
    return column(con, query, name)


def sources_called(con: Connection, name: str, *, within_files: bool = True) -> list[str]:
    """As `sources_named`, or else a survey named within a file of rates. There must be one."""
    origins = column(con, f"SELECT DISTINCT origin FROM {RATES.path}") if within_files else []
    if found := sources_named(con, name) or [origin for origin in origins if origin == name]:
        return found
    named = "SELECT source FROM sources UNION SELECT options ->> 'loaded_as' FROM sources"
    known = filter(None, {*column(con, named), *origins})
    raise BrasshouseError(f"There is no source {name!r}. {suggestion(name, known, 'sources')}")


def drop_sources(con: Connection, names: list[str]) -> list[str]:
    """Remove the sources. Returns the others that keep their persons' rows, being of one file."""
    sharing = column(
        con,
        """SELECT source FROM sources WHERE source NOT IN $1
            AND raw_table IN (SELECT raw_table FROM sources WHERE source IN $1 AND microdata)
        ORDER BY source""",
        names,
    )
    for name in names:
        remove_source(con, name)
    return sharing


def remove_source(con: Connection, source: str, *, keep_exclusions: bool = False) -> None:
    """Raw rows that several sources share go with the last of them."""
    raw = scalar(con, "SELECT raw_table FROM sources WHERE source = ?", source)
    tables = [*catalog.tables("load"), SET_ASIDE, *([] if keep_exclusions else [EXCLUSIONS])]
    for table in tables:
        if "source" in table.names:
            con.execute(f"DELETE FROM {table.lookup} WHERE source = ?", [source])
    if raw and not scalar(con, "SELECT count(*) FROM sources WHERE raw_table = ?", raw):
        drop_raw(con, raw)
