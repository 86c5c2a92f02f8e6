"""What a cell of a printed table is: a figure, a label, a unit or a note."""

import re
from collections.abc import Sequence
from itertools import pairwise

from brasshouse.warehouse.parsing.ages import Age, is_age, parse_age
from brasshouse.warehouse.parsing.languages import pattern, terms
from brasshouse.warehouse.parsing.meanings import multiplier
from brasshouse.warehouse.parsing.numbers import is_withheld, possible_marks
from brasshouse.warehouse.parsing.text import plain, unmarked, words

_YEAR = re.compile(r"(1[3489]|20)\d\d([.,]\d)?")
_UNIT = re.compile(r"|[-–%]|\(\D*\)|\[\D*\]|\(\d\d?\)|years?|per 1,?000", re.I)
_NOTE = re.compile(
    rf"\s*(#+\s|```|[*†©]|_{{3}}|\(?\w[)/]\s|[¹²³⁴-⁹]|{pattern('words.note')}\s*:)", re.I
)


def is_number(cell: str) -> bool:
    return len(cell) < 40 and bool(possible_marks(cell))


def is_figure(cell: str) -> bool:
    """Whether a cell is a number, or a mark that stands in place of one."""
    return is_number(cell) or is_withheld(cell) or bool(re.fullmatch(r"[-.:]+", plain(cell)))


def is_age_group(cell: str) -> bool:
    """Whether a cell is an age that could be no figure, such as `5-9` or `Under 1`."""
    return not is_figure(cell) and is_age(cell) and isinstance(parse_age(cell), Age)


def are_labels(cells: Sequence[str]) -> bool:
    """Whether a row's numbers are years or ages in their order, as in a header, and no figures."""
    numbers = [plain(unmarked(cell)) for cell in cells if is_number(cell)]
    if all(map(_YEAR.fullmatch, numbers)):
        years = [int(number[:4]) for number in numbers]
        return _is_in_order(years) or _is_in_order([-year for year in years])
    if not all(number.isdecimal() and is_age(number) for number in numbers):
        return False
    parsed = [parse_age(cell) for cell in cells[not is_number(cells[0]) :] if is_age(cell)]
    ages = [age for age in parsed if isinstance(age, Age)]
    starts = [age.start for age in ages]
    is_series = len(set(starts)) > 2 or (set(numbers) == {"0"} and len(set(starts)) > 1)
    has_gap = any(  # as when an age group is the row's label, and the numbers are its figures
        later.bare and not age.bare and later.start > (age.end or later.start)
        for age, later in pairwise(ages)
    )
    return is_series and starts[0] <= 15 and _is_in_order(starts) and not has_gap


def _is_in_order(values: Sequence[int]) -> bool:
    """Whether they never fall, but to begin again."""
    return all(later >= value or later == values[0] for value, later in pairwise(values))


def is_units(cells: Sequence[str]) -> bool:
    """Whether a row under a header gives units, the columns' numbers or HXL tags, and no data."""
    texts = [cell.strip() for cell in cells if cell.strip()]
    numbers = [plain(x).strip("()[]-") for x in texts if not re.fullmatch(r"[A-ZА-Я]", x)]

    def is_unit(text: str) -> bool:
        is_alone = len(texts) == 1 and len(cells) > 3 and not text.isdecimal()  # as `1 000` is
        is_scale = not cells[0].strip() and multiplier(text) and (is_alone or not is_number(text))
        return bool(_UNIT.fullmatch(text) or is_scale) or words(text) in terms("labels.number")

    is_long = len(numbers) > 2 and len(cells) > 3
    return (
        all(map(is_unit, texts))
        or all(re.fullmatch(r"#[a-z].*", text) for text in texts)
        or (is_long and numbers == [str(n + 1) for n in range(len(numbers))])
    )


def is_note(cells: Sequence[str]) -> bool:
    """A row that starts like a note is data all the same if it has a table's numbers."""
    first = next((cell for cell in cells if cell), "")
    is_marked = _NOTE.match(first) or (not first.isascii() and _NOTE.match(plain(first)))
    return bool(is_marked) and sum(map(is_number, cells)) < 2
