"""CSV and TSV, with any usual separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TextIO

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.cells import is_number
from brasshouse.warehouse.readers import blocks, grid
from brasshouse.warehouse.readers.bulk_csv import BulkCsv
from brasshouse.warehouse.readers.encoding import as_utf8
from brasshouse.warehouse.readers.table import LARGE_BYTES, FileTable, ReadOptions

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
SAMPLE_ROWS = 5000
_HEAD_CHARACTERS = 2**21
_MOST_BARE_LINES = 50


def open_delimited(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    path, warnings = as_utf8(path, options.encoding, folder)
    with _open(path) as file:
        head = file.read(_HEAD_CHARACTERS)
    separator = options.separator or _separator(path.name, head, options)
    with path.open("rb") as stored:
        stored.seek(-1, io.SEEK_END)
        is_unfinished = stored.read() not in b"\r\n"

    def rows() -> Iterator[grid.Row]:
        return _rows(path.name, lambda: _open(path), separator)

    large, bulk = path.stat().st_size >= LARGE_BYTES, None
    if large:
        header = grid.find_header(path.name, list(islice(rows(), grid.HEAD_ROWS)), options)
        found = [blocks.Block(header, rows)]
        if separator != " ":
            body = islice(rows(), header.row, header.row + SAMPLE_ROWS)
            bulk = BulkCsv(path, separator, header, [cells for _, cells in body])
    else:
        found = blocks.blocks_of(path.name, list(rows()), options)
    found[-1] = replace(found[-1], is_unfinished=is_unfinished)
    table = blocks.joined(path.name, found, warnings)
    about = f"{path.name} is text separated by {SEPARATORS.get(separator, repr(separator))}."
    return replace(
        table,
        copy=bulk.copy if bulk else None,
        scan=bulk.scan if bulk else None,
        large=large,
        separator=separator,
        notes=[about, *table.notes],
    )


def _open(path: Path) -> TextIO:
    return path.open(encoding="utf-8-sig", errors="replace", newline="")


def _head_rows(head: str, separator: str) -> list[grid.Row]:
    rows: list[grid.Row] = []
    try:
        lines = _rows("", lambda: io.StringIO(head, newline=""), separator)
        rows.extend(islice(lines, grid.HEAD_ROWS))
    except BrasshouseError:  # the separator is wrong, or a quote is left open
        return rows or [(1, [head[:100]])]
    return rows


def _separator(name: str, head: str, options: ReadOptions) -> str:
    """Return the declared separator, or the one that gives most known headings and even rows."""
    if declared := re.match(r'"?sep=(.)', head):
        return declared[1]

    def merit(separator: str) -> tuple[bool, int, int]:
        rows = _head_rows(head, separator)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        width, even = next(iter(widths.most_common(1)), (0, 0))
        score = grid.find_header(name, rows, options).score if even else 0
        return separator != " " and even > 1, score, even * min(width, 4) - (separator == " ")

    return max(SEPARATORS, key=merit)


def _rows(name: str, lines: Callable[[], TextIO], separator: str) -> Iterator[grid.Row]:
    """A title or a note may have bare quotation marks, and is then one cell. Data may not."""
    number, done, cells = 0, 0, list[str]()
    for _ in range(_MOST_BARE_LINES):
        with lines() as file:
            rest = islice(file, start := done, None)
            reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                for cells in reader:
                    number, done = number + 1, start + reader.line_num
                    yield number, cells
            except csv.Error as error:
                fault = error
            else:
                return
            file.seek(0)
            line = next(islice(file, done, None), "").strip()
        pieces = [piece.strip('" ') for piece in line.split(separator)]
        is_like_data = len(pieces) == len(grid.filled(cells)) > 1 and len(line.split()) < 12
        if is_like_data or sum(map(is_number, pieces)) > 1:
            break
        number, done, cells = number + 1, done + 1, [line.replace('"', "").rstrip(separator)]
        yield number, cells
    raise BrasshouseError(
        f"{name}, row {number + 1} cannot be split into cells ({fault}). "
        "Look there for a quotation mark that is not closed."
    )
