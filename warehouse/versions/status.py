"""What a warehouse holds, and whether its estimates reflect it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from brasshouse.warehouse import notebook
from brasshouse.warehouse.storage import file_format
from brasshouse.warehouse.storage.database import Connection, records, scalar
from brasshouse.warehouse.versions import provenance

SOURCE_COLUMNS = ("source", "kind", "date", "rows_read", "rows_used", "status", "reason")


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
    cautions: list[dict[str, Any]] = field(default_factory=list)  # as `cautions_in_brief` has them
    notes: list[str] = field(default_factory=list)  # what an export leaves out
    misread: list[str] = field(default_factory=list)  # sources that an earlier release misread

    @property
    def stale(self) -> bool:
        return bool(self.reasons)

    def _repr_html_(self) -> str:
        summary = {
            "version": self.version or "none yet",
            "published (UTC)": self.published,
            "converged": self.converged,
            "up to date": not self.stale,
            "sources": len(self.sources),
            "areas": self.areas,
        }
        return (
            notebook.table("Status of the export" if self.exported else "Status", [summary])
            + notebook.bullets("Why a refresh would make a new version", self.reasons)
            + notebook.table("Sources", self.sources, SOURCE_COLUMNS)
            + notebook.table("Cautions, with an example of each", self.cautions)
            + notebook.bullets("Warnings", [*self.misread, *self.warnings, *self.notes])
        )


def status(con: Connection, inputs: provenance.Provenance | None = None) -> Status:
    """The last version is judged against `inputs`; by default, against what is loaded and set."""
    latest = next(iter(records(con, "FROM versions ORDER BY version DESC LIMIT 1")), {})
    exported = file_format.fact(con, "exported")
    if latest:
        published = provenance.of_version(con, latest["version"])
        if exported:  # it remembers how things stood when it was made
            now = provenance.with_todays_model(published)
            reasons = [*exported.splitlines()[1:], *provenance.changes(published, now)]
        else:
            reasons = provenance.changes(published, inputs or provenance.current(con))
    else:
        reasons = ["no version has been published yet"]
    return Status(
        version=latest.get("version"),
        published=latest.get("time"),
        converged=latest.get("converged"),
        warnings=latest.get("warnings") or [],
        reasons=list(dict.fromkeys(reasons)),
        sources=records(con, "FROM sources ORDER BY year NULLS LAST, source"),
        areas=scalar(con, "SELECT count(*) FROM areas"),
        exported=exported is not None,
        cautions=cautions_in_brief(con),
        notes=file_format.notes(con) or [],
    )


def cautions_in_brief(con: Connection) -> list[dict[str, Any]]:
    """Each `code` of caution, with how many `areas` have it and its `text` for the largest."""
    return records(
        con,
        """SELECT code, count(DISTINCT area) AS areas,
            first(text ORDER BY depth, indicator <> 'u5mr', last_year DESC, area, text) AS text
        FROM cautions LEFT JOIN areas USING (area)
        GROUP BY code ORDER BY min(depth), areas DESC, code""",
    )
