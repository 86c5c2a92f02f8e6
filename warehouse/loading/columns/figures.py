"""Read a file's numeric columns, all under one decimal mark."""

from collections.abc import Mapping, Sequence
from functools import partial

from brasshouse.warehouse.loading.columns.cells import Cells, labels_of, rules
from brasshouse.warehouse.loading.columns.sheet import REAL, TEXT, Sheet, Slot
from brasshouse.warehouse.parsing import numbers
from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.text import plain


def read_figures(
    sheet: Sheet, names: Sequence[str], *, counts: Sequence[str] = ()
) -> dict[str, str]:
    """SQL for each of these columns; the parts of one are added up.

    `counts` are the columns of a table that count people, where a dash is zero.
    """
    parsed: dict[tuple[str, Slot], tuple[Cells, list[str]]] = {}
    for ours in names:
        for slot in sheet.ours[ours]:
            if slot.type == TEXT or rules(sheet, ours)[1]:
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
