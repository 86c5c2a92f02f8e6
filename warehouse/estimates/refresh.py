"""A refresh: read the inputs, release the file, compute, then publish in one transaction."""

from __future__ import annotations

import contextlib
import json
import logging
import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brasshouse.sql import catalog
from brasshouse.sql.schema import literal
from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.sql.tables.sources import FIT_CACHE
from brasshouse.warehouse import notebook
from brasshouse.warehouse.errors import BrasshouseError, BusyError
from brasshouse.warehouse.storage import (
    archive,
    compaction,
    file_format,
    packed_draws,
    store,
    work_folders,
)
from brasshouse.warehouse.storage.database import Connection, copy_table, records, scalar, scratch
from brasshouse.warehouse.versions import provenance
from brasshouse.warehouse.versions.provenance import Provenance
from brasshouse.warehouse.versions.status import cautions_in_brief, status

if TYPE_CHECKING:
    from brasshouse.warehouse.estimates.job.job import Job

ATTEMPTS = 3
# Beyond these, DuckDB keeps the private copy and the rows being published on disk.
WORKING_MEGABYTES = 2000
PUBLISHING_MEGABYTES, MEGABYTES_PER_AREA = 800, 0.5  # a commit needs room for part of its rows

log = logging.getLogger("brasshouse")


@dataclass(frozen=True)
class RefreshReport:
    changed: bool  # whether anything was written
    version: int | None = None  # the version made, if one was
    observations: int = 0
    observations_used: int = 0
    converged: bool = True
    reused_fits: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cautions: list[dict[str, Any]] = field(default_factory=list)  # as `cautions_in_brief` has them

    def _repr_html_(self) -> str:
        summary = {
            "version": self.version or "none was made",
            "observations": self.observations,
            "taken by the fit": self.observations_used,
            "converged": self.converged if self.version else None,
            "fits reused": ", ".join(self.reused_fits),
        }
        if not self.changed:
            summary = {"version": "none was made", "why": "nothing has changed"}
        return (
            notebook.table("Refresh", [summary])
            + notebook.table("Cautions, with an example of each", self.cautions)
            + notebook.bullets("Warnings", self.warnings)
        )


def refresh(path: Path, *, fit: bool, note: str | None, force: bool) -> RefreshReport:
    report = _refresh(path, fit, note, force)
    if fit:
        shutil.rmtree(store.pending_folder(path), ignore_errors=True)
    return report


def _refresh(path: Path, fit: bool, note: str | None, force: bool) -> RefreshReport:
    with store.reading(path) as con:
        if not scalar(con, "SELECT count(*) FROM sources"):
            raise BrasshouseError(f"{path} has no sources yet. Load a census or a survey first.")
        if not force and _is_done(con, provenance.current(con), fit):
            return RefreshReport(changed=False)
    store.require_writable(path)  # before the wait for a fit
    for _ in range(ATTEMPTS):
        with prepared(path, reuse=not force) as (job, inputs):
            if report := _compute_and_publish(path, job, inputs, fit, note, force):
                return report
        log.warning("The sources or settings changed during the refresh. Starting again.")
    raise BusyError("The sources or settings keep changing, so nothing was published. Try again.")


@contextlib.contextmanager
def prepared(path: Path, *, reuse: bool, save: bool = True) -> Iterator[tuple[Job, Provenance]]:
    """A job over a private copy of the inputs as they stand at one moment."""
    # The stages take a second to import, which a refresh with nothing to do must not pay.
    from brasshouse.warehouse.estimates import stages
    from brasshouse.warehouse.estimates.job import fit_cache
    from brasshouse.warehouse.estimates.job.job import Job

    with work_folders.temporary() as spill, contextlib.closing(scratch()) as workspace:
        workspace.execute(f"SET memory_limit = '{WORKING_MEGABYTES}MB'")
        workspace.execute(f"SET temp_directory = {literal(str(spill))}")
        with store.reading(path) as con:
            inputs = provenance.current(con)
            stages.copy_inputs(con, workspace)
            finished = dict(con.execute(f"FROM {FIT_CACHE.path}").fetchall()) if reuse else {}
        finished |= fit_cache.saved_in(store.pending_folder(path))
        cache = fit_cache.FitCache(finished, store.pending_folder(path) if save else None)
        job = Job(workspace, inputs.settings, cache)
        with contextlib.closing(job.draws):
            yield job, inputs


def _is_done(con: Connection, inputs: Provenance, fit: bool) -> bool:
    done = file_format.fact(con, "refreshed")
    return done == f"{inputs.digest} fit" or (not fit and done == f"{inputs.digest} methods")


def _compute_and_publish(
    path: Path, job: Job, inputs: Provenance, fit: bool, note: str | None, force: bool
) -> RefreshReport | None:
    """None if the inputs moved on meanwhile, so that the result would be stale."""
    from brasshouse.warehouse.estimates import stages

    stages.run(job, fit=fit)
    if fit and not scalar(job.con, "SELECT count(*) FROM estimates"):
        job.warn(
            "No observation can be fitted, so no version was made. `note` in `observations` says "
            "why each is unused. Mortality needs a census or survey of children born and dead, "
            "or registered deaths with a population or births."
        )
    try:
        with store.holding(path) as con:
            with store.transaction(con, path):
                if provenance.current(con).digest != inputs.digest:
                    return None
                if not force and _is_done(con, inputs, fit):  # another refresh got there first
                    return RefreshReport(changed=False)
                report = _publish(con, job, inputs, fit, note, force)
            compaction.compact(con, path)
    except BusyError as error:
        kept = " The finished fits are saved, and will not be repeated." if fit else ""
        raise BusyError(f"{error}{kept}") from None
    return report


def _publish(
    con: Connection, job: Job, inputs: Provenance, fit: bool, note: str | None, force: bool
) -> RefreshReport:
    log.info("Writing the results.")
    room = PUBLISHING_MEGABYTES + MEGABYTES_PER_AREA * scalar(con, "SELECT count(*) FROM areas")
    con.execute(f"SET memory_limit = '{room:.0f}MB'")
    for table in catalog.tables("methods"):
        copy_table(job.con, con, table)
    file_format.record(con, "refreshed", f"{inputs.digest} {'fit' if fit else 'methods'}")
    is_new = scalar(job.con, "SELECT count(*) FROM estimates") and (force or status(con).stale)
    (counts,) = records(job.con, "SELECT count(*) AS n, count_if(used) AS used FROM observations")
    version = _add_version(con, job, inputs, note) if is_new else None
    archive.keep_respondents(con, [archive.LAST_REFRESH, *([version] if version else [])])
    return RefreshReport(
        changed=True,
        version=version,
        observations=counts["n"],
        observations_used=counts["used"] or 0,
        converged=_converged(job),
        reused_fits=job.cache.reused,
        warnings=job.warnings,
        cautions=cautions_in_brief(con) if version else [],
    )


def _converged(job: Job) -> bool:
    return all(fit.converged for fit in job.diagnostics.values())


def _add_version(con: Connection, job: Job, inputs: Provenance, note: str | None) -> int:
    number: int = scalar(con, "SELECT coalesce(max(version), 0) + 1 FROM versions")
    job.con.execute("UPDATE estimates SET version = ?", [number])
    archive.keep_fitted_tables(con)
    for table in catalog.tables("fit"):
        if table is not DRAWS:
            copy_table(job.con, con, table)
            job.con.execute(f"DROP TABLE {table.path}")  # makes room for writing the draws
    packed_draws.publish(con, job.draws.batches(), job.draws.total)
    for name, history in archive.HISTORIES.items():
        rows = f"SELECT COLUMNS(lambda c: c <> 'version'), {number} AS version FROM {name}"
        con.execute(f"INSERT INTO {history.lookup} BY NAME {rows}")
    row = {
        "version": number,
        "time": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
        "note": note,
        "sources": json.dumps(inputs.sources),
        "exclusions": json.dumps(inputs.exclusions),
        "settings": json.dumps(inputs.settings),
        "seed": int(inputs.settings["seed"]),
        "package_version": inputs.package_version,
        "diagnostics": json.dumps({name: asdict(fit) for name, fit in job.diagnostics.items()}),
        "converged": _converged(job),
        "warnings": job.warnings,
        "model": inputs.model,
    }
    con.execute(f"INSERT INTO versions ({', '.join(row)}) VALUES (${', $'.join(row)})", row)
    archive.keep_version(con, number)
    con.execute(f"DELETE FROM {FIT_CACHE.path}")
    for key, arrays in job.cache.used.items():
        con.execute(f"INSERT INTO {FIT_CACHE.path} VALUES (?, ?)", [key, arrays])
    return number
