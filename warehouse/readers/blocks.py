"""Join the blocks and sheets of a grid into one table, without its titles and notes."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import islice, pairwise, zip_longest

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.cells import is_figure, is_note, is_number, is_units
from brasshouse.warehouse.parsing.text import plain
from brasshouse.warehouse.parsing.titles import without_continuation
from brasshouse.warehouse.readers import grid
from brasshouse.warehouse.readers.grid import HEAD_ROWS, Header, Row, filled, trimmed
from brasshouse.warehouse.readers.table import (
    ASIDE,
    BATCH_CELLS,
    FILE,
    NO_CELL,
    ROW,
    SHEET,
    FileTable,
    ReadOptions,
    batch_sizes,
    column_names,
)

BLANK_ROW, FOOTNOTE = "a blank row", "a footnote"
_HEADER_AGAIN, _UNITS = "the header again", "a row of units"
NO_DATA = (BLANK_ROW, FOOTNOTE, _HEADER_AGAIN, _UNITS)
_WORD = re.compile(r"[^\W\d]{2}")


@dataclass(frozen=True)
class Block:
    """The rows under one header."""

    header: Header
    rows: Callable[[], Iterable[Row]]
    sheet: str = ""
    is_unfinished: bool = False  # whether its last line has no end, as that of a cut file


def blocks_of(name: str, rows: Sequence[Row], options: ReadOptions, sheet: str = "") -> list[Block]:
    """A new block starts where a row is like the last of the first header."""
    rows = [row for row in rows if any(row[1]) and filled(row[1])]
    first = grid.find_header(name, rows[:HEAD_ROWS], options)
    if panels := _panels(first, options):
        shared = {
            n for n, x in rows if n < first.top and not all(filled(x[a:b]) for a, b in panels)
        }
        cut = [[(n, x if n in shared else x[a:b]) for n, x in rows] for a, b in panels]
        return [block for part in cut for block in blocks_of(name, part, options, sheet)]
    body = _without_margin([row for row in rows if row[0] > first.row], first)
    start = min(first.figures, default=0)
    corners = {at: set(filled(labels)) for at, labels in enumerate(first.labels[: start or 1])}
    spanners = [plain(cell) for cell in trimmed(first.cells[start : max(first.figures or [0]) + 1])]

    def is_header(at: int) -> bool:
        number, cells = body[at]
        pairs = zip_longest(cells[start : start + len(spanners)], spanners, fillvalue="")
        if all(plain(a) == b for a, b in pairs) and any(len(x) > 2 for x in spanners):
            return True
        is_like = any(cell.strip() in corners.get(i, ()) for i, cell in enumerate(cells[:start]))
        is_apart = number > body[at - 1][0] + 1 and not filled(cells[:start])
        return (is_like or is_apart) and len(filled(cells[start:])) > 1 and not grid.is_data(cells)

    def has_figures(at: int) -> bool:
        """Years are figures too, beside a label that is not the header's."""
        cells = body[at][1]
        is_labelled = bool({*filled(cells[start - 1 : start])} - corners.get(start - 1, set()))
        is_fact = len(filled(cells)) == 2 and options.is_heading(cells[0])  # as in `Year,2019`
        has_any = any(map(is_figure, cells[start:])) and not is_fact
        return has_any and (is_labelled or grid.is_data(cells))

    headers, ends, at = [first], [], 1
    while first.figures and at < len(body) - 1:
        if is_header(at) and any(map(has_figures, range(at + 1, min(at + 8, len(body))))):
            top = at
            while top and not has_figures(top - 1):
                top -= 1
            around = body[top : at + HEAD_ROWS]
            header = grid.header_at(name, around, at - top, replace(options, header_row=None))
            if top and header.top > headers[-1].row:
                headers.append(header)
                ends.append(body[top][0])
                at = next(i for i in range(at, len(body)) if body[i][0] == header.row)
        at += 1
    is_repeated = all(h.labels == first.labels and not h.title for h in headers[1:])
    if is_repeated and first.top == first.row:  # as where files were put end to end
        headers, ends = [first], []
    numbers = [number for number, _ in body]
    own = [
        body[bisect(numbers, header.row) : bisect(numbers, end - 1)]
        for header, end in zip(headers, [*ends, rows[-1][0] + 1], strict=True)
    ]
    return [Block(header, part.copy, sheet) for header, part in zip(headers, own, strict=True)]


def _without_margin(body: list[Row], header: Header) -> list[Row]:
    """A text that was filled down beside the figures is no part of the titles between them."""
    start, end = min(header.figures, default=0), max(header.figures, default=0) + 1
    margin, spanners = body[0][1][end:] if body else [], header.cells[start:end]
    is_filled = start and filled(margin) and all(cells[end:] == margin for _, cells in body)
    if not (is_filled and any(cells[start:end] == spanners for _, cells in body)):
        return body

    def own(cells: list[str]) -> list[str]:
        is_data = any(map(is_figure, cells[start:end]))
        return (
            cells if is_data else cells[:end] + header.cells[end:] * (cells[start:end] == spanners)
        )

    rows = [(number, own(cells)) for number, cells in body]
    return [row for row in rows if filled(row[1])]


def _panels(header: Header, options: ReadOptions) -> list[tuple[int, int]]:
    """Like panels may be printed side by side. Each with its own stub may have its own title."""
    named = [tuple(filled(column)) for column in header.labels]
    labels = [column for column in named if column]
    if labels and options.is_heading(labels[0][-1]) and header.top < header.row:
        named, labels = [column[-1:] for column in named], [column[-1:] for column in labels]
    starts = [at for at, column in enumerate(named) if column and column == labels[0]]
    panel = labels[: len(labels) // max(1, len(starts))]
    is_repeated = len(labels) > len(starts) > 1 and labels == panel * len(starts)
    return list(pairwise([*starts, len(header.labels)])) if is_repeated and header.figures else []


def levels(runs: Sequence[Sequence[str]]) -> list[list[str]]:
    """What holds for each of several blocks, at each depth of the headings above them.

    The last of a run of headings is the innermost. An outer one holds until it is replaced.
    """
    held = [""] * max(map(len, runs[1:]), default=0)
    found = []
    for run in runs:
        held = [*held[: max(0, len(held) - len(run))], *run[max(0, len(run) - len(held)) :]]
        found.append(held)
    return [list(level) for level in zip(*found, strict=True) if len(set(level)) > 1]


def joined(name: str, blocks: Sequence[Block], warnings: list[str]) -> FileTable:
    """Each block's sheet and title become columns, and a column that it lacks holds NO_CELL."""
    first = blocks[0].header
    stub = min(first.figures, default=0) if len(blocks) > 1 else 0
    keys = [_keys(block.header, stub) for block in blocks]
    labels: dict[object, tuple[str, ...]] = {}
    for block, own in zip(blocks, keys, strict=True):
        labels |= {k: x for k, x in zip(own, block.header.labels, strict=True) if k not in labels}
    titles = [
        [
            *title,
            *(without_continuation(column[-1]) for column in block.header.labels[:stub]),
        ]
        for block, title in zip(blocks, _whole_titles(blocks), strict=True)
    ]
    if len({block.sheet for block in blocks}) == len(blocks):
        longest = max(titles, key=len)
        titles = [x if len(x) == len(longest) else _aligned(x, longest) for x in titles]
    added = {f"title {n}".removesuffix(" 1"): x for n, x in enumerate(levels(titles), start=1)}
    has_sheets = len({block.sheet for block in blocks}) > 1
    added |= {SHEET: [block.sheet for block in blocks]} if has_sheets else {}
    names = column_names(name, [*grid.names_of(list(labels.values())), *added])

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        for at, (block, own) in enumerate(zip(blocks, keys, strict=True)):
            file = f"{name}, sheet {block.sheet}" if has_sheets else name
            places = {n: own.index(k) for n, k in zip(names, labels, strict=False) if k in own}
            same = dict(zip(names[len(labels) :], (x[at] for x in added.values()), strict=True))
            marked = _marked(file, block, warnings.append)
            for size in batch_sizes(max(1000, BATCH_CELLS // 4 // len(names))):
                rows = list(islice(marked, size))
                texts = {
                    column: [cells[places[column]] or None for _, cells, _ in rows]
                    if column in places
                    else [same.get(column, NO_CELL) or None] * len(rows)
                    for column in columns
                } | {ASIDE: [reason for *_, reason in rows]}
                texts |= {FILE: [file] * len(rows)} if has_sheets else {}
                arrays = {column: pa.array(cells, pa.string()) for column, cells in texts.items()}
                yield pa.table(arrays | {ROW: pa.array([row[0] for row in rows], pa.int64())})
                if len(rows) < size:
                    break

    depth, stacked = max(map(len, labels.values())), zip(names, labels.values(), strict=False)
    varying = {line for level in added.values() for line in level}
    if sum(len(re.findall(r"(?:: |, )[\d ,.]+(?=,|$)", x)) > 1 for x in first.title) > 1:
        warnings.append(f"{name}: the figures above the header in row {first.top} were not read.")
    above = f"The header is in row {first.row}; what stands above it is no data."
    return FileTable(
        name=name,
        columns=names,
        batches=batches,
        first_row=first.row + 1,
        title=[line for line in first.title if without_continuation(line) not in varying],
        spanners={n: ("",) * (depth - len(x)) + x for n, x in stacked if depth > 1},
        added=names[len(labels) :],
        notes=[above] if first.title else [],
        warnings=warnings,
    )


def _whole_titles(blocks: Sequence[Block]) -> Iterator[list[str]]:
    """A later page that repeats only the start of a title, as `Table 8 (continued)`, has it all."""
    before: list[str] = []
    for block in blocks:
        printed = [line for line in block.header.title if not is_note([line])]
        own = [without_continuation(line) for line in printed]
        is_repeated = all(
            line in before or (line not in printed and any(x.startswith(line) for x in before))
            for line in own
        )
        before = before if own != printed and is_repeated else list(filter(None, own))
        yield before


def _aligned(title: list[str], longest: list[str]) -> list[str]:
    """A sheet's title, with a blank for each line of the longest that it has nothing like."""

    def likeness(line: str) -> float:
        return max((SequenceMatcher(None, line, own).ratio() for own in title), default=0)

    order = sorted(range(len(longest)), key=lambda at: likeness(longest[at]))
    lacking, lines = order[: len(longest) - len(title)], iter(title)
    return ["" if at in lacking else next(lines) for at in range(len(longest))]


def _keys(header: Header, stub: int) -> list[object]:
    """Blocks share the columns of the stub by their places, and the others by their labels."""
    seen: Counter[object] = Counter()
    keys: list[object] = []
    for at, labels in enumerate(header.labels):
        said = tuple(map(plain, filled(labels)))
        seen[said] += 1
        keys.append((said, seen[said]) if said and at >= stub else at)
    return keys


def _marked(
    name: str, block: Block, warn: Callable[[str], None]
) -> Iterator[tuple[int, list[str], str | None]]:
    """Yield each row as wide as the header, with the reason why it is no data, if it is not.

    A row with a text and no figures is a note only if no data follow it.
    Within the table, it may be the heading of a section.
    """
    header, width = block.header, len(block.header.names)
    held: list[Row] = []
    previous, last, short, starts = header.row, 0, list[int](), set[str]()
    has_numbers = in_notes = False  # in a list of areas, a row may hold its first cell alone

    def squared(number: int, cells: list[str]) -> tuple[int, list[str], None]:
        if len(cells) > width and filled(cells[width:]):
            raise BrasshouseError(
                f"{name}, row {number} has {len(trimmed(cells))} cells, but the header has "
                f"{width}: {' | '.join(cells)[:200]!r}. A value that holds the separator needs "
                "quotes around it."
            )
        if 1 < len(cells) < width:
            short.append(number)
        return number, cells + [""] * (width - len(cells)), None

    for number, cells in block.rows():
        if number <= header.row or not "".join(cells).strip():
            continue
        in_notes |= number > previous + 1
        before, previous, reason = previous, number, None
        if cells[0] == header.cells[0] and trimmed(cells) == trimmed(header.cells):
            reason = _HEADER_AGAIN
        elif not last and is_units(cells):
            reason = _UNITS
        elif is_note(cells):
            reason, in_notes = FOOTNOTE, True
        elif has_numbers and _may_be_note(
            cells, width, in_notes=in_notes or bool(held), is_below=last < before
        ):
            held.append((number, cells))
            continue
        if reason:
            yield number, cells + [""] * width, reason
            continue
        yield from (squared(*row) for row in held)
        yield squared(number, cells)
        held, in_notes, last = [], False, number
        has_numbers = has_numbers or any(cell.strip()[:1].isdigit() for cell in cells[1:])
        if len(starts) < 10_000:
            starts.add(cells[0])
    is_cut = block.is_unfinished and short == [previous]
    if len(held) == 1 and held[0][0] == last + 1 == previous and len(held[0][1]) < width:
        is_cut = any(start.startswith(held[0][1][0]) for start in starts)
    if is_cut:
        raise BrasshouseError(
            f"{name} is cut short: its last line, row {previous}, is only the start of a row. "
            "Download or copy it again. If nothing is missing, delete that line."
        )
    if short:
        warn(f"{name}, row {short[0]} has too few cells; the last ones were read as blank.")
    for number, cells in held:
        if sum(map(is_number, cells[1:])) > 1:
            warn(f"{name}: the figures among the notes, from row {held[0][0]}, were not read.")
        yield number, cells + [""] * width, FOOTNOTE


def _may_be_note(cells: list[str], width: int, *, in_notes: bool, is_below: bool) -> bool:
    """A lone text may be one anywhere, and after the figures so may a row unlike theirs.

    It is `in_notes` after a blank row or a note, and `is_below` only after a note.
    """
    if not in_notes and len(cells) == width > 1 and cells[0] and "".join(cells[1:]).strip():
        return False
    texts = filled(cells)
    if len(texts) == 1:
        return width > 1 and (is_below or len(cells) == 1 or bool(_WORD.search(texts[0])))
    is_prose = not any(map(is_figure, texts[1:])) and bool(_WORD.search(texts[-1]))
    if is_prose and len(cells) == 2 < width - 1 and len(texts[0]) < 3:  # a symbol and its meaning
        return True
    if len(texts[0].split()) > 3 and (is_prose or (in_notes and len(trimmed(cells)) != width)):
        return True
    is_entry = len(texts) == 2 and (is_prose or texts[0].rstrip().endswith(":"))
    is_unlike = (is_prose and len(cells) != width) or (is_entry and (is_below or width > 2))
    return in_notes and is_unlike
