"""Cut columns out of rows of one length, as Stata and SPSS store them, many rows at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from brasshouse.warehouse.readers.table import BATCH_CELLS

BLOCK_BYTES = 4 * 2**20
# Beyond these, a stored number is one of the codes for a missing value.
_HIGHEST = {"i1": 100, "i2": 32_740, "i4": 2_147_483_620, "f4": 1.701e38, "f8": 8.988e307}


@dataclass(frozen=True)
class Place:
    """Where a variable stands in a row. `type` is NumPy's name for it, such as i2 or S15."""

    offset: int
    type: str


@dataclass(frozen=True)
class Records:
    """The rows of a file. `places` has one entry per variable: None if it is not in the row."""

    places: Sequence[Place | None]
    row_bytes: int
    encoding: str | None
    blocks: Callable[[], Iterable[bytes]]  # the rows, divided anywhere

    def batches(self, places: Sequence[Place], rows: int) -> Iterator[list[NDArray[Any]]]:
        """The stored values at these places, in the first so many rows."""
        held: list[list[NDArray[Any]]] = []
        rest, cells = b"", BATCH_CELLS  # the first block is a batch by itself
        for block in self.blocks():
            block = rest + block
            count = min(len(block) // self.row_bytes, rows)
            rest, rows = block[count * self.row_bytes :], rows - count
            if count:
                held.append([self._cut(block, place, count) for place in places])
                cells += count * len(places)
            if not rows:
                break
            if held and cells >= BATCH_CELLS:
                yield [np.concatenate(parts) for parts in zip(*held, strict=True)]
                held, cells = [], 0
        if held:
            yield [np.concatenate(parts) for parts in zip(*held, strict=True)]

    def _cut(self, block: bytes, place: Place, count: int) -> NDArray[Any]:
        return np.ndarray(count, f"<{place.type}", block, place.offset, self.row_bytes).copy()


def blocks_of(path: Path, start: int, stop: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(max(0, min(BLOCK_BYTES, stop - file.tell()))):
            yield block


def numbers(values: NDArray[Any], unknown: Iterable[tuple[float, float]] = ()) -> pa.Array:
    """Stored numbers with nulls for the missing, and for those in an `unknown` range."""
    highest = _HIGHEST[values.dtype.str[1:]]
    known = (np.abs(values) if values.dtype.kind == "f" else values) <= highest
    for low, high in unknown:
        known &= (values < low) | (values > high)
    return narrowed(pa.array(values, mask=None if known.all() else ~known))


def narrowed(values: pa.Array) -> pa.Array:
    """Whole numbers as integers, which DuckDB stores and groups much faster than real ones."""
    try:
        return values.cast(pa.int32())
    except pa.ArrowInvalid:
        return values.cast(pa.float64())


def each_distinct(cells: pa.Array, parse: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """Parse each distinct cell once. A census column has few."""
    encoded = cells.dictionary_encode()
    return parse(encoded.dictionary).take(encoded.indices)
