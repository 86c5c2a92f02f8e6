"""Find the table in rows of cells: below titles, under one or two header rows, above notes."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.table import (
    ASIDE,
    BATCH_CELLS,
    ROW,
    ReadOptions,
    batch_sizes,
    column_names,
)

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEAD_ROWS = 60
BLANK_ROW, _FOOTNOTE = "a blank row", "a footnote"
_HEADER_AGAIN, _UNITS = "the header again", "a row of units"
NO_DATA = (BLANK_ROW, _FOOTNOTE, _HEADER_AGAIN, _UNITS)

_UNIT = re.compile(r"|[-–%]|\(\D*\)|\[\D*\]|\(\d\)|years?|persons?|number|per 1,?000", re.I)
_REMARK = re.compile(
    r"\s*(#+\s|```|[*†]|\(?\w[)/]\s|(sources?|notes?|notas?|fuentes?|fontes?|منبع)\s*:)", re.I
)
_AGE_GROUP = re.compile(r"\d\d? ?(([-–aà]|to) ?\d\d?|\+)( \w+)?")
_NUMBER = re.compile(r"[-+\d., ]*\d[-+\d., ]*")
_THOUSANDS = re.compile(r"thousands\b|['’]000|\(000s?\)|\ben miles\b|milhares|milliers", re.I)


@dataclass(frozen=True)
class Header:
    row: int  # the last row of the header
    cells: list[str]
    names: list[str]
    score: int  # how many of the names the load looks for
    notes: list[str]
    in_thousands: str | None  # a title, heading or unit that says so


def _filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def find_header(name: str, head: Sequence[Row], options: ReadOptions) -> Header:
    """The row with most of the wanted names; failing those, the first that is nearly full."""
    rows = [row for row in head if _filled(row[1])]
    if options.header_row:
        rows = [row for row in rows if row[0] >= options.header_row]
    if not rows:
        raise BrasshouseError(f"{name} is empty.")
    width = Counter(_filled(cells) for _, cells in rows[-HEAD_ROWS // 2 :]).most_common(1)[0][0]

    def score(cells: list[str]) -> int:
        found = {cell for cell in cells[:500] if options.is_heading(cell)}
        groups = {cell for cell in cells[:500] if _AGE_GROUP.fullmatch(cell.strip())}
        found |= groups if len(groups) > 1 else set()
        return len(found) if _filled(cells) >= min(2, width) else 0

    def rank(position: int) -> tuple[int, bool, int]:
        cells = rows[position][1]
        return score(cells), _filled(cells) > 0.6 * width, -position

    position = 0 if options.header_row else max(range(len(rows)), key=rank)
    top, bottom = _extent(rows, position)
    number, cells = rows[bottom]
    headings = _stacked(rows[top][1], cells) if top < bottom else cells
    body = max((len(_trimmed(row)) for _, row in rows[bottom + 1 :]), default=0)
    names = column_names(name, headings[: max(len(_trimmed(headings)), body)])
    notes = [f"The header is in row {number}; what stands above it is no data."] if top else []
    around = [cell for _, row in rows[: bottom + 2] for cell in row]
    scaled = next((cell for cell in around if is_in_thousands(cell)), None)
    return Header(number, cells, names, score(headings), notes, scaled)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)]


def _repeats(cells: list[str]) -> set[str]:
    counts = Counter(cell.strip() for cell in cells if cell.strip())
    return {cell for cell, count in counts.items() if count > 1}


def _extent(rows: Sequence[Row], position: int) -> tuple[int, int]:
    """The first and last row of a header that may have groups, such as sexes, above its names."""
    cells = rows[position][1]
    below = rows[position + 1][1] if position + 1 < len(rows) else []
    under_gaps = any(not a.strip() and b.strip() for a, b in zip(cells, below, strict=False))
    if under_gaps and cells[0].strip() and not below[0].strip():
        return position, position + 1
    above = rows[position - 1][1] if position else [""]
    is_continued = bool(above[0].strip()) and not cells[0].strip() and _filled(above) > 1
    if position and (_repeats(cells) or is_continued):
        return position - 1, position
    return position, position


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    repeats, group, headings = _repeats(lower), "", []
    for position in range(max(len(upper), len(lower))):
        above, below = ("".join(row[position : position + 1]).strip() for row in (upper, lower))
        group = above or group
        headings.append(f"{group} {below}" if below in repeats else below or above)
    return headings


def batches(
    name: str,
    header: Header,
    rows: Iterable[Row],
    columns: Sequence[str],
    warn: Callable[[str], None],
) -> Iterator[pa.Table]:
    """The rows below the header as text, with a reason on those that are no data."""
    positions = [header.names.index(column) for column in columns]
    marked = _marked(header, _squared(name, header, rows, warn))
    for size in batch_sizes(max(1000, BATCH_CELLS // 4 // len(header.names))):
        batch = list(islice(marked, size))
        yield _arrow(batch, columns, positions)
        if len(batch) < size:
            return


def _squared(
    name: str, header: Header, rows: Iterable[Row], warn: Callable[[str], None]
) -> Iterator[Row]:
    """Rows as wide as the header, without the blank ones."""
    width, warned = len(header.names), False
    for number, cells in rows:
        if number <= header.row or not "".join(cells).strip():
            continue
        if len(cells) > width and _filled(cells[width:]) and not _is_remark(cells):
            raise BrasshouseError(
                f"{name}, row {number} has {len(_trimmed(cells))} cells, but the header has "
                f"{width}: {' | '.join(cells)[:200]!r}. A value that holds the separator needs "
                "quotes around it."
            )
        if len(cells) < width:
            if not warned and len(cells) > 1 and not _is_remark(cells):
                warn(f"{name}, row {number} has too few cells; the last ones were read as blank.")
                warned = True
            cells = cells + [""] * (width - len(cells))
        yield number, cells


def _marked(header: Header, rows: Iterable[Row]) -> Iterator[tuple[int, list[str], str | None]]:
    """Yield each row with the reason why it is no data, or None if it is data.

    A row with a single text is a footnote only if no data follow it.
    Within the table, it may be the heading of a section.
    """
    held: list[Row] = []
    previous = header.row
    has_numbers = False  # in a list of areas, a row may rightly hold its first cell alone
    for position, (number, cells) in enumerate(rows):
        is_apart, previous = bool(held) or number > previous + 1, number
        if cells[0] == header.cells[0] and _trimmed(cells) == _trimmed(header.cells):
            yield number, cells, _HEADER_AGAIN
        elif position == 0 and _is_units(cells):
            yield number, cells, _UNITS
        elif _is_remark(cells):
            yield number, cells, _FOOTNOTE
        elif has_numbers and (_is_lone_text(cells) or (is_apart and _is_narrow(cells))):
            held.append((number, cells))
        else:
            if held:
                yield from ((*row, None) for row in held)
                held = []
            has_numbers = has_numbers or any(cell.strip()[:1].isdigit() for cell in cells[1:])
            yield number, cells, None
    yield from ((*row, _FOOTNOTE) for row in held)


def _is_remark(cells: list[str]) -> bool:
    """A row that starts like a note is data all the same if it has a table's numbers."""
    first = next((cell for cell in cells if cell), "")
    return bool(_REMARK.match(first)) and sum(bool(_NUMBER.fullmatch(c)) for c in cells) < 2


def _is_units(cells: list[str]) -> bool:
    """Whether a row under the header gives units, column numbers or HXL tags, and no data."""
    texts = [cell.strip() for cell in _trimmed(cells)]
    numbers = [text for text in texts if not re.fullmatch(r"[A-ZА-Я]", text)]
    return (
        all(_UNIT.fullmatch(text) for text in texts)
        or all(re.fullmatch(r"|#[a-z].*", text) for text in texts)
        or (
            len(numbers) > 2
            and len(texts) > 3
            and numbers == [str(n + 1) for n in range(len(numbers))]
        )
    )


def _is_narrow(cells: list[str]) -> bool:
    """Whether only the first two cells of a wide row are filled, as in a list of notes."""
    return len(cells) > 4 and not _filled(cells[2:]) and bool(re.search(r"[^\W\d]{2}", cells[1]))


def _is_lone_text(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return len(cells) > 1 and len(filled) == 1 and bool(re.search(r"[^\W\d]{2}", filled[0]))


def is_in_thousands(text: str) -> bool:
    return bool(_THOUSANDS.search(text))


def _arrow(
    batch: list[tuple[int, list[str], str | None]], columns: Sequence[str], positions: list[int]
) -> pa.Table:
    texts = {
        column: pa.array([cells[position] or None for _, cells, _ in batch], pa.string())
        for column, position in zip(columns, positions, strict=True)
    }
    numbers = pa.array([number for number, _, _ in batch], pa.int64())
    reasons = pa.array([reason for _, _, reason in batch], pa.string())
    return pa.table({**texts, ROW: numbers, ASIDE: reasons})
