"""Numbers with either decimal mark, and with any usual separator of thousands."""

import math
import re
from collections.abc import Iterable

from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.languages import terms
from brasshouse.warehouse.parsing.text import plain, unmarked, words

MARKS = ".,"
# What may follow a figure: its interval or share in brackets, or flags such as p for provisional.
_AFTERWORD = re.compile(
    r"(?<=[\d:])(?: ?[(\[][-\d.,;%± ]+[)\]]| [bcdefimnprsuz]{1,4}|[pr]| ?@c| ?\([epr]\))+$"
)


def _form(decimal: str) -> re.Pattern[str]:
    gap, mark = "[ ',]" if decimal == "." else "[ '.]", re.escape(decimal)
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+{lakhs})"
    return re.compile(rf"[-+]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:e[-+]?\d+)?", re.ASCII)


_FORMS = {mark: _form(mark) for mark in MARKS}


def _bare(text: str) -> str:
    if text.isascii() and text.isdecimal():
        return text
    return (
        _AFTERWORD.sub("", re.sub(r"^[pr] (?=\d)", "", plain(unmarked(text))))
        .removesuffix("%")
        .rstrip()
    )


def possible_marks(text: str) -> str:
    """The decimal marks under which a text is a number: both for `12` and for `1.234`."""
    bare = _bare(text)
    return "".join(mark for mark in MARKS if _FORMS[mark].fullmatch(bare))


def is_withheld(text: str) -> bool:
    """Whether a mark stands in place of a figure that is kept secret, and so is not zero."""
    return words(text) in terms("labels.withheld") or plain(text) == "[c]"


def is_ambiguous(text: str) -> bool:
    """Whether the number depends on which mark is the decimal one."""
    return possible_marks(text) == MARKS and any(mark in plain(text) for mark in MARKS)


def proven_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these texts cannot be read without."""
    return {marks for marks in map(possible_marks, texts) if len(marks) == 1}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """None for a blank or an unknown."""
    bare = _bare(text)
    if _FORMS[decimal].fullmatch(bare):
        number = float(re.sub(rf"[^-+\de{decimal}]", "", bare).replace(",", "."))
        if math.isfinite(number):
            return number
    elif is_unknown(text) or is_withheld(text) or (bare and is_unknown(bare)):
        return None
    elif possible_marks(text):
        raise Unreadable(
            f"is not a number with {decimal!r} as its decimal mark, as the others are. "
            "Write them all one way"
        )
    raise Unreadable("is not a number. Correct it, or leave it blank if it is unknown")
