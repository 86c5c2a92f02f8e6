"""Cut a large CSV file into blocks of whole rows, which Arrow parses side by side."""

import codecs
import csv
import io
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from pathlib import Path

import pyarrow as pa

# A block that fits in the processor's cache is parsed a quarter faster than a large one.
BLOCK_BYTES = 2**20
# DuckDB stores rows in groups of this many, and must copy those that come in other numbers.
_ROW_GROUP = 122_880
_LONGEST_CELL = 100  # in lines


class Irregular(Exception):
    """A block that cannot be read as asked, with its bytes."""


def blocks(path: Path, separator: str, skipped_rows: int) -> Iterator[bytes]:
    """The bytes below the header. A block never ends within a quoted cell."""
    start = _start_of_data(path, separator, skipped_rows)
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(BLOCK_BYTES):
            if b"\n" in block:
                block += file.readline()
            elif len(block) == BLOCK_BYTES and (end := block.rfind(b"\r") + 1):
                file.seek(end - len(block), os.SEEK_CUR)  # old Macs end their lines so
                block = block[:end]
            if b'"' in block:
                block += _rest_of_cell(file, block.count(b'"'))
            yield block


def _start_of_data(path: Path, separator: str, skipped_rows: int) -> int:
    """In Latin-1, every byte is one character."""
    with path.open("rb") as file:
        start = len(codecs.BOM_UTF8) if file.read(3) == codecs.BOM_UTF8 else 0
        file.seek(start)
        lengths: list[int] = []

        def measured(lines: Iterable[str]) -> Iterator[str]:
            for line in lines:
                lengths.append(len(line))
                yield line

        lines = measured(io.TextIOWrapper(file, "latin-1", newline=""))
        list(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), skipped_rows))
    return start + sum(lengths)


def _rest_of_cell(file: io.BufferedReader, quotes: int) -> bytes:
    lines: list[bytes] = []
    while quotes % 2 and len(lines) < _LONGEST_CELL:
        lines.append(file.readline(BLOCK_BYTES))
        quotes += lines[-1].count(b'"')
    return b"".join(lines)


def require_closed_quotes(block: bytes, separator: str, rows: int) -> None:
    """Arrow would let a quotation mark that is never closed swallow the rows that follow it."""
    if b'"' in block and rows != block.count(b"\n") + (not block.endswith(b"\n")):
        lines = io.StringIO(block.decode("latin-1"), newline="")
        try:
            deque(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 0)
        except csv.Error:
            raise Irregular(block) from None


def parsed(found: Iterable[bytes], parse: Callable[[bytes], pa.Table]) -> Iterator[pa.Table]:
    """The blocks' tables in their order, with only a few of them in memory."""
    workers = min(os.cpu_count() or 1, 8)
    waiting: deque[Future[pa.Table]] = deque()
    with ThreadPoolExecutor(workers) as pool:
        for block in found:
            waiting.append(pool.submit(parse, block))
            if len(waiting) > 4 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def in_row_groups(tables: Iterable[pa.Table]) -> Iterator[pa.RecordBatch]:
    held = None
    for table in tables:
        held = table if held is None else pa.concat_tables([held, table])
        while len(held) >= _ROW_GROUP:
            yield from held.slice(0, _ROW_GROUP).combine_chunks().to_batches()
            held = held.slice(_ROW_GROUP)
    if held is not None:
        yield from held.combine_chunks().to_batches()
