"""Adding a file: upload it, see how it would be read, correct that, and load it."""

import re
import tempfile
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

_LONGEST_CELL = 40


def draw(warehouse: Warehouse) -> bool:
    """Draw the steps, and say whether a file has just been loaded."""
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
        return False
    state.pop("loaded", None)
    kind = st.selectbox(
        "What does it hold?", KINDS, None, lambda name: f"{KINDS[name].about} ({name})",
        key=f"kind {turn}", placeholder="Choose a kind",
    )  # fmt: skip
    if kind is None:
        return False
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
        return _check_and_load(warehouse, files, options)


def is_under_way() -> bool:
    """Whether a trial load is running, which holds a new warehouse's name for a moment."""
    return bool(st.session_state.get("trying"))


def _saved(uploads: list[UploadedFile]) -> list[Path]:
    """The files on disk, in a folder that goes when the visit ends or other files come."""
    state, identity = st.session_state, [upload.file_id for upload in uploads]
    if state.get("saved ids") != identity:
        folder = tempfile.TemporaryDirectory(prefix="brasshouse-upload-")
        paths = [Path(folder.name) / file_name(upload.name) for upload in uploads]
        if len(set(paths)) < len(paths):
            raise BrasshouseError("Two of the files have the same name. Remove one.")
        for path, upload in zip(paths, uploads, strict=True):
            path.write_bytes(upload.getbuffer())
        state.update({"saved ids": identity, "saved in": folder, "saved": paths})
    return list(state["saved"])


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
    mapping = {}
    if theirs and KINDS[kind].columns:
        show.caption("The usual column names are recognised. Choose one only where that fails.")
        with controls.row():
            for ours in KINDS[kind].columns:
                mapping[ours] = st.selectbox(
                    words.column(ours), theirs, None, key=f"map {file} {kind} {ours}",
                    placeholder="Automatic", width=190,
                )  # fmt: skip
    with st.expander("More options"):
        has_persons = KINDS[kind].lists_persons or KINDS[kind].is_survey
        by = st.multiselect("Also estimate by", theirs) if has_persons else []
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
    settings, state = _settings(file), st.session_state
    asked = (file, settings.get("sheet"), settings.get("member"))
    if state.get("peeked") != asked:
        try:
            top = first_rows(*asked)
        except BrasshouseError:
            top = FirstRows([], pd.DataFrame())  # the check says why
        state.update(peeked=asked, top=top)
    return cast(FirstRows, state["top"])


def _check_and_load(warehouse: Warehouse, files: list[Path], options: dict[str, Any]) -> bool:
    state = st.session_state
    if state.get("checked") != (files, options):
        with st.spinner("Reading the file"):
            state["trying"] = True
            try:
                outcome: LoadReport | str = warehouse.load(files, **options, dry_run=True)
            except BusyError:
                raise  # not the file's fault, so worth another try
            except BrasshouseError as error:
                outcome = str(error).replace(str(files[0].parent), "")
            finally:
                state["trying"] = False
            state.update(checked=(files, options), check=outcome)
    report = state["check"]
    if isinstance(report, str):
        show.notice(report, "error")
        if "--" in report:
            show.caption(
                "Here, --date, --replace and --map are the fields beside this message, and --set "
                "is under “More options”."
            )
        return False
    show.notice(f"Ready to load {_counts(report)} Nothing is kept until you press Load.")
    _remarks(report)
    if st.button("Load", type="primary"):
        with st.spinner("Loading"):
            state.update(loaded=warehouse.load(files, **options), uploads=state["uploads"] + 1)
            state.pop("saved in").cleanup()
            del state["top"]
        return True
    _preview(report)
    return False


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
