"""Read a file's numeric columns, all under one decimal mark."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

from brasshouse.warehouse.loading.columns.cells import Cells, labels_of, rules
from brasshouse.warehouse.loading.columns.sheet import REAL, TEXT, Sheet, Slot
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.parsing import numbers
from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.languages import terms
from brasshouse.warehouse.parsing.text import plain, words


def read_figures(
    sheet: Sheet, names: Sequence[str], *, counts: Sequence[str] = ()
) -> dict[str, str]:
    """SQL for each of these columns; the parts of one are added up.

    `counts` are the columns of a table that count people, where a dash is zero.
    """
    parsed: dict[tuple[str, Slot], tuple[Cells, list[str]]] = {}
    for ours in names:
        for slot in sheet.ours[ours]:
            if has_numbers_as_labels(sheet, slot):
                cells = Cells.of(sheet, [slot])
                parsed[ours, slot] = cells, list(map(_in_label, cells.texts(ours)))
                _refuse_unlabelled(cells, ours)
                sheet.report.notes.append(
                    f"The numbers in {slot.origin} were taken from its labels, and not its codes."
                )
            elif slot.type == TEXT or rules(sheet, ours)[1]:
                cells = Cells.of(sheet, [slot])
                parsed[ours, slot] = cells, cells.texts(ours, takes_label=is_unknown)
    written = {place: texts for place, (_, texts) in parsed.items() if place[1].type == TEXT}
    proven = {place: numbers.proven_marks(texts) for place, texts in written.items()}

    def figure(ours: str, slot: Slot) -> str:
        if (ours, slot) not in parsed:
            return _without_codes(sheet, ours, slot)
        cells, texts = parsed[ours, slot]
        mark = "."
        if slot.type == TEXT:
            marks = proven[ours, slot] or set().union(*proven.values())
            mark = sheet.recipe.decimal or _mark(cells, texts, marks, written, ours in counts)
        parser = partial(_number, mark=mark, is_count=ours in counts, signed=sheet.is_signed)
        return cells.expression(cells.parse(texts, parser), REAL)

    return {ours: " + ".join(figure(ours, slot) for slot in sheet.ours[ours]) for ours in names}


def _in_label(label: str) -> str:
    """The number in a label such as `3`, `2 children`, `10 or more` or `None`."""
    if words(label) in terms("labels.none"):
        return "0"
    found = re.fullmatch(r"(\d+) ?(?:\+|[^\d]{3,})", plain(label))
    return found[1] if found else label


def has_numbers_as_labels(sheet: Sheet, slot: Slot) -> bool:
    """Whether a column holds codes whose labels are the real numbers, as Stata's `encode` makes."""
    labels = {code: _in_label(text) for code, text in labels_of(sheet, slot).items()}
    known = {code: text for code, text in labels.items() if not is_unknown(text)}
    figures = {code: text for code, text in known.items() if numbers.possible_marks(text)}
    differ = [code for code, text in figures.items() if key(text) != code]
    return 2 * len(figures) > len(known) and 2 * len(differ) >= len(figures) > 1


def _refuse_unlabelled(cells: Cells, ours: str) -> None:
    unknown, recode = rules(cells.sheet, ours)
    told = {"", *labels_of(cells.sheet, cells.slots[0]), *unknown, *recode}
    if bare := [at for at, text in enumerate(cells.written()) if key(text) not in told]:
        problem = (
            "has no label, though the other codes are labelled with the numbers they stand for"
        )
        raise cells.refusal(dict.fromkeys(bare, problem))


def _number(text: str, mark: str, *, is_count: bool, signed: bool) -> float | None:
    if is_count and plain(text) == "-":
        return 0.0
    number = numbers.parse_number(text, mark)
    if is_count and number is not None and ("%" in text or (number < 0 and not signed)):
        raise Unreadable("is not a count of people. Correct it, or leave it blank if it is unknown")
    return number


def _without_codes(sheet: Sheet, ours: str, slot: Slot) -> str:
    labelled = [code for code, label in labels_of(sheet, slot).items() if is_unknown(label)]
    found = [code for code in (*rules(sheet, ours)[0], *labelled) if numbers.possible_marks(code)]
    codes = ", ".join(sorted(f"{numbers.parse_number(code):.15g}" for code in found))
    return f"CASE WHEN {slot.sql} NOT IN ({codes}) THEN {slot.sql} END" if codes else slot.sql


def _mark(
    cells: Cells,
    texts: list[str],
    proven: set[str],
    columns: Mapping[tuple[str, Slot], list[str]],
    is_count: bool,
) -> str:
    """The decimal mark. Where no number proves it, only the likeliest cases are let through."""
    if len(proven) == 1:
        return next(iter(proven))
    doubtful = [at for at, text in enumerate(texts) if numbers.is_ambiguous(text)]
    if not doubtful:
        return max(".,", key=lambda mark: sum(mark in numbers.possible_marks(t) for t in texts))
    signs = {mark for mark in ".," for at in doubtful if mark in plain(texts[at])}
    separator = cells.sheet.layout.table.separator
    whole = [text for column in columns.values() for text in column if text.strip().isdecimal()]
    if len(signs) == 1 and not proven:
        sign = signs.pop()
        if sign == separator == ",":
            return "."
        is_usual = separator == ";" if sign == "," else separator != ";"
        # Separators of thousands would stand in the large numbers, and in those alone.
        if is_usual and any(len(text.strip()) > 3 for text in texts if text.strip().isdecimal()):
            return sign
        is_short = all(len(text.strip()) < 4 for text in whole)
        is_mixed = any(map(int, whole)) and len(doubtful) > 1
        if is_count and is_short and (is_mixed or (sign, separator) == (".", ";")):
            return "," if sign == "." else "."
        if is_usual and (not is_count or (separator == "," and not any(map(int, whole)))):
            if is_count:
                cells.sheet.report.warnings.append(
                    f"{cells.sheet.name}: {texts[doubtful[0]]} was read as a decimal. If the point "
                    "separates thousands, use --set decimal=comma."
                )
            return sign
    problem = (
        "may have a decimal mark or a separator of thousands. Name the file's decimal mark with "
        "--set decimal=point or --set decimal=comma"
    )
    raise cells.refusal(dict.fromkeys(doubtful, problem))
