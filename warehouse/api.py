"""`Warehouse`: one method for each command.

Methods import what they need when called, so that a quick question starts quickly.
"""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.refresh import RefreshReport, refresh
from brasshouse.warehouse.querying import queries
from brasshouse.warehouse.storage import file_format, loaded_files, settings, side_files, store
from brasshouse.warehouse.storage.database import Connection, register_functions
from brasshouse.warehouse.storage.erasure import erasing
from brasshouse.warehouse.versions.status import Status, status

if TYPE_CHECKING:
    import datetime

    import ibis
    import pandas as pd

    from brasshouse.warehouse.loading.source.request import LoadReport
    from brasshouse.warehouse.querying.mirror import Mirror
    from brasshouse.warehouse.versions.diff import Diff

File = str | os.PathLike[str]
Years = int | str | tuple[int, int]  # 2015, "2015-2019" or (2015, 2019)

log = logging.getLogger("brasshouse")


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
        from brasshouse.warehouse.loading import summary
        from brasshouse.warehouse.loading.load import load
        from brasshouse.warehouse.loading.overlap import refuse_overlap
        from brasshouse.warehouse.loading.source.request import LoadRequest, inputs_of
        from brasshouse.warehouse.quality import lone_country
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
        erases = replace and not dry_run and self.path.exists()
        transaction = erasing(self.path) if erases else store.creating(self.path, keep=not dry_run)
        with self._changing(transaction) as con:
            report = load(con, request)
            loaded_files.remember(con, request.files if isinstance(request.files, list) else [])
            report.warnings.extend(settle(con, report.sources))
            refuse_overlap(con)
            report.warnings.extend(hidden_totals.check(con, report.sources))
            report.warnings.extend(lone_country.check(con, report))
            report.quality = findings(con, report.sources)
            report.totals = summary.totals(con, report.sources)
        return report

    def refresh(
        self, *, no_fit: bool = False, note: str | None = None, force: bool = False
    ) -> RefreshReport:
        """Run the methods and the fits, and publish a version if anything has changed."""
        self._refuse_export()
        self._settle_after_upgrade()
        report = refresh(self.path, fit=not no_fit, note=note, force=force)
        self._update_mirror()
        return report

    def sql(
        self,
        query: str,
        parameters: queries.Parameters = None,
        *,
        write: bool = False,
        version: int | None = None,
    ) -> pd.DataFrame:
        """Run a query with the estimators registered. `write` allows tables of your own.

        With `version`, the published tables are as that version had them.
        """
        if not write:
            return queries.read(self.path, query, parameters, version)
        if version is not None:
            raise BrasshouseError("A version never changes, so --write cannot go with --version.")
        result = queries.write(self.path, query, parameters)
        self._update_mirror()
        return result

    @overload
    def config(self, key: None = None, value: None = None) -> dict[str, str]: ...
    @overload
    def config(self, key: str, value: object = None, *, area: str | None = None) -> str: ...
    def config(
        self, key: str | None = None, value: object = None, *, area: str | None = None
    ) -> dict[str, str] | str:
        """Give every setting, or one; with a value, change it first.

        With `area`, it is the setting in that area. The value `inherit` removes the area's own.
        """
        if key is not None:
            settings.require(key)
            if value is not None:
                self._set(key, value, area)
        elif area is not None:
            raise BrasshouseError("--area goes with one setting, such as registry.complete.")
        with store.reading(self.path) as con:
            if key is not None and area is not None:
                from brasshouse.warehouse.areas import area_settings

                return area_settings.value_in(con, key, area)
            chosen = settings.read(con)
        return chosen if key is None else chosen[key]

    def status(self) -> Status:
        """The sources, the current version, its cautions, and why it is stale if it is."""
        from brasshouse.warehouse.quality.misread import misread_sources

        with store.reading(self.path) as con:
            return dataclasses.replace(status(con), misread=misread_sources(con))

    def exclude(
        self, source: str, *, reason: str, area: str | None = None, years: Years | None = None
    ) -> None:
        """Keep a source, or one area or some years of it, out of the versions to come."""
        from brasshouse.warehouse.loading.source.remove import sources_called
        from brasshouse.warehouse.quality import choices
        from brasshouse.warehouse.quality.settle import settle

        span = None if years is None else choices.Years.parse(years)
        with self._changing(store.writing(self.path)) as con:
            choices.exclude(con, sources_called(con, source), reason, area, span)
            settle(con)

    def include(self, source: str, *, area: str | None = None, years: Years | None = None) -> None:
        """Undo `exclude`. Exclusions of single areas or years outlast that of the whole source."""
        from brasshouse.warehouse.loading.source.remove import sources_called
        from brasshouse.warehouse.quality import choices
        from brasshouse.warehouse.quality.settle import settle

        span = None if years is None else choices.Years.parse(years)
        with self._changing(store.writing(self.path)) as con:
            choices.include(con, sources_called(con, source), area, span)
            settle(con)

    def drop(self, source: str) -> None:
        """Erase a source and its rows. The versions that used it keep their results."""
        from brasshouse.warehouse.loading.source.remove import drop_sources, sources_called
        from brasshouse.warehouse.quality.settle import settle

        with store.reading(self.path) as con:  # a mistake should not cost a copy of the file
            file_format.refuse_export(con, self.path)
            sources_called(con, source, within_files=False)
        with self._changing(erasing(self.path)) as con:
            names = sources_called(con, source, within_files=False)
            others = drop_sources(con, names)
            settle(con, names)
        if others:
            log.warning(
                "The persons of %s came in one file with those of %s. Their rows are NOT erased "
                "until those sources are dropped too.", source, ", ".join(others),
            )  # fmt: skip

    def diff(self, old: int | None = None, new: int | None = None) -> Diff:
        """Compare two versions; by default the last two."""
        from brasshouse.warehouse.versions.diff import diff

        with store.reading(self.path) as con:
            return diff(con, old, new)

    def whatif(
        self, *, without: str | Sequence[str] = (), config: Mapping[str, object] | None = None
    ) -> pd.DataFrame:
        """The estimates without these sources or with these settings, beside the `current` ones.

        Nothing is changed or published.
        """
        from brasshouse.warehouse.estimates.whatif import whatif

        self._refuse_export()
        return whatif(self.path, [without] if isinstance(without, str) else without, config or {})

    def validate(self, *, before: int | None = None) -> pd.DataFrame:
        """Score the model beside LOESS, writing nothing.

        It holds out each area's newest source, or all that came from the year `before` on.
        """
        from brasshouse.warehouse.estimates.validate import validate

        self._refuse_export()
        return validate(self.path, before)

    def model(self, *, version: int | None = None) -> pd.DataFrame:
        """The terms of the model, their priors, and the sizes that the data gave them."""
        terms = self.sql("FROM model_terms", version=version)
        if terms.empty:
            raise BrasshouseError(
                "No terms of the model are recorded: there is no version yet, or an earlier "
                "release made it. Run `brasshouse refresh` to fit the model."
            )
        return terms

    def export(self, out: File, *, table: str | None = None, version: int | None = None) -> None:
        """Write results, with no person's row or small cell: .csv, .parquet, .xlsx or .duckdb."""
        from brasshouse.warehouse.exports.export import export

        export(self.path, Path(out).expanduser(), table, version)

    def report(
        self, out: File, *, version: int | None = None, area: str | None = None, lang: str = "en"
    ) -> None:
        """Write the findings, charts and methods as one HTML file, or a brief on one `area`."""
        target = Path(out).expanduser()
        if target.suffix.lower() not in (".html", ".htm"):
            raise BrasshouseError(f"The report is a web page, so {target} must end in .html.")
        self._write("report", target, version=version, area=area, lang=lang)

    def yearbook(
        self, out: File, *, version: int | None = None, area: str | None = None, lang: str = "en"
    ) -> None:
        """Write a workbook of numbered tables to print, for all areas or those within `area`."""
        target = Path(out).expanduser()
        if target.suffix.lower() != ".xlsx":
            raise BrasshouseError(f"The yearbook is a workbook, so {target} must end in .xlsx.")
        self._write("yearbook", target, version=version, area=area, lang=lang)

    def app(
        self,
        *,
        port: int = 8501,
        host: str = "127.0.0.1",
        read_only: bool = False,
        new: bool = False,
    ) -> None:
        """Serve the pages until interrupted. With `new`, the first page starts the warehouse."""
        if not new:
            with store.reading(self.path) as con:
                read_only = read_only or status(con).exported
        _frontend("app")(self.path, port=port, host=host, read_only=read_only, new=new)

    def table(self, name: str) -> ibis.Table:
        """A table or view of schema `main` as an ibis table, over a copy that holds no lock."""
        from brasshouse.warehouse.querying.mirror import Mirror

        self._mirror = self._mirror or Mirror(self.path)
        return self._mirror.table(name)

    def connect(self) -> Connection:
        """A read-only connection with the estimators registered. Writers wait until it closes."""
        con = store.connect(self.path, read_only=True)
        store.prefer_users_tables(con)
        register_functions(con)
        return con

    def _write(self, document: str, target: Path, **options: object) -> None:
        with store.reading(self.path) as con:
            loaded_files.refuse_to_overwrite(con, self.path, target)
        with side_files.draft_of(target) as draft:
            _frontend(document)(self, draft, **options)
            draft.replace(target)

    def _set(self, key: str, value: object, area: str | None) -> None:
        from brasshouse.warehouse.areas import area_settings
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            if area is None:
                settings.write(con, key, value)
            else:
                area_settings.write(con, key, value, area)
            settle(con)

    @contextlib.contextmanager
    def _changing(
        self, transaction: contextlib.AbstractContextManager[Connection]
    ) -> Iterator[Connection]:
        with transaction as con:
            file_format.refuse_export(con, self.path)
            yield con
        self._update_mirror()

    def _settle_after_upgrade(self) -> None:
        """An earlier release may have matched the areas wrongly, and an upgrade keeps every row."""
        with store.reading(self.path) as con:
            if file_format.fact(con, "settled") == str(file_format.FORMAT):
                return
        from brasshouse.warehouse.quality.settle import settle

        with self._changing(store.writing(self.path)) as con:
            settle(con)

    def _refuse_export(self) -> None:
        with store.reading(self.path) as con:
            file_format.refuse_export(con, self.path)

    def _update_mirror(self) -> None:
        if self._mirror:
            self._mirror.update()


def _frontend(name: str) -> Any:
    return entry_points(group="brasshouse.frontends")[name].load()
