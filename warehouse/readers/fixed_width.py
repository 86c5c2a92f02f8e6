"""Fixed-width files with a dictionary beside them, as DHS and IPUMS send them. They stream."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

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
from brasshouse.warehouse.readers.table import FileTable

_DICTIONARIES = {".dct": read_dct, ".xml": read_ddi}
_BLOCK_BYTES = 16 << 20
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
        values = {}
        for name in columns:
            field = dictionary.fields[name]
            cut = pc.binary_slice if pa.types.is_binary(lines.type) else pc.utf8_slice_codeunits
            cells = cut(lines, field.start, field.stop)
            try:
                values[name] = _text(cells) if _is_text(field) else _numbers(cells, field)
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
            while block := stream.read(_BLOCK_BYTES):
                rest = stream.readline(_BLOCK_BYTES)
                if len(rest) == _BLOCK_BYTES:
                    raise BrasshouseError(f"{path.name} is not fixed-width: it has no line breaks.")
                yield (block + rest).removeprefix(codecs.BOM_UTF8)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise BrasshouseError(f"{path.name} is damaged or cut short: {error}.") from None


def _lines(block: bytes, width: int) -> pa.Array:
    """The lines that are not empty: as bytes if they are ASCII, which is faster to cut."""
    block = block.replace(b"\r", b"").rstrip(b"\x1a")  # DOS ends its files so
    if block.isascii():
        lines = pc.split_pattern(pa.array([block]), b"\n").flatten()
    else:
        lines = pa.array([_aligned(line, width) for line in block.split(b"\n")])
    return lines.filter(pc.greater(pc.binary_length(lines), 0))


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


def _is_text(field: Field) -> bool:
    """Identifiers too long for a float to hold stay text."""
    return field.text or (field.stop - field.start > _EXACT_DIGITS and not field.decimals)


def _text(cells: pa.Array) -> pa.Array:
    text = pc.utf8_trim_whitespace(pc.replace_substring(cells.cast(pa.string()), "\0", ""))
    return pc.if_else(pc.equal(text, ""), None, text)


def _numbers(cells: pa.Array, field: Field) -> pa.Array:
    scale = float(10**field.decimals)
    try:  # padded with zeros and never blank, as in IPUMS
        return pc.divide(cells.cast(pa.int64()).cast(pa.float64()), scale)
    except pa.ArrowInvalid:
        text = _text(cells)
    text = pc.if_else(pc.match_substring_regex(text, _BLANK), None, text)
    return pc.divide(text.cast(pa.float64()), pc.if_else(pc.match_substring(text, "."), 1.0, scale))


def _not_a_number(cells: pa.Array, name: str, path: Path, rows_before: int) -> BrasshouseError:
    row = pc.index(pc.match_substring_regex(cells, f"{_BLANK}|{_NUMBER}"), False).as_py()
    return BrasshouseError(
        f"Column {name}, row {rows_before + row + 1:,} of {path.name} holds "
        f"{cells[row].as_py()!r} where a number should stand. Does the dictionary belong to this "
        "file?"
    )
