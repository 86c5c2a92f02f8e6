"""Find the header in rows of cells. It has as many rows as its figures need to be told apart."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.cells import (
    are_labels,
    is_age_group,
    is_figure,
    is_number,
    is_units,
)
from brasshouse.warehouse.parsing.labels import is_unknown
from brasshouse.warehouse.parsing.text import tidy
from brasshouse.warehouse.readers.table import ReadOptions, column_names

Row = tuple[int, list[str]]  # its number in the file, and its cells
HEAD_ROWS = 60

_AGE_GROUP = re.compile(r"\d\d? ?(([-–aà]|to) ?\d\d?|\+)( \w+)?")


@dataclass(frozen=True)
class Header:
    top: int  # the numbers of its first and last row
    row: int
    cells: list[str]  # of the last row
    labels: list[tuple[str, ...]]  # of each column, from the top down
    figures: list[int]  # the positions of the columns of figures
    title: list[str]
    names: list[str]
    score: int  # how many of the names the load looks for


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)]


def is_data(cells: list[str]) -> bool:
    return any(map(is_number, cells[:500])) and not are_labels(filled(cells)[:500])


def find_header(name: str, head: Sequence[Row], options: ReadOptions) -> Header:
    """Around the row with most of the wanted names, or else the fullest one above the figures."""
    rows = [row for row in head if filled(row[1])]
    given = [at for at, (number, _) in enumerate(rows) if number >= (options.header_row or 0)]
    if not given:
        raise BrasshouseError(f"{name} is empty.")
    sizes = [len(filled(cells)) for _, cells in rows]
    width = Counter(size for size in sizes[-HEAD_ROWS // 2 :] if size > 1 or max(sizes) < 2)
    usual = width.most_common(1)[0][0] if width else 1
    scores = [
        _score(cells, options) * (size >= min(2, usual))
        for (_, cells), size in zip(rows, sizes, strict=True)
    ]

    def has_figures(at: int) -> bool:
        """A lone year is a figure like any other, if something above it is its heading."""
        own = numbers[at]
        is_lone = len(own) == 1 and not scores[at]
        is_headed = is_lone and any(filled(x[own[0] : own[0] + 1]) for _, x in rows[:at])
        return is_headed or (sizes[at] > 0.6 * usual and is_data(rows[at][1]))

    numbers = [[i for i, x in enumerate(cells[:500]) if i and is_number(x)] for _, cells in rows]
    data: list[int] = []
    for at, (_, cells) in enumerate(rows):
        # Counts may look like years or ages, but a row that is one of a series is no header.
        alike = [i for i in (at - 1, at + 1) if numbers[i : i + 1] == [numbers[at]] != [[]]]
        follows = at - 1 in alike and data[-2:] == [at - 2, at - 1]
        if follows or any(_have_ages(cells, rows[i][1]) for i in alike) or has_figures(at):
            data.append(at)

    for at, after in pairwise(data):  # a word that stands in every row heads nothing
        for one, other in ((at, after), (after, at)) * bool(scores[at] and scores[after]):
            own = [x for x, y in zip_longest(rows[one][1], rows[other][1]) if x and x != y]
            scores[one] = max(1, min(scores[one], _score(own, options)))

    def rank(at: int) -> tuple[int, bool, bool, int, int]:
        is_above, is_wide = not data or at < data[0], len(trimmed(rows[at][1])) >= min(2, usual)
        size = sizes[at] if data else sizes[at] > 0.6 * usual
        return max(0, scores[at] - (at in data)), is_above, is_wide, size, -at

    candidates = range(data[-1] + 1 if data and data[-1] else len(rows))
    at = given[0] if options.header_row else max(candidates, key=rank)
    return header_at(name, rows, at, options)


def _have_ages(one: list[str], other: list[str]) -> bool:
    """Whether two rows have an age group in the same column of their stubs."""
    return any(all(map(is_age_group, pair)) for pair in zip(one[:10], other, strict=False))


def _score(cells: Sequence[str], options: ReadOptions) -> int:
    groups = {cell for cell in cells[:500] if _AGE_GROUP.fullmatch(cell.strip())}
    return len({*filter(options.is_heading, cells[:500]), *(groups if len(groups) > 1 else ())})


def header_at(name: str, rows: Sequence[Row], at: int, options: ReadOptions) -> Header:
    """The header to which one of these rows belongs. None of them is blank."""
    width = max(len(trimmed(cells)) for _, cells in rows[at:])
    grid = [[*map(tidy, cells[:width]), *[""] * (width - len(cells))] for _, cells in rows]
    figures = _figure_columns(grid[at + 1 :])

    def labels_of(top: int, bottom: int) -> list[tuple[str, ...]]:
        return _spanned(grid[top : bottom + 1], figures)

    def is_complete(top: int, bottom: int) -> bool:
        labels = labels_of(top, bottom)
        named = [labels[column] for column in figures]
        named = named[next((i for i, label in enumerate(named) if any(label)), 0) :]
        return all(map(any, named)) and len(set(named)) == len(named)

    def over_figures(row: int) -> list[str]:
        return [] if is_data(grid[row]) else filled([grid[row][column] for column in figures])

    def continues(upper: int) -> bool:
        """Whether two rows are of one header, though either alone would name every column."""
        above, below = grid[upper], grid[upper + 1]
        is_joined = rows[upper][0] + 1 == rows[upper + 1][0] and not is_units(below)
        is_uniform = len({below[column] for column in figures}) == 1 < len(figures)
        is_open = below[0] in ("", above[0]) or (not above[0] and (upper < at or is_uniform))
        has_gaps = any(b and not a for a, b in zip(above, below, strict=True))
        said = filled(below)[upper < at :]
        are_words = len(filled(below)) > 1 and (
            len({*said}) == 1 < len(said) or not any(map(is_figure, said))
        )
        return is_joined and is_open and len(filled(above)) > 1 and (has_gaps or are_words)

    top = bottom = at
    while top and not options.header_row and over_figures(top - 1):
        if is_complete(top, bottom) and not continues(top - 1):
            break
        top -= 1
    while bottom + 2 < len(grid) and figures and not is_data(grid[bottom + 1]):
        is_more = len(over_figures(bottom + 1)) > 1 and continues(bottom)
        is_more |= _is_translation(grid[bottom], grid[bottom + 1], figures)
        if is_complete(top, bottom) and not is_more:
            break
        bottom += 1
    if not (is_complete(top, bottom) or over_figures(bottom)):
        bottom = at
    while top < bottom and _is_caption(grid[top], grid[top + 1 : bottom + 1], figures):
        top += 1
    labels = labels_of(top, bottom)[: max(len(cells) for _, cells in rows[top : bottom + 1])]
    title = [_line(cells) for _, cells in rows[:top]]
    if bottom + 1 < len(grid) and is_units(grid[bottom + 1]):
        title += [cell for cell in grid[bottom + 1] if re.search(r"[^\W\d]{3}|000", cell)][:1]
    names = column_names(name, names_of(labels))
    score = _score([*names, *(cell for row in grid[top:bottom] for cell in row)], options)
    return Header(
        rows[top][0], rows[bottom][0], rows[bottom][1], labels, figures, title, names, score
    )


def _is_translation(above: list[str], row: list[str], figures: list[int]) -> bool:
    """Whether a row has a word of its own for each heading of the figures above it."""
    pairs = {(above[column], row[column]) for column in figures}
    are_words = all(a != b and not is_figure(b) and not is_unknown(b) for a, b in pairs)
    return are_words and len({b for _, b in pairs}) == len(pairs) > 1 and not is_units(row)


def _line(cells: list[str]) -> str:
    """A row above the header as one text. The first of two cells may say what the other is."""
    texts = list(dict.fromkeys(map(tidy, filled(cells))))
    return ": ".join([texts[0].rstrip(":"), texts[1]]) if len(texts) == 2 else ", ".join(texts)


def _figure_columns(body: list[list[str]]) -> list[int]:
    """The columns of numbers, without those that stand among the labels at the left."""
    data = list(filter(is_data, body)) or [row for row in body if any(map(is_number, row))]
    columns = [filled(column) for column in zip(*data[:30], strict=True)]
    are_figures = [2 * sum(map(is_figure, column)) > len(column) for column in columns]
    figures = [at for at, is_so in enumerate(are_figures) if is_so]
    texts = [at for at, column in enumerate(columns) if column and not are_figures[at]]
    stub = max((at for at in texts if figures and at < figures[len(figures) // 2]), default=-1)
    first = next((at for at, column in enumerate(columns) if column), 0)
    is_mirrored = texts and stub < 0 and any(map(is_age_group, columns[texts[-1]]))
    return [at for at in figures if is_mirrored or at > max(stub, first)]


def _is_caption(row: list[str], below: list[list[str]], figures: list[int]) -> bool:
    """Whether a row says one thing of all the figures, and so belongs to the title.

    It starts over the first of them, or stands apart over a later one, as a unit often does.
    """
    for at in figures[1:] * (len(filled(row)) == 1):
        if row[at] and not below[0][at] and any(cells[at] for cells in below):
            return True
    said = {row[column] for column in figures} - {""}
    first = next((column for column in figures if filled([r[column] for r in below])), 0)
    own = [cell for at, cell in enumerate(row[:first]) if cell and not any(r[at] for r in below)]
    return len(said) == 1 and bool(row[first]) and not own


def _spanned(rows: list[list[str]], figures: list[int]) -> list[tuple[str, ...]]:
    """Each column's labels. One that has others beneath it holds for the blanks beside it."""
    spanned = [list(row) for row in rows]
    for level, row in enumerate(spanned[:-1]):
        beneath = [column for column in figures if any(r[column] for r in rows[level + 1 :])]
        lowest = [rows[-1][column] for column in beneath]
        size = lowest.index(lowest[0], 1) if lowest and lowest[0] in lowest[1:] else 0
        groups = [beneath[start : start + size] for start in range(0, len(beneath), size or 10**6)]
        if size and all(len(filled([row[column] for column in group])) == 1 for group in groups):
            for group in groups:  # the label may stand over the middle of its columns
                row[group[0]] = filled([row[column] for column in group])[0]
        for left, column in pairwise(beneath):
            is_within = all(above[left] == above[column] for above in spanned[:level])
            if not row[column] and is_within and (column == left + 1 or rows[-1][column]):
                row[column] = row[left]
    return list(zip(*spanned, strict=True))


def names_of(labels: Sequence[tuple[str, ...]]) -> list[str]:
    """A column goes by its lowest label, and by those above it if another has the same."""
    said = [list(dict.fromkeys(filled(column))) for column in labels]
    lowest = Counter(column[-1] for column in said if column)
    return [" ".join(c if c and lowest[c[-1]] > 1 else c[-1:]) for c in said]
