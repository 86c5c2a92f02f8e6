"""Where the rows of a Stata file lie, as Stata's manual describes it under `help dta`."""

import struct
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from brasshouse.warehouse.readers.records import Place, Records, blocks_of

_OLD_TYPES = {251: "i1", 252: "i2", 253: "i4", 254: "f4", 255: "f8"}
_NEW_TYPES = {65530: "i1", 65529: "i2", 65528: "i4", 65527: "f4", 65526: "f8", 32768: "V8"}
_FIRST_IN_UTF8 = 118


def is_stata(signature: bytes) -> bool:
    old_release = len(signature) > 2 and 102 <= signature[0] <= 115
    return signature.startswith(b"<stata_dta>") or (
        old_release and signature[1:3] in (b"\x01\x01", b"\x02\x01")
    )


def stata_records(path: Path, variables: int) -> Records | None:
    """None for a file from before Stata 8, or from a big-endian machine."""
    with path.open("rb") as file:
        head = file.read(1024)
        if head[0] in (113, 114, 115) and head[1] == 2:
            release = head[0]
            types, start, stop = _old_layout(file, release, variables)
        elif b"<byteorder>LSF" in head[:80]:
            release = int(head[28:31])
            types, start, stop = _new_layout(file, head, variables)
        else:
            return None
    *offsets, row_bytes = accumulate((int(each[1:]) for each in types), initial=0)
    return Records(
        # A text of unlimited length (V8) stands elsewhere in the file.
        places=[None if t == "V8" else Place(o, t) for o, t in zip(offsets, types, strict=True)],
        row_bytes=row_bytes,
        encoding="utf-8" if release >= _FIRST_IN_UTF8 else "cp1252",
        blocks=partial(blocks_of, path, start, stop),
    )


def _old_layout(file: BinaryIO, release: int, variables: int) -> tuple[list[str], int, int]:
    """The rows follow the variables' descriptions and a chain of notes."""
    file.seek(109)
    types = [_OLD_TYPES.get(code, f"S{code}") for code in file.read(variables)]
    name, sort_order, display_format, label_set, label = 33, 2, 12 if release == 113 else 49, 33, 81
    file.seek(variables * (name + sort_order + display_format + label_set + label) + sort_order, 1)
    while length := struct.unpack("<xI", file.read(5))[0]:
        file.seek(length, 1)
    return types, file.tell(), file.seek(0, 2)


def _new_layout(file: BinaryIO, head: bytes, variables: int) -> tuple[list[str], int, int]:
    """A map gives the start of each section."""
    sections = struct.unpack_from("<14Q", head, head.index(b"<map>") + len(b"<map>"))
    file.seek(sections[2] + len(b"<variable_types>"))
    codes = struct.unpack(f"<{variables}H", file.read(2 * variables))
    types = [_NEW_TYPES.get(code, f"S{code}") for code in codes]
    return types, sections[9] + len(b"<data>"), file.seek(0, 2)
