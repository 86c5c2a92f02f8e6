"""What every reader hands on: a table whose rows have not been read yet."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from pathlib import Path

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.storage.database import Connection

ROW = "_row"  # the number of a row in its file
FILE = "_file"  # the name of that file
ASIDE = "_aside"  # why a row is no data, such as a footnote; null for data
SHEET = "sheet"  # the column that names each row's sheet, where a table has several
WHOLE_FILE = f"split_part({FILE}, ', sheet ', 1)"  # SQL for a file's name, without the sheet's
NO_CELL = "∅"  # in a column of figures that only other blocks of the table have

# Cells in one batch of a file that is streamed.
BATCH_CELLS = 4_000_000
# The first batch is small, since a load looks at it before it reads the file.
FIRST_ROWS = 5000
# From this size on, only the columns that a load reads are landed.
LARGE_BYTES = 4 * 2**20
MAX_COLUMNS = 20_000


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user may have to say about a file. None means: find out."""

    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    member: str | None = None
    header_row: int | None = None
    # Whether a text is a column name that the load looks for. This finds the header and the sheet.
    is_heading: Callable[[str], bool] = lambda _: False


@dataclass(frozen=True, kw_only=True)
class FileTable:
    """One table of one file.

    `batches` streams the named columns, and may add ROW, FILE and ASIDE; without ROW the rows count
    from `first_row`. `copy` is a faster way for DuckDB to create a table from the file, given the
    table's path, the columns, and those of them that must stay text. It returns False, leaving
    no table, if the file proves too irregular.
    """

    name: str
    columns: Sequence[str]
    batches: Callable[[Sequence[str]], Iterable[pa.Table]]
    copy: Callable[[Connection, str, Sequence[str], Sequence[str]], bool] | None = None
    scan: Callable[..., bool] | None = None  # as `copy`, into a temporary table; see `BulkCsv.scan`
    labels: Mapping[str, Mapping[object, str]] = field(default_factory=dict)  # column: code: label
    descriptions: Mapping[str, str] = field(default_factory=dict)  # column: its variable label
    shuffled: bool = False  # whether `batches` is a sample with each column shuffled by itself
    first_row: int = 1
    large: bool = False  # whether columns that nothing reads should be left in the file
    separator: str | None = None
    title: Sequence[str] = ()  # the lines that hold for all its figures
    # Under a header of several rows, each column's labels from the top down.
    spanners: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    added: Sequence[
        str
    ] = ()  # columns made of what the file says elsewhere, as in its sheets' names
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()  # complete only once the rows have been read


def batch_sizes(rows: int) -> Iterator[int]:
    """The number of rows in each batch, without end."""
    return chain([min(rows, FIRST_ROWS)], repeat(rows))


def damaged(path: Path, form: str, cause: object) -> BrasshouseError:
    """The refusal of a file that is not what its start or its name says."""
    said = tidy(str(cause))[:200].rstrip(".") or "its content makes no sense"
    return BrasshouseError(
        f"{path.name} cannot be read as {form} ({said}). It may be damaged or partly downloaded."
    )


def require_at_most(path: Path, limit: int, form: str, advice: str) -> None:
    """Refuse a file that would be read whole, if it is too large for that."""
    if path.stat().st_size > limit:
        raise BrasshouseError(
            f"{path.name} is larger than the limit of {limit // 2**20:,} MiB for {form}. {advice}"
        )


def column_names(file_name: str, headings: Iterable[object]) -> list[str]:
    """Headings as names that are neither blank nor repeated, in any letter case."""
    taken = {ROW, FILE, ASIDE, "rowid"}
    names: list[str] = []
    for position, heading in enumerate(headings, start=1):
        if position > MAX_COLUMNS:
            raise BrasshouseError(
                f"{file_name} has more than the limit of {MAX_COLUMNS:,} columns."
            )
        name = tidy(str(heading)) or f"column {position}"
        while name.lower() in taken:
            name = f"{name} (column {position})"
        taken.add(name.lower())
        names.append(name)
    return names


def cell_text(value: object) -> str:
    """A typed cell as text. A number never gets three decimals, which could pass for thousands."""
    if isinstance(value, float):
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." else text
    return "" if value is None else str(value)
