"""ICD-10 codes and ranges of them, and how to tell them from other ways of writing a cause.

A code is a place in a table of the three-character categories by their fourth character, and a set
of codes is a mask over those places.
"""

import re
from collections.abc import Mapping
from enum import Enum
from functools import cache

import numpy as np

_WIDTH = 11  # places in a category: one for the category alone, and one for each fourth character
PLACES = 26 * 100 * _WIDTH

# A fifth character, a filler, a dagger or the cause's name may follow.
_CODE = re.compile(r"([A-Z]) ?(\d\d)(?:[.,]?(\d)[\dX]{0,3}|[.,]?[X_-]{0,2})[+*†]?(?:[ :-]+\D\D.*)?")
_NAMED_CODE = re.compile(r"[^\d]+[(\[]([^()\[\]]+)[)\]]")
_BOUND = r"([A-Z])(\d\d)(?:\.?(\d)|\.?X|\.-(?![A-Z]))?"
_RANGE = re.compile(rf"{_BOUND}(?:-{_BOUND})?")
_ICD9 = re.compile(r"(?:\d{3}|E[89]\d\d)(?:[.,]?[\dX]{1,2})?(?:[ :-]+\D\D.*)?")
# WHO's short lists for ICD-7, 8 and 9 number their causes so.
_OLDER_LISTS = re.compile(r"[ABS]\d{2,3}|C[01]\d\d|CH\d\d")
_SOME_ICD9 = 0.05  # of the deaths, beyond which E800 to E999 are ICD-9's external causes


class Coding(Enum):
    ICD10 = "ICD-10"
    ICD9 = "ICD-9"  # or an earlier revision, or one of WHO's numbered short lists
    LABELS = "labels"


def _place(letter: str, category: str, fourth: str | None) -> int:
    return (100 * (ord(letter) - ord("A")) + int(category)) * _WIDTH + int(fourth or -1) + 1


@cache
def place(label: str) -> int | None:
    """The place of a code such as `I21.9`, `i219`, `I21` or `I21X`; None for any other text."""
    text = label.strip().upper()
    named = _NAMED_CODE.fullmatch(text)
    found = _CODE.fullmatch(named[1] if named else text)
    is_range = re.search(r"\d ?(-|–|TO|A) ?[A-Z]\d\d", text)
    return _place(*found.groups()) if found and not is_range else None


def written(at: int) -> str:
    category, fourth = divmod(at, _WIDTH)
    return f"{chr(ord('A') + category // 100)}{category % 100:02}" + f".{fourth - 1}" * (fourth > 0)


def codes(ranges: str) -> np.ndarray:
    """The mask of ranges such as `I20-I25 I46`, or `A00-B99 except A33`.

    A range holds every code that begins with one of its own. It raises ValueError for other text.
    """
    within, _, excepted = ranges.upper().partition("EXCEPT")
    mask = np.zeros(PLACES, bool)
    for text in re.findall(r"[^\s,;]+", re.sub(r"\s*(?:[-–—]|\bTO\b)\s*(?=[A-Z])", "-", within)):
        if not (found := _RANGE.fullmatch(text)):
            raise ValueError(f"{text} is not an ICD-10 code or a range such as I20-I25")
        start, end = found.groups()[:3], found.groups()[3:] if found[4] else found.groups()[:3]
        first, last = _place(*start), _place(end[0], end[1], end[2] or "9")
        if last < first:
            raise ValueError(f"{text} ends before it starts")
        mask[first : last + 1] = True
    if not mask.any():
        raise ValueError("it has no ICD-10 code")
    by_category = mask.reshape(-1, _WIDTH)
    by_category[:, 0] |= by_category[:, 1:].all(axis=1)
    return mask & ~codes(excepted) if excepted else mask


def first_overlap(groups: Mapping[str, np.ndarray]) -> tuple[str, str, str] | None:
    """Two groups that share a code, and the first such code."""
    names, masks = list(groups), np.array(list(groups.values()))
    for shared in np.flatnonzero(masks.sum(axis=0) > 1)[:1]:
        one, other = np.flatnonzero(masks[:, shared])[:2]
        return names[one], names[other], written(int(shared))
    return None


def coding(deaths: Mapping[str, float]) -> tuple[Coding, set[str]]:
    """How most of one source's deaths of a year are coded, and which of its labels are ICD-9.

    A label cannot tell by itself: `E812` and `B27` are codes both of ICD-10 and of older lists.
    """
    half = sum(deaths.values()) / 2
    older = {label for label in deaths if _ICD9.fullmatch(label.upper())}
    numbers = sum(deaths[label] for label in older if label[0].isdigit())
    if numbers <= _SOME_ICD9 * 2 * half:
        older = {label for label in older if label[0].isdigit() or place(label) is None}
    coded = [label for label in deaths if label not in older and place(label) is not None]
    is_coded = sum(deaths[label] for label in coded) > half
    if is_coded and len(coded) > 2 and all(_OLDER_LISTS.fullmatch(each.upper()) for each in coded):
        return Coding.ICD9, set(deaths)
    if sum(deaths[label] for label in older) > half:
        return Coding.ICD9, set(deaths)
    if sum(deaths[label] for label in (*coded, *older)) > half:
        return Coding.ICD10, older
    return Coding.LABELS, set()
