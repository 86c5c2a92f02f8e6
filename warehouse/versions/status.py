"""What a warehouse holds, and whether its estimates reflect it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from brasshouse.warehouse.storage import file_format
from brasshouse.warehouse.storage.database import Connection, records, scalar
from brasshouse.warehouse.versions import provenance


@dataclass(frozen=True)
class Status:
    version: int | None
    published: datetime | None
    converged: bool | None
    warnings: list[str]
    reasons: list[str]  # why a refresh would make a new version
    sources: list[dict[str, Any]]
    areas: int
    exported: bool  # a copy made by `export`, which cannot be changed

    @property
    def stale(self) -> bool:
        return bool(self.reasons)


def status(con: Connection) -> Status:
    latest = next(iter(records(con, "FROM versions ORDER BY version DESC LIMIT 1")), {})
    exported = file_format.fact(con, "exported")
    if exported and latest:
        reasons = exported.splitlines()[1:]
    elif latest:
        published = provenance.of_version(con, latest["version"])
        reasons = provenance.changes(published, provenance.current(con))
    else:
        reasons = ["no version has been published yet"]
    return Status(
        version=latest.get("version"),
        published=latest.get("time"),
        converged=latest.get("converged"),
        warnings=latest.get("warnings") or [],
        reasons=reasons,
        sources=records(con, "FROM sources ORDER BY year NULLS LAST, source"),
        areas=scalar(con, "SELECT count(*) FROM areas"),
        exported=exported is not None,
    )
