"""What every reader hands on: a table whose rows have not been read yet."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from brasshouse.warehouse.database import Connection

ROW = "_row"  # the number of a row in its file
ASIDE = "_aside"  # why a row is no data, such as a footnote; null for data

# Cells in one batch of a file that is streamed.
BATCH_CELLS = 4_000_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user may have to say about a file. None means: find out."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    member: str | None = None
    header_row: int | None = None


@dataclass(frozen=True, kw_only=True)
class FileTable:
    """One table of one file.

    `batches` streams the named columns, and may add ROW and ASIDE; without ROW the rows count
    from `first_row`. `copy` is a faster way for DuckDB to create a table from the file, given the
    table's path, the columns, and those of them that must stay text. It returns False, leaving
    no table, if the file proves too irregular.
    """

    name: str
    columns: Sequence[str]
    batches: Callable[[Sequence[str]], Iterable[pa.Table]]
    copy: Callable[[Connection, str, Sequence[str], Sequence[str]], bool] | None = None
    labels: Mapping[str, Mapping[object, str]] = field(default_factory=dict)  # column: code: label
    first_row: int = 1
    large: bool = False  # whether columns that nothing reads should be left in the file
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
