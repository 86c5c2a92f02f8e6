"""The order of levels of education, read from their labels."""

import re
from collections.abc import Iterable

# From lowest to highest. A label belongs to the last stage that it mentions.
_STAGES = (
    r"\bnone\b|\bno\b|never|illiterate|ningun|nenhum|\bsin\b|\bsem\b|aucun",
    r"pre-?school|kinder|preescolar|\bliterate",
    r"primar|elementary|basic|fundamental",
    r"middle|preparatory|guidance",
    r"secondar|secundar|high school|m[eé]dio|diploma",
    r"higher|tertiary|universi|college|sup[eé]rie?[ou]+r|post-? ?secondary|bachelor|degree",
    r"master|doctor|post-?grad",
)
# These name one stage with the word of a later one.
_FIRST = {r"less than primary|pre-?primary": 1, r"lower sec|junior": 3, r"higher secondary": 4}
_UNFINISHED = r"incomplet|\bsome\b|less than|partial"
_UNKNOWN = r"unknown|missing|not stated|know|\bdk\b|\bniu\b|\bn/?a\b|other|no (answer|response)"
# Codes for "unknown": always, and beside codes that stop well short of them.
_CODES, _SHORT_CODES = range(90, 10_000), (8, 9)


def ranked(labels: Iterable[str]) -> list[str] | None:
    """The known levels from lowest to highest, or None if some label cannot be placed."""
    known = sorted(label for label in labels if not re.search(_UNKNOWN, label.lower()))
    numbers = {label: re.match(r"\d+", label) for label in known}
    if all(numbers.values()):
        return _by_number({label: int(match[0]) for label, match in numbers.items() if match})
    stages = {label: _stage(label.lower()) for label in known}
    if None in stages.values():
        return None
    return sorted(known, key=lambda x: (stages[x], not re.search(_UNFINISHED, x.lower())))


def _by_number(numbers: dict[str, int]) -> list[str]:
    kept = {label: n for label, n in numbers.items() if n not in _CODES}
    if all(n <= 6 or n in _SHORT_CODES for n in kept.values()):
        kept = {label: n for label, n in kept.items() if n not in _SHORT_CODES}
    return sorted(kept, key=kept.__getitem__)


def _stage(label: str) -> int | None:
    special = (stage for pattern, stage in _FIRST.items() if re.search(pattern, label))
    mentioned = [stage for stage, pattern in enumerate(_STAGES) if re.search(pattern, label)]
    return next(special, max(mentioned, default=None))
