"""Fixed-width files with a dictionary beside them, as DHS and IPUMS send them. They stream."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.dictionaries import (
    Dictionary,
    Field,
    Labels,
    beside,
    decode,
    read_dct,
    read_ddi,
)
from brasshouse.warehouse.readers.encoding import refuse_holes
from brasshouse.warehouse.readers.records import each_distinct, narrowed
from brasshouse.warehouse.readers.table import FileTable

_DICTIONARIES = {".dct": read_dct, ".xml": read_ddi}
_FIRST_BYTES, _BLOCK_BYTES = 2**20, 16 * 2**20
_BLANK = r"^(\.|\**|\?*)$"
_NUMBER = r"^-?(\d+\.?\d*|\.\d+)$"
_EXACT_DIGITS = 15


def open_fixed_width(path: Path) -> FileTable | None:
    """Open a data file or its dictionary. None if the data have no dictionary beside them."""
    given_dictionary = path.suffix.lower() in _DICTIONARIES
    source = path if given_dictionary else _dictionary_of(path)
    if source is None:
        _refuse_cspro(path)
        return None
    dictionary = _DICTIONARIES[source.suffix.lower()](source)
    data = _data_of(source, dictionary) if given_dictionary else path
    if not dictionary.fields:
        raise BrasshouseError(f"{source.name} does not say where the columns of {data.name} stand.")
    return FileTable(
        name=data.name,
        columns=list(dictionary.fields),
        batches=partial(_batches, data, dictionary),
        labels=dictionary.labels,
        descriptions=dictionary.descriptions,
        large=True,
        notes=[f"{data.name} is fixed-width, with the columns placed by {source.name}."],
    )


def codebook_labels(path: Path) -> Mapping[str, Labels]:
    """The value labels for a CSV extract, from the DDI codebook beside it if there is one."""
    codebook = beside(path, [f"{_stem(path)}.xml"])
    try:
        return read_ddi(codebook).labels if codebook else {}
    except BrasshouseError:  # a CSV file stands on its own, and any XML may share its name
        return {}


def _stem(path: Path) -> str:
    return Path(re.sub(r"(?i)\.gz$", "", path.name)).stem


def _dictionary_of(data: Path) -> Path | None:
    return beside(data, [_stem(data) + suffix for suffix in _DICTIONARIES])


def _data_of(source: Path, dictionary: Dictionary) -> Path:
    names = [f"{source.stem}.dat", *filter(None, [dictionary.data_name])]
    data = beside(source, [name + packing for name in names for packing in ("", ".gz")])
    if data is None:
        raise BrasshouseError(
            f"{source.name} only describes the data. Put {names[-1]} in the same folder."
        )
    if re.search(r"(?i)\.(csv|dta|sav)(\.gz)?$", data.name):
        raise BrasshouseError(f"{source.name} only describes the data. Load {data.name} itself.")
    return data


def _refuse_cspro(data: Path) -> None:
    if beside(data, [f"{_stem(data)}.dcf"]):
        raise BrasshouseError(
            f"{data.name} has a CSPro dictionary and no DCT file, as in DHS's hierarchical "
            "edition. Load the flat (FL), Stata (DT) or SPSS (SV) download."
        )


def _batches(path: Path, dictionary: Dictionary, columns: Sequence[str]) -> Iterator[pa.Table]:
    width = max(field.stop for field in dictionary.fields.values())
    rows = 0
    for block in _blocks(path):
        lines = _lines(block, width)
        if dictionary.padded:
            _require_width(lines, width, path, rows)
        elif not block.endswith((b"\n", b"\x1a")):
            _require_whole_last_line(lines, path)
        values = {}
        for name in columns:
            field = dictionary.fields[name]
            cut = pc.binary_slice if pa.types.is_binary(lines.type) else pc.utf8_slice_codeunits
            cells = cut(lines, field.start, field.stop)
            try:
                parse = _text if _is_text(field) else partial(_numbers, field=field)
                values[name] = each_distinct(cells, parse)
            except pa.ArrowInvalid:
                raise _not_a_number(_text(cells), name, path, rows) from None
        rows += len(lines)
        yield pa.table(values)


def _blocks(path: Path) -> Iterator[bytes]:
    """Whole lines, a block at a time."""
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(path) if packed else path.open("rb") as stream:
            sizes = chain([_FIRST_BYTES], repeat(_BLOCK_BYTES))
            while block := stream.read(next(sizes)):
                rest = stream.readline(_BLOCK_BYTES)
                if len(rest) == _BLOCK_BYTES:
                    raise BrasshouseError(f"{path.name} is not fixed-width: it has no line breaks.")
                refuse_holes(path, block)
                yield (block + rest).removeprefix(codecs.BOM_UTF8)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise BrasshouseError(f"{path.name} is damaged or cut short: {error}.") from None


def _lines(block: bytes, width: int) -> pa.Array:
    """The lines that are not empty: as bytes if they are ASCII, which is faster to cut."""
    block = block.replace(b"\r", b"").rstrip(b"\x1a")  # DOS ends its files so
    if block.isascii():
        block += b"" if block.endswith(b"\n") else b"\n"
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1
        buffers = [None, pa.py_buffer(np.append(0, ends).astype(np.int32)), pa.py_buffer(block)]
        lines = pc.binary_slice(pa.Array.from_buffers(pa.binary(), len(ends), buffers), 0, -1)
    else:
        lines = pa.array([_aligned(line, width) for line in block.split(b"\n")])
    filled = pc.greater(pc.binary_length(lines), 0)
    return lines.filter(filled) if filled.false_count else lines


def _aligned(line: bytes, width: int) -> str:
    """Decode a line so that each position of the dictionary is one character.

    Some programs count UTF-8 in bytes and some in characters. A line of exactly `width` bytes was
    counted in bytes, so its longer characters are padded with nulls, which `_text` removes.
    """
    text = decode(line)
    if len(line) != width or len(text) == width:
        return text
    return "".join(letter.ljust(len(letter.encode()), "\0") for letter in text)


def _require_width(lines: pa.Array, width: int, path: Path, rows_before: int) -> None:
    lengths = (pc.binary_length if pa.types.is_binary(lines.type) else pc.utf8_length)(lines)
    wrong = pc.index(pc.not_equal(lengths, width), True).as_py()
    if wrong >= 0:
        raise BrasshouseError(
            f"Row {rows_before + wrong + 1:,} of {path.name} has {lengths[wrong].as_py()} "
            f"characters where its codebook describes {width}. The file is cut short, or the "
            "codebook belongs to another extract."
        )


def _require_whole_last_line(lines: pa.Array, path: Path) -> None:
    """A last line that has no line break and is shorter than every other has been cut."""
    lengths = pc.binary_length(lines).to_numpy()
    if len(lengths) > 1 and lengths[-1] < lengths[:-1].min():
        raise BrasshouseError(f"{path.name} is cut short: it ends in the middle of a row.")


def _is_text(field: Field) -> bool:
    """Identifiers too long for a float to hold stay text."""
    return field.text or (field.stop - field.start > _EXACT_DIGITS and not field.decimals)


def _text(cells: pa.Array) -> pa.Array:
    text = pc.utf8_trim_whitespace(pc.replace_substring(cells.cast(pa.string()), "\0", ""))
    return pc.if_else(pc.equal(text, ""), None, text)


def _numbers(cells: pa.Array, field: Field) -> pa.Array:
    scale = float(10**field.decimals)
    try:  # padded with zeros and never blank, as in IPUMS
        return narrowed(pc.divide(cells.cast(pa.int64()).cast(pa.float64()), scale))
    except pa.ArrowInvalid:
        text = _text(cells)
    text = pc.if_else(pc.match_substring_regex(text, _BLANK), None, text)
    scales = pc.if_else(pc.match_substring(text, "."), 1.0, scale)
    return narrowed(pc.divide(text.cast(pa.float64()), scales))


def _not_a_number(cells: pa.Array, name: str, path: Path, rows_before: int) -> BrasshouseError:
    row = pc.index(pc.match_substring_regex(cells, f"{_BLANK}|{_NUMBER}"), False).as_py()
    return BrasshouseError(
        f"Column {name}, row {rows_before + row + 1:,} of {path.name} holds "
        f"{cells[row].as_py()!r} where a number should stand. Does the dictionary belong to this "
        "file?"
    )
