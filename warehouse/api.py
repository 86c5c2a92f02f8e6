"""`Warehouse`: one method for each command.

Methods import what they need when called, so that a quick question starts quickly.
"""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from brasshouse.sql.tables.inputs import RATES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.refresh import RefreshReport, prepared, refresh
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.querying import queries
from brasshouse.warehouse.storage import file_format, settings, store
from brasshouse.warehouse.storage.database import Connection, column, register_functions
from brasshouse.warehouse.versions.status import Status, status

if TYPE_CHECKING:
    import datetime

    import ibis
    import pandas as pd

    from brasshouse.warehouse.loading.source.request import LoadReport
    from brasshouse.warehouse.querying.mirror import Mirror
    from brasshouse.warehouse.versions.diff import Diff

File = str | os.PathLike[str]


class Warehouse:
    """A warehouse file. Each call opens it briefly, so the object holds nothing to close."""

    def __init__(self, path: File) -> None:
        if re.match(r"[A-Za-z][A-Za-z0-9+]+:[/\\]", os.fspath(path)):  # it may hold a password
            raise BrasshouseError(
                "The warehouse is a file, and comes first. A database's URL comes after it, as "
                "what to load."
            )
        self.path = Path(path).expanduser()
        self._mirror: Mirror | None = None

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def demo(self) -> pd.DataFrame:
        """Fill a new file with an invented country. Returns its estimates beside the truth."""
        from brasshouse.warehouse.demo.demo_file import clear_for_demo
        from brasshouse.warehouse.demo.run import run_demo

        with clear_for_demo(self.path):
            return run_demo(self)

    def load(
        self,
        files: File | Sequence[File] | pd.DataFrame | ibis.Table,
        *,
        kind: str,
        source: str | None = None,
        date: str | float | datetime.date | None = None,
        map: Mapping[str, str] | None = None,
        set: Mapping[str, object] | None = None,
        by: str | Sequence[str] = (),
        spec: File | Mapping[str, Any] | None = None,
        replace: bool = False,
        dry_run: bool = False,
        table: str | None = None,
        no_rows: bool = False,
    ) -> LoadReport:
        """Load files, a DataFrame, an ibis table or the `table` at a URL, all or nothing.

        A database counts its own rows, and only the counts are kept; `no_rows` does the same for
        files. The warehouse is created if need be.
        """
        from brasshouse.warehouse.areas import hidden_totals
        from brasshouse.warehouse.loading.load import load
        from brasshouse.warehouse.loading.overlap import refuse_overlap
        from brasshouse.warehouse.loading.source.request import LoadRequest, inputs_of
        from brasshouse.warehouse.quality.settle import findings, settle

        request = LoadRequest(
            files=inputs_of(files),
            kind=kind,
            source=source,
            date=date,
            map=dict(map or {}),
            set=dict(set or {}),
            by=[by] if isinstance(by, str) else list(by),
            spec=Path(spec) if isinstance(spec, os.PathLike) else spec,
            replace=replace,
            table=table,
            no_rows=no_rows,
        )
        with self._changing(store.creating(self.path, keep=not dry_run)) as con:
            report = load(con, request)
            report.warnings.extend(settle(con, report.sources))
            refuse_overlap(con)
            report.warnings.extend(hidden_totals.check(con, report.sources))
            report.quality = findings(con, report.sources)
        return report

    def refresh(
        self, *, no_fit: bool = False, note: str | None = None, force: bool = False
    ) -> RefreshReport:
        """Run the methods and the fits, and publish a version if anything has changed."""
        self._refuse_export()
        report = refresh(self.path, fit=not no_fit, note=note, force=force)
        self._update_mirror()
        return report

    def sql(
        self, query: str, parameters: queries.Parameters = None, *, write: bool = False
    ) -> pd.DataFrame:
        """Run a query with the estimators registered. `write` allows tables of your own."""
        if not write:
            return queries.read(self.path, query, parameters)
        result = queries.write(self.path, query, parameters)
        self._update_mirror()
        return result

    @overload
    def config(self, key: None = None, value: None = None) -> dict[str, str]: ...
    @overload
    def config(self, key: str, value: object = None) -> str: ...
    def config(self, key: str | None = None, value: object = None) -> dict[str, str] | str:
        """Give every setting, or one; with a value, change it first."""
        if key is not None:
            settings.require(key)
            if value is not None:
                self._set(key, value)
        with store.reading(self.path) as con:
            chosen = settings.read(con)
        return chosen if key is None else chosen[key]

    def status(self) -> Status:
        """The sources, the current version, and why it is stale if it is."""
        with store.reading(self.path) as con:
            return status(con)

    def exclude(self, source: str, *, reason: str, area: str | None = None) -> None:
        """Keep a source, or one area of it, out of the versions to come."""
        from brasshouse.warehouse.quality.exclusions import exclude
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            for name in _named(con, source):
                exclude(con, name, reason, area)
            settle(con)

    def include(self, source: str, *, area: str | None = None) -> None:
        """Undo `exclude`."""
        from brasshouse.warehouse.quality.exclusions import include
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            include(con, _named(con, source), area)
            settle(con)

    def drop(self, source: str) -> None:
        """Delete a source and its rows. The versions that used it keep their results."""
        from brasshouse.warehouse.loading.source.remove import remove_source
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            names = _named(con, source, within_files=False)
            for name in names:
                remove_source(con, name)
            settle(con, names)

    def diff(self, old: int | None = None, new: int | None = None) -> Diff:
        """Compare two versions; by default the last two."""
        from brasshouse.warehouse.versions.diff import diff

        with store.reading(self.path) as con:
            return diff(con, old, new)

    def validate(self) -> pd.DataFrame:
        """Hold out each area's newest source, and score the model beside LOESS. Writes nothing."""
        from brasshouse.warehouse.estimates import stages
        from brasshouse.warehouse.estimates.child.validation import validate

        self._refuse_export()
        with prepared(self.path, reuse=True, save=False) as (job, _):
            stages.run(job, fit=False)
            return validate(job)

    def export(self, out: File, *, table: str | None = None) -> None:
        """Write results, and never a person's row, as .csv, .parquet, .xlsx or .duckdb."""
        from brasshouse.warehouse.exports.export import export

        export(self.path, Path(out).expanduser(), table)

    def report(self, out: File, *, version: int | None = None, area: str | None = None) -> None:
        """Write the findings, charts and methods as one HTML file, or a brief on one `area`."""
        target = Path(out).expanduser()
        if target.suffix.lower() not in (".html", ".htm"):
            raise BrasshouseError(f"The report is a web page, so {target} must end in .html.")
        self.status()
        with store.draft_of(target) as draft:
            given = {"version": version, "area": area}
            _frontend("report")(self, draft, **{k: v for k, v in given.items() if v is not None})
            draft.replace(target)

    def app(
        self,
        *,
        port: int = 8501,
        host: str = "127.0.0.1",
        read_only: bool = False,
        new: bool = False,
    ) -> None:
        """Serve the pages until interrupted. With `new`, the first page starts the warehouse."""
        given = {"new": True} if new else {}
        read_only = (not new and self.status().exported) or read_only
        _frontend("app")(self.path, port=port, host=host, read_only=read_only, **given)

    def table(self, name: str) -> ibis.Table:
        """A table or view of schema `main` as an ibis table, over a copy that holds no lock."""
        from brasshouse.warehouse.querying.mirror import Mirror

        self._mirror = self._mirror or Mirror(self.path)
        return self._mirror.table(name)

    def connect(self) -> Connection:
        """A read-only connection with the estimators registered. Writers wait until it closes."""
        con = store.connect(self.path, read_only=True)
        register_functions(con)
        return con

    def _set(self, key: str, value: object) -> None:
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            settings.write(con, key, value)
            settle(con)

    @contextlib.contextmanager
    def _changing(
        self, transaction: contextlib.AbstractContextManager[Connection]
    ) -> Iterator[Connection]:
        with transaction as con:
            file_format.refuse_export(con, self.path)
            yield con
        self._update_mirror()

    def _refuse_export(self) -> None:
        with store.reading(self.path) as con:
            file_format.refuse_export(con, self.path)

    def _update_mirror(self) -> None:
        if self._mirror:
            self._mirror.update()


def _named(con: Connection, name: str, *, within_files: bool = True) -> list[str]:
    """The source of this name, or all that one file with several dates became."""
    from brasshouse.warehouse.loading.source.remove import sources_named

    origins = column(con, f"SELECT DISTINCT origin FROM {RATES.path}") if within_files else []
    if found := sources_named(con, name) or [origin for origin in origins if origin == name]:
        return found
    known = [*column(con, "SELECT source FROM sources"), *filter(None, origins)]
    raise BrasshouseError(f"There is no source {name!r}. {suggestion(name, known, 'sources')}")


def _frontend(name: str) -> Any:
    return entry_points(group="brasshouse.frontends")[name].load()
