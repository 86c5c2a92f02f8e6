"""What format 2 kept in another place, or did not keep."""

from brasshouse.sql.tables.sharing import CAUTION_HISTORY, KEPT_TABLES
from brasshouse.sql.tables.sources import META
from brasshouse.warehouse.storage import archive
from brasshouse.warehouse.storage.database import Connection, column, insert, is_export, scalar

LOST = (
    "The export that holds this version did not keep its cautions. Ask its maker for them before "
    "quoting these figures."
)
UNSAFE = (
    "This export was made by release 0.2, whose unrounded rates can give away withheld cells of "
    "sources with a record for each person. Export it again from the warehouse before sharing it."
)


def carry_over(con: Connection) -> list[str]:
    """Returns what the user should be told."""
    versions = column(con, "SELECT version FROM versions ORDER BY version")
    if is_export(con):
        _cautions_of_an_export(con, max(versions, default=0))
        return [UNSAFE] if scalar(con, "SELECT bool_or(microdata) FROM sources") else []
    for version in versions:
        for part in archive.parts(con, version, "cautions"):
            insert(con, CAUTION_HISTORY, part.append_column("version", [[version] * len(part)]))
    refreshed = scalar(con, f"SELECT value FROM {META.path} WHERE key = 'refreshed'") or ""
    if versions and refreshed.endswith(" fit"):  # so the last refresh saw that version's counts
        con.execute(
            f"INSERT INTO {KEPT_TABLES.path} SELECT ?, table_name, parts FROM {KEPT_TABLES.path} "
            "WHERE version = ? AND table_name IN ?",
            [archive.LAST_REFRESH, versions[-1], list(archive.COUNTS.values())],
        )
    return []


def _cautions_of_an_export(con: Connection, last: int) -> None:
    """It has those of its last version alone. Each figure of the others gets one that says so."""
    history = CAUTION_HISTORY.lookup
    con.execute(f"INSERT INTO {history} BY NAME SELECT *, {last} AS version FROM cautions")
    con.execute(
        f"""INSERT INTO {history} BY NAME
        SELECT version, area, indicator, min(year) AS first_year, max(year) AS last_year,
            'cautions_lost' AS code, ? AS text
        FROM estimate_history SEMI JOIN (FROM versions WHERE model NOTNULL) USING (version)
        WHERE version < {last} GROUP BY version, area, indicator""",
        [LOST],
    )
