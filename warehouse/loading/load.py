"""A load, from its request to its report. The caller holds the transaction."""

import os
import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import kind_named
from brasshouse.warehouse.loading.source.recipe import recipe_for
from brasshouse.warehouse.loading.source.register import make_room
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest
from brasshouse.warehouse.loading.source.upload import Upload, checksums_of
from brasshouse.warehouse.loading.surveys.load import load_survey
from brasshouse.warehouse.loading.tables.mapped import load_mapped
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.storage.database import Connection, scalar

# Without a limit, DuckDB would keep all of a census's rows in memory.
_BASE_MEGABYTES, _MEGABYTES_PER_THREAD = 600, 300


def load(con: Connection, request: LoadRequest) -> LoadReport:
    kind = kind_named(request.kind)
    threads = scalar(con, "SELECT current_setting('threads')")
    con.execute(f"SET memory_limit = '{_BASE_MEGABYTES + _MEGABYTES_PER_THREAD * threads}MB'")
    con.execute("SET max_vacuum_tasks = 0")  # or closing the file would rewrite the raw rows
    report = LoadReport()
    with tempfile.TemporaryDirectory(prefix="brasshouse.") as folder, ThreadPoolExecutor(1) as pool:
        for upload in _uploads(request, Path(folder), pool):
            if upload.source in report.sources:
                raise BrasshouseError(
                    f"Two files would both be the source {upload.source!r}. Load them one at a "
                    "time, each with a --source; or give one --source to make them one."
                )
            if kind.is_survey:
                make_room(con, upload, report, replace=request.replace)
                load_survey(con, upload, report)
            else:
                load_mapped(con, upload, request, report)
    report.notes = list(dict.fromkeys(report.notes))
    report.warnings = list(dict.fromkeys(report.warnings))
    return report


def _uploads(request: LoadRequest, folder: Path, pool: Executor) -> Iterator[Upload]:
    """A MICS survey's files are always one source."""
    recipe, files = recipe_for(request), request.files
    if request.source is not None and not tidy(request.source):
        raise BrasshouseError("--source needs a name.")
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
            f"load takes paths or a pandas DataFrame, not {type(files).__name__}."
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
