"""Stata and SPSS files, streamed in chunks with their value labels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.table import (
    BATCH_CELLS,
    LARGE_BYTES,
    FileTable,
    ReadOptions,
    column_names,
)


def is_spss(signature: bytes) -> bool:
    return signature.startswith((b"$FL2", b"$FL3"))


def is_stata(signature: bytes) -> bool:
    old_release = len(signature) > 2 and 102 <= signature[0] <= 115
    return signature.startswith(b"<stata_dta>") or (
        old_release and signature[1:3] in (b"\x01\x01", b"\x02\x01")
    )


def open_statistical(path: Path, options: ReadOptions, *, spss: bool) -> FileTable:
    file = _File(path, spss, options.encoding, [])
    _, meta = file.read(metadataonly=True)
    names = column_names(path.name, meta.column_names)
    stored = dict(zip(names, meta.column_names, strict=True))

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        # A compressed SPSS file is read from its start for every chunk, so its chunks are larger.
        size = max(1000, BATCH_CELLS * (4 if spss else 1) // len(columns))
        wanted = [stored[name] for name in columns]
        offset = 0
        while True:
            data, _ = file.read(usecols=wanted, row_offset=offset, row_limit=size)
            types = meta.readstat_variable_types
            table = pa.table({n: _array(data.pop(stored[n]), types[stored[n]]) for n in columns})
            yield table
            offset += size
            if len(table) < size or offset == meta.number_rows:
                return

    return FileTable(
        name=path.name,
        columns=names,
        batches=batches,
        labels={
            name: {code: _repaired(label) for code, label in labels.items()}
            for name in names
            if (labels := meta.variable_value_labels.get(stored[name]))
        },
        large=path.stat().st_size >= LARGE_BYTES,
        notes=[f"{path.name} is {'an SPSS' if spss else 'a Stata'} file."],
        warnings=file.warnings,
    )


@dataclass
class _File:
    path: Path
    spss: bool
    encoding: str | None
    warnings: list[str]

    def read(self, **arguments: Any) -> tuple[dict[str, Any], Any]:
        """Text that is not in the declared encoding is read as Latin-1, which takes any byte."""
        import pyreadstat

        read = pyreadstat.read_sav if self.spss else pyreadstat.read_dta
        faults = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, OverflowError)
        try:
            data, meta = read(self.path, encoding=self.encoding, output_format="dict", **arguments)
        except faults as error:
            about_text = isinstance(error, UnicodeError) or "encoding" in str(error)
            if self.encoding or not about_text:
                raise BrasshouseError(
                    f"{self.path.name} cannot be read as {'SPSS' if self.spss else 'Stata'} "
                    f"({error}). It may be damaged or partly downloaded."
                ) from None
            self.encoding = "latin1"
            self.warnings.append(
                f"Some text in {self.path.name} is not in the encoding that it declares, and was "
                "read as Latin-1. If names are misspelt, use --set encoding=NAME."
            )
            return self.read(**arguments)
        return data, meta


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
