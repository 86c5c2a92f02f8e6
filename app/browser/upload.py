"""Adding a file: upload it, see how it would be read, correct that, and load it."""

import contextlib
import os
import re
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from brasshouse.app import words
from brasshouse.app.browser import controls, show
from brasshouse.warehouse import BrasshouseError, BusyError, Warehouse
from brasshouse.warehouse.browsing.first_rows import FirstRows, first_rows
from brasshouse.warehouse.loading.source.kinds import KINDS, Timing
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.storage import work_folders

_LONGEST_CELL = 40
# Where a printed table may hold a dimension, other than in a column.
_PLACES = {
    "header": "(the headings of the columns)",
    "section": "(the headings of the sections)",
    "title": "(the table's title)",
    "sheet": "(the names of the sheets)",
}
# A redraw may begin while the last is still loading, and two loads in one process would conflict.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Progress:
    """How far a visitor has come with an upload.

    A click stops the running page at its next use of Streamlit, the session's state included. So
    this is a plain object, which a load can still update when it ends.
    """

    turn: int = 0  # a new key is the only way to empty the uploader and the fields below it
    loaded: LoadReport | None = None  # the last load, until another file is chosen
    upload_ids: list[str] = field(default_factory=list)
    folder: contextlib.ExitStack = field(default_factory=contextlib.ExitStack)  # holds the files
    saved: list[Path] = field(default_factory=list)
    peeked: object = None  # the file and sheet that `top` shows
    top: FirstRows | None = None
    checked: object = None  # the files and options that `check` is about
    check: LoadReport | str = ""

    def finish(self, report: LoadReport) -> None:
        """Keep the report of the load, and nothing of the file."""
        self.loaded, self.turn = report, self.turn + 1
        self.peeked, self.top, self.checked, self.check = None, None, None, ""
        self.folder.close()


def _progress() -> Progress:
    return cast(Progress, st.session_state.setdefault("upload", Progress()))


def has_just_loaded() -> bool:
    return _progress().loaded is not None


def draw(warehouse: Warehouse, then: Callable[[], None]) -> None:
    """Draw the steps of an upload. `then` is called when a file has been loaded."""
    progress = _progress()
    if loaded := progress.loaded:
        show.notice(f"Loaded {_counts(loaded)} Add another file, or refresh the estimates.", "good")
        _remarks(loaded)
    turn = progress.turn
    uploads = st.file_uploader(
        "Choose a file: CSV, Excel, PC-Axis, JSON-stat, Stata, SPSS, SAS, R, dBase, Parquet, "
        "GeoJSON, shapefile or zip",
        accept_multiple_files=True,
        key=f"files {turn}",
        help="Several files become one source. Add a dictionary, or a .toml spec, beside its data.",
    )
    if not uploads:
        return
    progress.loaded = None
    kind = st.selectbox(
        "What does it hold?", KINDS, None, lambda name: f"{KINDS[name].about} ({name})",
        key=f"kind {turn}", placeholder="Choose a kind",
    )  # fmt: skip
    if kind is None:
        return
    saved = _saved(uploads)
    files = [file for file in saved if file.suffix != ".toml"]
    if not files:
        raise BrasshouseError("A spec says how to read a file. Add the file itself too.")
    spec = next((file for file in saved if file not in files), None)
    top = _as_written(files[0])
    if len(top.rows) and not KINDS[kind].is_survey:
        show.caption("The top of your file, as it is written:")
        show.table(top.rows.map(lambda cell: cell[:_LONGEST_CELL]))
    asking, checking = st.columns(2, gap="large")
    with asking:
        show.heading("Say how to read it")
        options = _options(kind, files[0], spec) | _columns(kind, files[0], top.columns)
    with checking:
        show.heading("Check the result")
        _check_and_load(warehouse, files, options, then)


def _saved(uploads: list[UploadedFile]) -> list[Path]:
    """The files on disk, in a folder that goes when the visit ends or other files come."""
    progress, identity = _progress(), [upload.file_id for upload in uploads]
    if progress.upload_ids != identity:
        progress.folder.close()
        progress.upload_ids = []
        folder = progress.folder.enter_context(work_folders.temporary())
        paths = [folder / file_name(upload.name) for upload in uploads]
        if len(set(paths)) < len(paths):
            raise BrasshouseError("Two of the files have the same name. Remove one.")
        for path, upload in zip(paths, uploads, strict=True):
            path.write_bytes(upload.getbuffer())
        progress.upload_ids, progress.saved = identity, paths
    return list(progress.saved)


def file_name(given: str) -> str:
    """The browser supplies the name, so it may not choose the folder."""
    return re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", given).strip(". ")[-100:] or "upload"


def _options(kind: str, file: Path, spec: Path | None) -> dict[str, Any]:
    """The arguments of `Warehouse.load`, as the visitor has set them."""
    with controls.row():
        source = st.text_input("Name of the source", file.name.partition(".")[0], width=280)
        date = (
            st.text_input(
                "Date of the census or survey", placeholder="Such as 2010-06-12", width=280,
                help="Leave it empty if the file has a column of dates.",
            )
            if KINDS[kind].timing is Timing.REFERENCE_DATE
            else ""
        )  # fmt: skip
        replace = st.checkbox("Replace a source of this name")
    options = {"kind": kind, "source": source.strip() or None, "date": date.strip() or None}
    return options | {"replace": replace, "spec": spec}


def _columns(kind: str, file: Path, theirs: list[str]) -> dict[str, Any]:
    mapping, offered = {}, {name: name for name in theirs}
    offered |= {name: label for name, label in _PLACES.items() if name not in offered}
    if theirs and KINDS[kind].columns:
        show.caption("The usual column names are recognised. Choose one only where that fails.")
        with controls.row():
            for ours in KINDS[kind].columns:
                mapping[ours] = st.selectbox(
                    words.column(ours), list(offered), None, offered.__getitem__,
                    key=f"map {file} {kind} {ours}",
                    placeholder="Automatic", width=190,
                )  # fmt: skip
    with st.expander("More options"):
        has_persons = KINDS[kind].lists_persons or KINDS[kind].is_survey
        is_divisible = has_persons or KINDS[kind].takes_subgroups
        by = st.multiselect("Also estimate by", theirs) if is_divisible else []
        st.text_area(
            "Settings for reading it, one to a line",
            key=f"set {file}",
            placeholder="sex=female\nsheet=Table 3\nunknown.age=98,99",
            help="As `--set` takes them: a value for every row, or how to read the file.",
        )
    if wrong := [name for name, value in _settings(file).items() if value is None]:
        raise BrasshouseError(f"Write the setting {wrong[0]!r} as NAME=VALUE.")
    chosen = {ours: column for ours, column in mapping.items() if column}
    return {"map": chosen, "by": by, "set": _settings(file)}


def _settings(file: Path) -> dict[str, str | None]:
    """What is typed under “More options”. A line without `=` has no value."""
    lines = st.session_state.get(f"set {file}", "").splitlines()
    pairs = [line.partition("=") for line in lines if line.strip()]
    return {name.strip(): value.strip() if equals else None for name, equals, value in pairs}


def _as_written(file: Path) -> FirstRows:
    """Kept with the visit and not in a shared cache, since the rows may describe people."""
    settings, progress = _settings(file), _progress()
    asked = (file, settings.get("sheet"), settings.get("member"))
    if progress.top is None or progress.peeked != asked:
        try:
            top = first_rows(*asked)
        except BrasshouseError:
            top = FirstRows([], pd.DataFrame())  # the check says why
        progress.peeked, progress.top = asked, top
    return progress.top


def _check(warehouse: Warehouse, files: list[Path], options: dict[str, Any]) -> LoadReport | str:
    """What a load would report, or why it would be refused."""
    folder = files[0].parent
    try:
        with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(dir=folder) as scratch:
            # A trial must not take a new warehouse's name, even for a moment.
            tried = (
                warehouse if warehouse.path.exists() else Warehouse(Path(scratch) / "new.duckdb")
            )
            return tried.load(files, **options, dry_run=True)
    except BusyError:
        raise  # not the file's fault, so worth another try
    except BrasshouseError as error:
        return str(error).replace(f"{folder}{os.sep}", "")


def _check_and_load(
    warehouse: Warehouse, files: list[Path], options: dict[str, Any], then: Callable[[], None]
) -> None:
    progress = _progress()
    if progress.checked != (files, options):
        with st.spinner("Reading the file"):
            progress.check, progress.checked = _check(warehouse, files, options), (files, options)
    report = progress.check
    if isinstance(report, str):
        show.notice(report, "error")
        if "--" in report:
            show.caption(
                "Here, --date, --replace and --map are the fields beside this message, and --set "
                "is under “More options”."
            )
        return
    show.notice(f"Ready to load {_counts(report)} Nothing is kept until you press Load.")
    _remarks(report)
    if st.button("Load", type="primary"):
        with st.spinner("Loading"), _ONE_AT_A_TIME:
            progress.finish(warehouse.load(files, **options))
            then()
        st.rerun()
    _preview(report)


def _counts(report: LoadReport) -> str:
    return (
        f"{', '.join(report.sources)}: {report.rows_read:,} rows read, {report.rows_used:,} used, "
        f"{report.rows_set_aside:,} set aside."
    )


def _remarks(report: LoadReport) -> None:
    if report.notes:
        show.bullets(report.notes)
    for warning in report.warnings:
        show.notice(warning, "warning")
    for finding in report.quality:
        if finding["verdict"] != "pass":
            show.notice(f"{finding['area']}: {finding['explanation']}", "warning")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value)


def _preview(report: LoadReport) -> None:
    if report.dimensions:
        show.caption("The table's dimensions:")
        show.table(pd.DataFrame(report.dimensions).map(_cell).rename(columns=words.column))
    if report.totals:
        show.caption("The totals, to compare with those that were published:")
        totals = pd.DataFrame(report.totals).rename(columns=words.column)
        show.table(totals.map(lambda cell: cell if isinstance(cell, str) else f"{cell:,.0f}"))
    if report.totals_checked:
        agree = report.totals_checked - report.totals_missed
        show.caption(f"Of {report.totals_checked:,} printed totals, {agree:,} agree with the rows.")
    if report.preview:
        show.caption("The first rows, as understood:")
        show.table(pd.DataFrame(report.preview, dtype=object).map(_cell))
    columns = [(words.column(ours), theirs) for ours, theirs in report.columns.items()]
    show.table(pd.DataFrame(columns, columns=["What is read", "From your column"]))
