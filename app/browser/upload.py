"""Adding a file: upload it, see how it would be read, correct that, and load it."""

import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from brasshouse.app import words
from brasshouse.app.browser import controls, show
from brasshouse.app.browser.visit import Visit
from brasshouse.warehouse import BrasshouseError, BusyError
from brasshouse.warehouse.loading.source.kinds import CENSUSES, KINDS, SURVEYS, file_columns
from brasshouse.warehouse.loading.source.request import LoadReport


def draw(visit: Visit) -> None:
    state = st.session_state
    if loaded := state.get("loaded"):
        show.notice(f"Loaded {_counts(loaded)} Add another file, or refresh the estimates.", "good")
        _remarks(loaded)
    # A new key is the only way to empty the uploader and the fields below it.
    turn = state.setdefault("uploads", 0)
    uploads = st.file_uploader(
        "Choose a file: CSV, Excel, Stata, SPSS, Parquet, GeoJSON or zip",
        accept_multiple_files=True,
        key=f"files {turn}",
        help="Several files become one source. Add a dictionary, or a .toml spec, beside its data.",
    )
    if not uploads:
        return
    state.pop("loaded", None)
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
    asking, checking = st.columns(2, gap="large")
    with asking:
        show.heading("Say how to read it")
        options = _options(kind, files[0], spec)
    with checking:
        show.heading("Check the result")
        _check_and_load(visit, files, options)


def _saved(uploads: list[UploadedFile]) -> list[Path]:
    """The files on disk, in a folder that goes when the visit ends or other files come."""
    state, identity = st.session_state, [upload.file_id for upload in uploads]
    if state.get("saved ids") != identity:
        folder = tempfile.TemporaryDirectory(prefix="brasshouse-upload-")
        paths = [Path(folder.name) / _file_name(upload.name) for upload in uploads]
        if len(set(paths)) < len(paths):
            raise BrasshouseError("Two of the files have the same name. Remove one.")
        for path, upload in zip(paths, uploads, strict=True):
            path.write_bytes(upload.getbuffer())
        state.update({"saved ids": identity, "saved in": folder, "saved": paths})
    return list(state["saved"])


def _file_name(given: str) -> str:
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
            if kind in CENSUSES
            else ""
        )  # fmt: skip
        replace = st.checkbox("Replace a source of this name")
    options = {"kind": kind, "source": source.strip() or None, "date": date.strip() or None}
    return options | {"replace": replace, "spec": spec, **_columns(kind, file)}


def _columns(kind: str, file: Path) -> dict[str, Any]:
    theirs, mapping = _file_columns(file), {}
    if theirs and KINDS[kind].columns:
        show.caption("The usual column names are recognised. Choose one only where that fails.")
        with controls.row():
            for ours in KINDS[kind].columns:
                mapping[ours] = st.selectbox(
                    words.column(ours), theirs, None, key=f"map {file} {kind} {ours}",
                    placeholder="Automatic", width=190,
                )  # fmt: skip
    with st.expander("More options"):
        by = st.multiselect("Also estimate by", theirs) if kind in ("census", *SURVEYS) else []
        lines = st.text_area(
            "Settings for reading it, one to a line",
            placeholder="sex=female\nsheet=Table 3\nunknown.age=98,99",
            help="As `--set` takes them: a value for every row, or how to read the file.",
        )
    pairs = [line.partition("=") for line in lines.splitlines() if line.strip()]
    if wrong := [name for name, equals, _ in pairs if not equals]:
        raise BrasshouseError(f"Write the setting {wrong[0]!r} as NAME=VALUE.")
    return {
        "map": {ours: column for ours, column in mapping.items() if column},
        "by": by,
        "set": {name.strip(): value.strip() for name, _, value in pairs},
    }


@st.cache_data(max_entries=8, show_spinner=False)
def _file_columns(file: Path) -> list[str]:
    try:
        return file_columns(file)
    except BrasshouseError:
        return []  # the check says why


def _check_and_load(visit: Visit, files: list[Path], options: dict[str, Any]) -> None:
    state = st.session_state
    if state.get("checked") != (files, options):
        with st.spinner("Reading the file"):
            try:
                outcome: LoadReport | str = visit.warehouse.load(files, **options, dry_run=True)
            except BusyError:
                raise  # not the file's fault, so worth another try
            except BrasshouseError as error:
                outcome = str(error).replace(str(files[0].parent), "")
            state.update(checked=(files, options), check=outcome)
    report = state["check"]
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
        with st.spinner("Loading"):
            state.update(
                loaded=visit.warehouse.load(files, **options), uploads=state["uploads"] + 1
            )
            state.pop("saved in").cleanup()
        visit.show_changes()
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
    if report.preview:
        show.caption("The first rows, as understood:")
        show.table(pd.DataFrame(report.preview, dtype=object).map(_cell))
    columns = [(words.column(ours), theirs) for ours, theirs in report.columns.items()]
    show.table(pd.DataFrame(columns, columns=["What is read", "From your column"]))
