"""A load, from its request to its report. The caller holds the transaction."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import ibis

from brasshouse.sql.persons import SQUARES, WEIGHTS
from brasshouse.sql.tally import FREQUENCY
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.engines.connect import table_at
from brasshouse.warehouse.loading.engines.database import Database
from brasshouse.warehouse.loading.engines.from_database import FromDatabase
from brasshouse.warehouse.loading.engines.from_file import FromFile
from brasshouse.warehouse.loading.engines.sample import Sample
from brasshouse.warehouse.loading.source.kinds import kind_named
from brasshouse.warehouse.loading.source.recipe import recipe_for
from brasshouse.warehouse.loading.source.register import make_room
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest, Url
from brasshouse.warehouse.loading.source.upload import Upload, checksums_of
from brasshouse.warehouse.loading.surveys.load import load_survey
from brasshouse.warehouse.loading.surveys.members import find_members, load_members
from brasshouse.warehouse.loading.tables.mapped import load_mapped
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.storage import side_files
from brasshouse.warehouse.storage.database import Connection, scalar

# Without a limit, DuckDB would keep all of a census's rows in memory.
_BASE_MEGABYTES, _MEGABYTES_PER_THREAD = 600, 300


def load(con: Connection, request: LoadRequest) -> LoadReport:
    _check(request)
    threads = scalar(con, "SELECT current_setting('threads')")
    con.execute(f"SET memory_limit = '{_BASE_MEGABYTES + _MEGABYTES_PER_THREAD * threads}MB'")
    con.execute("SET max_vacuum_tasks = 0")  # or closing the file would rewrite the raw rows
    report = LoadReport()
    with _work_folder(con) as folder:
        load_from = _load_database if _is_database(request) else _load_files
        load_from(con, request, folder, report)
    report.notes = list(dict.fromkeys(report.notes))
    report.warnings = list(dict.fromkeys(report.warnings))
    report.preview = list(map(_with_number_of_rows, report.preview))
    return report


@contextlib.contextmanager
def _work_folder(con: Connection) -> Iterator[Path]:
    """Beside the warehouse, if that is a file, so that the next writer clears it after a kill."""
    query = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    if path := scalar(con, query):
        with side_files.work_folder(Path(path)) as folder:
            yield folder
    else:
        with tempfile.TemporaryDirectory(prefix="brasshouse.") as name:
            yield Path(name)


def _is_database(request: LoadRequest) -> bool:
    return isinstance(request.files, Url | ibis.Table)


def _check(request: LoadRequest) -> None:
    if request.source is not None and not tidy(request.source):
        raise BrasshouseError("--source needs a name.")
    if request.table is not None and not isinstance(request.files, Url):
        raise BrasshouseError(
            "--table names a table in the database at a URL, such as postgres://USER@HOST/DATABASE."
            " For a workbook's sheet, use --set sheet=NAME."
        )
    if kind_named(request.kind).is_survey and (request.no_rows or _is_database(request)):
        raise BrasshouseError(
            "A survey cannot be reduced to counts, since its rates and their errors come from each "
            "woman's births. Load it from its files, and without --no-rows."
        )


def _load_database(con: Connection, request: LoadRequest, folder: Path, report: LoadReport) -> None:
    recipe = recipe_for(request)
    given: contextlib.AbstractContextManager[tuple[ibis.Table, list[str]]]
    if isinstance(request.files, Url):
        given = table_at(request.files, request.table)
    else:
        given = contextlib.nullcontext((request.files, []))
    with given as (table, secrets):
        database = Database.of(table, secrets)
        upload = Upload(
            source=tidy(request.source or database.name or request.kind),
            kind=request.kind,
            recipe=recipe,
            files=[],
            frame=None,
            hashing=Future(),
            folder=folder,
            database_table=database.title,
        )
        counter = FromDatabase(con, database, Sample(database), report)
        tables = [counter.table(kind_named(request.kind))]
        load_mapped(con, upload, request, report, counter.land, tables)


def _load_files(con: Connection, request: LoadRequest, folder: Path, report: LoadReport) -> None:
    with ThreadPoolExecutor(1) as pool:
        for upload in _uploads(request, folder, pool):
            if upload.source in report.sources:
                raise BrasshouseError(
                    f"Two files would both be the source {upload.source!r}. Load them one at a "
                    "time, each with a --source; or give one --source to make them one."
                )
            if not request.no_rows and (members := find_members(upload)):
                make_room(con, upload, report, replace=request.replace)
                load_members(con, upload, members, report)
            elif kind_named(request.kind).is_survey:
                make_room(con, upload, report, replace=request.replace)
                load_survey(con, upload, report)
            elif request.no_rows:
                load_mapped(con, upload, request, report, FromFile(con).land)
                report.notes.append(
                    "Only counts were kept. A new subgroup, mapping or filter needs the file again."
                )
            else:
                load_mapped(con, upload, request, report)


def _with_number_of_rows(row: dict[str, Any]) -> dict[str, Any]:
    """A count is previewed with its number of rows, and their mean weight."""
    if FREQUENCY not in row:
        return row
    shown = {
        name: value for name, value in row.items() if name not in (FREQUENCY, WEIGHTS, SQUARES)
    }
    if "weight" in shown:
        shown["weight"] *= row[WEIGHTS] / row[FREQUENCY]
    return shown | {"rows": row[FREQUENCY]}


def _uploads(request: LoadRequest, folder: Path, pool: Executor) -> Iterator[Upload]:
    """A MICS survey's files are always one source."""
    recipe, files = recipe_for(request), request.files
    groups: list[list[Path]] = [[]]
    if isinstance(files, list):
        if not files:
            raise BrasshouseError("Name at least one file to load.")
        for file in files:
            _require_readable(file)
        are_one = request.source or kind_named(request.kind).files_are_one_source
        groups = [files] if are_one else [[f] for f in files]
    elif not hasattr(files, "iloc"):
        raise BrasshouseError(
            f"load takes paths, a URL, a DataFrame or an ibis table, not {type(files).__name__}."
        )
    for group in groups:
        frame = None if isinstance(files, list) else files
        yield Upload(
            source=tidy(request.source or (_stem(group[0]) if group else request.kind)),
            kind=request.kind,
            recipe=recipe,
            files=group,
            frame=frame,
            hashing=pool.submit(checksums_of, group, frame),
            folder=folder,
        )


def _require_readable(file: Path) -> None:
    if not (file.is_file() or file.is_dir()):
        raise BrasshouseError(f"The file {file} does not exist.")
    if not os.access(file, os.R_OK):
        raise BrasshouseError(f"The file {file} cannot be read: permission is denied.")


def _stem(file: Path) -> str:
    """`census.csv.gz` is `census`."""
    return Path(re.sub(r"(?i)(\.(csv|tsv|txt|dat|dta|sav))\.(gz|zip)$", r"\1", file.name)).stem
