"""dBase tables, and shapefiles, which keep their attributes in one."""

import codecs
import contextlib
import json
import logging
import struct
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.dictionaries import beside
from brasshouse.warehouse.readers.encoding import is_utf8
from brasshouse.warehouse.readers.geojson import MAX_BYTES
from brasshouse.warehouse.readers.table import (
    BATCH_CELLS,
    LARGE_BYTES,
    FileTable,
    ReadOptions,
    batch_sizes,
    cell_text,
    column_names,
    damaged,
    require_at_most,
)

# The code pages that a header may name, by its "language driver".
_CODE_PAGES = {
    0x01: "cp437", 0x02: "cp850", 0x03: "cp1252", 0x26: "cp866", 0x4D: "gbk", 0x64: "cp852",
    0x65: "cp866", 0x7A: "gbk", 0x7B: "cp932", 0x7C: "cp874", 0x7E: "cp1256", 0xC8: "cp1250",
    0xC9: "cp1251", 0xCA: "cp1254",
}  # fmt: skip
_HEADER = struct.Struct("<4xIHH17xB2x")  # rows, bytes of the header and of a row, language driver


def is_shapefile(signature: bytes) -> bool:
    return signature.startswith(b"\0\0\x27\x0a")


def open_dbase(path: Path, options: ReadOptions) -> FileTable:
    with _reading(path, "dBase"), path.open("rb") as file:
        rows, header_bytes, row_bytes, driver = _HEADER.unpack(file.read(_HEADER.size))
    if path.stat().st_size < header_bytes + rows * row_bytes:
        raise damaged(path, "dBase", f"it is too short for the {rows:,} rows that it declares")
    encoding, doubts = _encoding(path, options.encoding, header_bytes, driver)

    @contextlib.contextmanager
    def opened() -> Iterator[Any]:
        with path.open("rb") as file:
            with _reading(path, "dBase") as shapefile:
                table = shapefile.DbfReader(file, encoding=encoding, encodingErrors="replace")
            yield table

    with opened() as table:
        stored = [field.name for field in table.data_fields]
    if not stored:
        raise damaged(path, "dBase", "it has no columns")
    names = column_names(path.name, stored)

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        wanted = {name: stored[names.index(name)] for name in columns}
        # The library chooses columns by name, and shortened names may repeat.
        read = [name for name in stored if name in wanted.values()]
        given = [name for name, own in zip(names, stored, strict=True) if own in read]
        with opened() as table:
            records = table.iterRecords(fields=read)
            for size in batch_sizes(max(1000, BATCH_CELLS // 4 // len(read))):
                with _reading(path, "dBase"):
                    batch = list(islice(records, size))
                if not batch:
                    return
                arrays = map(_array, zip(*batch, strict=True))
                yield pa.table(list(arrays), names=given).select(list(columns))

    return FileTable(
        name=path.name,
        columns=names,
        batches=batches,
        large=path.stat().st_size >= LARGE_BYTES,
        notes=[f"{path.name} is a dBase table."],
        warnings=doubts,
    )


def open_shapefile(path: Path, options: ReadOptions) -> FileTable:
    """A table of each shape's attributes and its `outline` as GeoJSON."""
    require_at_most(path, MAX_BYTES, "outlines", "Simplify them first.")
    attributes = beside(path, [f"{path.stem}.dbf"])
    if attributes is None:
        raise BrasshouseError(
            f"{path.name} has only the shapes. Put {path.stem}.dbf, which names them, beside it."
        )
    table = open_dbase(attributes, options)
    names = column_names(path.name, ["outline", *table.columns])
    parts = [*table.batches(table.columns)]
    rows = pa.concat_tables(map(_as_text, parts)) if parts else pa.table({})
    outlines = _outlines(path, attributes)
    if len(outlines) != len(rows) or not outlines:
        cause = f"it has {len(outlines):,} shapes, and {attributes.name} has {len(rows):,} rows"
        raise damaged(path, "a shapefile", cause)
    rows = rows.add_column(0, "outline", pa.array(outlines, pa.string())).rename_columns(names)
    return replace(
        table,
        name=path.name,
        columns=[*names[1:], "outline"],
        batches=lambda columns: [rows.select(list(columns))],
        large=False,
        notes=[f"{path.name} is a shapefile; a row is a shape."],
    )


def _outlines(path: Path, attributes: Path) -> list[str | None]:
    """The outlines of the shapes whose rows are not marked as deleted."""
    with (
        _reading(path, "a shapefile") as shapefile,
        path.open("rb") as shapes,
        attributes.open("rb") as rows,
    ):
        deleted = shapefile.DbfReader(rows, encoding="latin-1").iterRecords(deleted_as_None=True)
        return [
            json.dumps(shape.__geo_interface__, separators=(",", ":")) if shape.points else None
            for shape, row in zip(shapefile.ShpReader(shapes).iterShapes(), deleted, strict=True)
            if row is not None
        ]


@contextlib.contextmanager
def _reading(path: Path, form: str) -> Iterator[Any]:
    """Give the library. It only warns of rows that are out of step, which must stop a load."""
    import shapefile

    logging.getLogger(shapefile.__name__).setLevel(logging.ERROR)  # of rings drawn the wrong way
    try:
        with warnings.catch_warnings(action="ignore"):
            warnings.filterwarnings("error", ".*deletion flag", shapefile.CorruptDbfRecord)
            yield shapefile
    except shapefile.CorruptDbfRecord:
        raise damaged(path, form, "its rows are not where its header puts them") from None
    except Exception as error:  # on a damaged file, the library raises errors of every kind
        raise damaged(path, form, error) from None


def _encoding(path: Path, given: str | None, start: int, driver: int) -> tuple[str, list[str]]:
    """The encoding of the text, and a warning if it had to be assumed."""
    if given is None and (marker := beside(path, [f"{path.stem}.cpg"])):
        name = (
            marker.read_bytes()[:40].decode("ascii", "ignore").upper().replace("ANSI", "").strip()
        )
        with contextlib.suppress(LookupError, ValueError):
            return codecs.lookup({"88591": "latin-1", "65001": "utf-8"}.get(name, name)).name, []
    if given:
        try:
            return codecs.lookup(given).name, []
        except (LookupError, ValueError):
            raise BrasshouseError(f"There is no encoding {given!r}.") from None
    if is_utf8(path, start):
        return "utf-8", []
    if driver in _CODE_PAGES:
        return _CODE_PAGES[driver], []
    return "cp1252", [
        f"{path.name} does not name its encoding, and was read as Windows Western (cp1252). If "
        "names are misspelt, use --set encoding=NAME."
    ]


def _array(values: Sequence[object]) -> pa.Array:
    """Numbers keep their type. Dates become ISO text, and blanks null."""
    if all(value is None for value in values):
        return pa.nulls(len(values), pa.int32())
    if all(value is None or (type(value) in (int, float) and _is_exact(value)) for value in values):
        return pa.array(values, pa.float64())
    return pa.array([None if value in (None, "") else str(value) for value in values], pa.string())


def _is_exact(number: Any) -> bool:
    return isinstance(number, float) or abs(number) < 2**53


def _as_text(table: pa.Table) -> pa.Table:
    """Attributes are text, as those of GeoJSON are."""
    texts = [list(map(cell_text, column.to_pylist())) for column in table.columns]
    return pa.table(texts, names=table.column_names)
