"""Stata, SPSS and SAS files, streamed in chunks with their value labels.

ReadStat reads them, a cell at a time. The rows of a large Stata or SPSS file are cut out directly,
which is ten times faster, provided that its first rows come out just as ReadStat gives them.
"""

import contextlib
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from brasshouse.warehouse.readers import records
from brasshouse.warehouse.readers.dictionaries import beside
from brasshouse.warehouse.readers.records import Records
from brasshouse.warehouse.readers.spss import is_spss, spss_records
from brasshouse.warehouse.readers.stata import is_stata, stata_records
from brasshouse.warehouse.readers.table import (
    BATCH_CELLS,
    LARGE_BYTES,
    FileTable,
    ReadOptions,
    batch_sizes,
    column_names,
    damaged,
)

COMPARED_ROWS = 200
_SAS_MARK = bytes(12) + b"\xc2\xea\x81\x60"
_TRANSPORT_MARK, _TRANSPORT_LINE = b"HEADER RECORD***", 80


@dataclass(frozen=True)
class Program:
    """A statistical program's kind of file."""

    name: str
    is_its_own: Callable[[bytes], bool]  # from the first bytes of a file
    reader: str  # the function of pyreadstat
    records: Callable[[Path, int], Records | None] = lambda _path, _variables: None
    chunk_cells: int = 4 * BATCH_CELLS  # ReadStat goes through all earlier rows for each chunk


STATA = Program("Stata", is_stata, "read_dta", stata_records, BATCH_CELLS)
SPSS = Program("SPSS", is_spss, "read_sav", spss_records)
SAS = Program("SAS", lambda start: start.startswith(_SAS_MARK), "read_sas7bdat")
TRANSPORT = Program("SAS transport", lambda start: start.startswith(_TRANSPORT_MARK), "read_xport")


def program_of(signature: bytes) -> Program | None:
    programs = (STATA, SPSS, SAS, TRANSPORT)
    return next((program for program in programs if program.is_its_own(signature)), None)


def open_statistical(path: Path, options: ReadOptions, program: Program) -> FileTable:
    if program is TRANSPORT and path.stat().st_size % _TRANSPORT_LINE:
        raise damaged(path, program.name, "it ends within a line")
    file = _File(path, program, options.encoding)
    _, meta = file.read(metadataonly=True, **({"user_missing": True} if program is SPSS else {}))
    if not meta.column_names or None in meta.column_names:
        raise damaged(path, program.name, "its variables have no names")
    stored = dict(zip(column_names(path.name, meta.column_names), meta.column_names, strict=True))
    large = path.stat().st_size >= LARGE_BYTES

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        wanted = {name: stored[name] for name in columns}
        rows = 0
        for table in (large and file.cut_chunks(wanted, meta)) or file.chunks(wanted, meta):
            rows += len(table)
            yield table
        if rows < (meta.number_rows or 0):
            cause = f"it has {rows:,} of the {meta.number_rows:,} rows that it declares"
            raise damaged(path, program.name, cause)

    labels = meta.variable_value_labels or _catalog_labels(path, program, meta)
    return FileTable(
        name=path.name,
        columns=list(stored),
        batches=batches,
        labels={
            name: {code: _repaired(label or "") for code, label in labels[variable].items()}
            for name, variable in stored.items()
            if labels.get(variable)
        },
        descriptions={
            name: _repaired(label)
            for name, variable in stored.items()
            if (label := meta.column_names_to_labels.get(variable))
        },
        large=large,
        notes=[f"{path.name} is {'an' if program is SPSS else 'a'} {program.name} file."],
        warnings=file.warnings,
    )


@dataclass
class _File:
    path: Path
    program: Program
    encoding: str | None
    warnings: list[str] = field(default_factory=list)

    def read(self, **arguments: Any) -> tuple[dict[str, Any], Any]:
        import pyreadstat

        read = getattr(pyreadstat, self.program.reader)
        try:
            data, meta = read(self.path, encoding=self.encoding, output_format="dict", **arguments)
        except Exception as error:  # on a damaged file, the library raises errors of every kind
            about_text = isinstance(error, UnicodeError) or "encoding" in str(error)
            if self.encoding or not about_text:
                raise damaged(self.path, self.program.name, error) from None
            self._fall_back_to_latin1()
            return self.read(**arguments)
        return data, meta

    def chunks(self, wanted: Mapping[str, str], meta: Any) -> Iterator[pa.Table]:
        offset = 0
        for size in batch_sizes(max(1000, self.program.chunk_cells // len(wanted))):
            table = self._chunk(wanted, meta, offset, size)
            yield table
            offset += size
            if len(table) < size or offset == meta.number_rows:
                return

    def cut_chunks(self, wanted: Mapping[str, str], meta: Any) -> Iterator[pa.Table] | None:
        """None unless the first rows agree with ReadStat's, which dates, for one, do not."""
        with contextlib.suppress(ValueError, LookupError, OSError, struct.error):
            chunks = self._cut(wanted, meta)
            first, checked = next(chunks, None), self._chunk(wanted, meta, 0, COMPARED_ROWS)
            if first is not None and first[: len(checked)].to_pydict() == checked.to_pydict():
                return chain([first], chunks)
        return None

    def _chunk(self, wanted: Mapping[str, str], meta: Any, offset: int, size: int) -> pa.Table:
        data, _ = self.read(usecols=list(wanted.values()), row_offset=offset, row_limit=size)
        types = meta.readstat_variable_types
        try:
            return pa.table({name: _array(data.pop(v), types[v]) for name, v in wanted.items()})
        except (KeyError, pa.ArrowException) as error:
            raise damaged(self.path, self.program.name, error) from None

    def _cut(self, wanted: Mapping[str, str], meta: Any) -> Iterator[pa.Table]:
        """Gives nothing if a variable needs more than cutting out."""
        rows = self.program.records(self.path, len(meta.column_names))
        if rows is None or not meta.number_rows:
            return
        place_of = dict(zip(meta.column_names, rows.places, strict=True))
        places = [place for v in wanted.values() if (place := place_of[v]) and _is_plain(v, meta)]
        if len(places) < len(wanted):
            return

        def column(variable: str, values: Any) -> pa.Array:
            if values.dtype.kind == "S":
                return self._texts(values, rows.encoding or meta.file_encoding or "utf-8")
            unknown = meta.missing_ranges.get(variable, ())
            return records.numbers(values, [(each["lo"], each["hi"]) for each in unknown])

        for batch in rows.batches(places, meta.number_rows):
            yield pa.table(list(map(column, wanted.values(), batch)), names=list(wanted))

    def _texts(self, values: Any, declared: str) -> pa.Array:
        def decoded(cells: pa.Array) -> pa.Array:
            texts = [cell.partition(b"\0")[0].rstrip(b" ") for cell in cells.to_pylist()]
            return pa.array([text.decode(self.encoding or declared) for text in texts], pa.string())

        try:
            return records.each_distinct(pa.array(values), decoded)
        except UnicodeError as error:
            if self.encoding:
                raise damaged(self.path, self.program.name, error) from None
            self._fall_back_to_latin1()
            return self._texts(values, declared)

    def _fall_back_to_latin1(self) -> None:
        """Latin-1 takes any byte."""
        self.encoding = "latin1"
        self.warnings.append(
            f"Some text in {self.path.name} is not in the encoding that it declares, and was "
            "read as Latin-1. If names are misspelt, use --set encoding=NAME."
        )


def _is_plain(variable: str, meta: Any) -> bool:
    """Whether it is shown as the number or text that is stored, and not as a date or a blank."""
    if meta.readstat_variable_types[variable] == "string":
        return variable not in meta.missing_ranges
    shown_as = meta.original_variable_types.get(variable) or "F"
    return shown_as.lstrip("%-")[:1] in tuple("FN0123456789")


def _catalog_labels(path: Path, program: Program, meta: Any) -> dict[str, dict[object, str]]:
    """SAS keeps its value labels in a catalog beside the data."""
    catalog = program is SAS and beside(path, [f"{path.stem}.sas7bcat", "formats.sas7bcat"])
    if not catalog:
        return {}
    import pyreadstat

    try:
        label_sets = pyreadstat.read_sas7bcat(catalog, output_format="dict")[1].value_labels
    except Exception as error:  # as in `_File.read`
        raise damaged(catalog, "a SAS catalog", error) from None
    return {variable: label_sets.get(name, {}) for variable, name in meta.variable_to_label.items()}


def _array(values: Any, stored_type: str) -> pa.Array:
    """One type for a variable in every chunk. Dates become ISO text."""
    array = pa.array(values, from_pandas=True)
    if stored_type == "string" or pa.types.is_temporal(array.type):
        return array.cast(pa.string())
    if pa.types.is_null(array.type):
        return pa.nulls(len(array), pa.int32())
    return array.cast(pa.int32() if stored_type.startswith("int") else pa.float64())


def _repaired(label: str) -> str:
    """Undo UTF-8 that was taken for a Western code page."""
    for encoding in ("latin-1", "cp1252"):
        try:
            return label.encode(encoding).decode("utf-8")
        except UnicodeError:
            continue
    return label
