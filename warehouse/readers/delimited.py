"""CSV and TSV, with any usual separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers import grid
from brasshouse.warehouse.readers.bulk_csv import BulkCsv
from brasshouse.warehouse.readers.encoding import as_utf8
from brasshouse.warehouse.readers.table import LARGE_BYTES, FileTable, ReadOptions

SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
SAMPLE_ROWS = 5000
_HEAD_CHARACTERS = 2**21


def open_delimited(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    path, warnings = as_utf8(path, options.encoding, folder)
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        head = file.read(_HEAD_CHARACTERS)
    separator = options.separator or _separator(path.name, head, options)
    header = grid.find_header(path.name, _head_rows(head, separator), options)
    large = path.stat().st_size >= LARGE_BYTES
    bulk = None
    if large and separator != " ":
        sample = islice(_rows(path, separator), header.row + SAMPLE_ROWS)
        body = [cells for number, cells in sample if number > header.row]
        bulk = BulkCsv(path, separator, header, body)
    return FileTable(
        name=path.name,
        columns=header.names,
        batches=lambda columns: grid.batches(
            path.name, header, _rows(path, separator), columns, warnings.append
        ),
        copy=bulk.copy if bulk else None,
        scan=bulk.scan if bulk else None,
        first_row=header.row + 1,
        large=large,
        separator=separator,
        in_thousands=header.in_thousands,
        notes=[
            f"{path.name} is text separated by {SEPARATORS.get(separator, repr(separator))}.",
            *header.notes,
        ],
        warnings=warnings,
    )


def _head_rows(head: str, separator: str) -> list[grid.Row]:
    lines = io.StringIO(head, newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[grid.Row] = []
    try:
        rows.extend(enumerate(islice(reader, grid.HEAD_ROWS), start=1))
    except csv.Error:  # an endless cell: the separator is wrong, or a quote is left open
        return rows or [(1, [head[:100]])]
    return rows


def _separator(name: str, head: str, options: ReadOptions) -> str:
    """Return the declared separator, or the one that gives most known headings and even rows."""
    if declared := re.match(r'"?sep=(.)', head):
        return declared[1]

    def merit(separator: str) -> tuple[bool, int, int]:
        rows = _head_rows(head, separator)
        header = grid.find_header(name, rows, options)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
        even = max(widths.values(), default=0)
        return separator != " " and even > 1, header.score * (even > 0), even - (separator == " ")

    return max(SEPARATORS, key=merit)


def _rows(path: Path, separator: str) -> Iterator[grid.Row]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True, strict=True)
        number = 0
        try:
            for number, cells in enumerate(reader, start=1):
                yield number, cells
        except csv.Error as error:
            raise BrasshouseError(
                f"{path.name}, row {number + 1} cannot be split into cells ({error}). "
                "Look there for a quotation mark that is not closed."
            ) from None
