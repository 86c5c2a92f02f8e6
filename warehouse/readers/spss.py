"""Where the rows of an SPSS file lie, as the GNU PSPP developers' guide describes the format."""

import struct
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from brasshouse.warehouse.readers.records import Place, Records, blocks_of

WORD = 8  # bytes: a number takes one word, and a text as many as it needs
# In a compressed file, each byte of a command word stands for one word of the rows.
_PADDING, _END, _GIVEN, _SPACES, _MISSING = 0, 252, 253, 254, 255
_VARIABLE, _LABELS, _LABELLED, _DOCUMENT, _EXTENSION, _LAST = 2, 3, 4, 6, 7, 999


def is_spss(signature: bytes) -> bool:
    return signature.startswith((b"$FL2", b"$FL3"))


def spss_records(path: Path, variables: int) -> Records | None:
    """None for a zipped (.zsav) or big-endian file, and for one with texts of over 255 bytes."""
    with path.open("rb") as file:
        layout, compression, bias = struct.unpack("<64xi4xi8xd84x", file.read(176))
        if layout not in (2, 3) or compression not in (0, 1):
            return None
        widths = list(_widths(file))
        stored = partial(blocks_of, path, file.tell(), file.seek(0, 2))
    places = [
        Place(WORD * word, f"S{width}" if width else "f8")
        for word, width in enumerate(widths)
        if width >= 0
    ]
    if len(places) != variables:
        return None
    blocks = (lambda: _expanded(stored(), bias)) if compression else stored
    return Records(places, WORD * len(widths), None, blocks)


def _widths(file: BinaryIO) -> Iterator[int]:
    """For each word of a row: 0 for a number, the width of a text, or -1 where a text goes on."""

    def integers(count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}i", file.read(4 * count))

    def skip(length: int, multiple: int = 1) -> None:
        file.seek(-(-abs(length) // multiple) * multiple, 1)

    while (record := integers(1)[0]) != _LAST:
        if record == _VARIABLE:
            width, has_label, missing_values, *_ = integers(7)
            skip(integers(1)[0] if has_label else 0, 4)
            skip(WORD * missing_values)
            yield width
        elif record == _LABELS:
            for _label in range(integers(1)[0]):
                length = struct.unpack("<8xB7x", file.read(2 * WORD))[0]
                skip(length // WORD * WORD)
        elif record in (_LABELLED, _DOCUMENT):
            skip(integers(1)[0] * (4 if record == _LABELLED else 80))
        elif record == _EXTENSION:
            _subtype, size, count = integers(3)
            skip(size * count)
        else:
            raise ValueError(f"it has a record of the unknown type {record}")
    skip(4)


def _expanded(blocks: Iterable[bytes], bias: float) -> Iterator[bytes]:
    """Undo SPSS's compression, in which a command word is followed by the words that it gives."""
    meanings = np.arange(256) - bias
    meanings[_MISSING] = np.nan
    meanings[_SPACES] = np.frombuffer(b" " * WORD, "<f8")[0]
    rest = b""
    for block in blocks:
        block = rest + block
        words = np.frombuffer(block, "<u8", len(block) // WORD)
        steps = np.bitwise_count((words.view(np.uint8) == _GIVEN).view("<u8")) + np.uint8(1)
        is_command, end = _commands(steps.tobytes())
        rest = block[WORD * end :]
        codes = words[:end][is_command].view(np.uint8)
        codes = codes[(codes != _PADDING) & (codes != _END)]
        rows = meanings.view("<u8")[codes]
        rows[codes == _GIVEN] = words[:end][~is_command]
        yield rows.tobytes()


def _commands(steps: bytes) -> tuple[np.ndarray, int]:
    """Mark the command words, up to the last whose given words are all there."""
    marks, size = bytearray(len(steps)), len(steps)
    last = at = 0
    while at < size:
        marks[at], last = 1, at
        at += steps[at]
    end = at if at == size else last
    return np.frombuffer(marks, bool)[:end], end
