"""Writes the table `quality`, from the small tables of counts and never from a person's row."""

from collections.abc import Iterable

from brasshouse.sql.tables.quality import QUALITY
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.storage.database import Connection, column, insert

_CHECKED_KINDS = [k.name for k in KINDS.values() if k.has_counts and not k.may_be_negative]


def rebuild(con: Connection, sources: Iterable[str]) -> None:
    """Check these sources again, in every area for which they have a total."""
    names = list(sources)
    con.execute(f"DELETE FROM {QUALITY.path} WHERE source IN ?", [names])
    query = "SELECT source FROM sources WHERE source IN ? AND kind IN ?"
    if checked := column(con, query, names, _CHECKED_KINDS):
        _check(con, checked)


def _check(con: Connection, sources: list[str]) -> None:
    import pyarrow as pa

    from brasshouse.warehouse.quality import age_checks, mother_checks, total_checks

    found = sorted(
        f
        for subject in (mother_checks, total_checks, age_checks)
        for f in subject.findings(con, sources)
    )
    insert(con, QUALITY, pa.Table.from_pylist([finding._asdict() for finding in found]))
