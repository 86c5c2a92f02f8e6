"""Words that stand for a total, for "unknown", for a sex, or for yes and no."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum
from functools import lru_cache

from brasshouse.warehouse.parsing.languages import mentions, terms
from brasshouse.warehouse.parsing.text import (
    code,
    in_each_script,
    plain,
    unindented,
    unmarked,
    words,
)


class Unreadable(ValueError):
    """A text with no sure meaning. The message completes "the value ..." and gives the fix."""


class Impossible(Unreadable):
    """A well-formed value that cannot be true, such as 31 February."""


class Mark(Enum):
    TOTAL = "total"


MALES, FEMALES = terms("labels.male"), terms("labels.female")
_RESIDENCES = {
    word: name for name in ("urban", "rural") for word in (name[0], *terms(f"labels.{name}"))
}
_SPARE = ("words.groups", "words.age", "words.sex", "words.filler")


def readable(texts: Iterable[str], parser: Callable[[str], object]) -> dict[int, object]:
    """What a parser makes of those texts that it can read, by their positions."""
    found = {}
    for at, text in enumerate(texts):
        with suppress(Unreadable):
            found[at] = parser(text)
    return found


@lru_cache(maxsize=2**14)
def is_unknown(text: str) -> bool:
    """Whether a cell is blank, or says in words or marks that its value is not known."""
    if re.fullmatch(r"[-.?:…_*∅ ]*|\.[a-z]", plain(text)):
        return True
    if versions := in_each_script(text):
        return all(map(is_unknown, versions))
    if len(versions := re.split(r"(?<=\w{3}) ?[/,] ?(?=\w{2})", text)) > 1 and all(
        map(is_unknown, versions)
    ):
        return True
    said = words(unmarked(text)).split()
    while len(said) > 1 and " ".join(said) not in terms("labels.unknown"):
        if not terms(*_SPARE) & {said[0], said[-1]}:
            return False
        said.pop(0 if said[0] in terms(*_SPARE) else -1)  # as in `Age not stated`
    return " ".join(said) in terms("labels.unknown") and not text.lstrip().startswith("#")


@lru_cache(maxsize=2**14)
def is_all(text: str) -> bool:
    """Whether a label says `all` and nothing narrower, as `Both sexes` does."""
    label = re.sub(r"(?<=[^\d ]) \d\d?$", "", words(unmarked(text)))  # the number of a footnote
    if label in terms("labels.total") or text.strip() in ("_T", "_Z"):
        return True
    said = set(label.split()) - terms(*_SPARE)
    if said & MALES and said & FEMALES:
        return said <= MALES | FEMALES | terms("labels.total")
    is_bare = said == {label} or (said == {"persons"} and "all" not in label)
    return bool(said) and not is_bare and said <= terms("labels.total", "words.all")


def is_denial(text: str) -> bool:
    """Whether a label such as `Not ascertained` says what is lacking, in words not listed."""
    return mentions(text, "words.negation") and " " in words(text) and not re.search(r"\d", text)


def is_total(text: str) -> bool:
    """Whether a label is that of a total, be it of everybody or of some, as `Total North` is."""
    is_named = re.fullmatch(r"(grand )?total .*|.* total", words(unmarked(text)))
    return is_all(text) or bool(is_named) or mentions(text, "labels.subtotal")


def sex_named(text: str) -> str | None:
    """The sex that a longer text speaks of, if it speaks of one alone."""
    found = [sex for sex in ("male", "female") if mentions(text, f"labels.{sex}")]
    return found[0] if len(found) == 1 else None


def sex_codes(texts: Iterable[str]) -> dict[str, str | Mark | None]:
    """What letters and digits mean in a column of sexes with these values.

    M is mujer beside H or V, and P perempuan beside L. A 0 is unknown beside 1 and 2, but may be
    either sex without a 2.
    """
    found = {words(code(text)) for text in texts}
    spanish = bool(found & {"h", "v"}) and "f" not in found
    codes: dict[str, str | Mark | None] = {
        **dict.fromkeys(("1", "h", "v", *terms("labels.paired_male")), "male"),
        **dict.fromkeys(("2", "f", "w", *terms("labels.paired_female")), "female"),
        **dict.fromkeys(("8", "9", "98", "99", "u", "i", "x"), None),
        **dict.fromkeys(("t", "b", "mf", "m f", "btsx"), Mark.TOTAL),
        "m": "female" if spanish else "male",
        **({"l": "male", "p": "female"} if {"l", "p"} <= found else {"p": Mark.TOTAL}),
    }
    return codes | {"0": None} if "2" in found or found & (MALES | FEMALES) else codes


def parse_sex(text: str, codes: dict[str, str | Mark | None]) -> str | Mark | None:
    word = words(code(unindented(unmarked(text)))).removeprefix("sex ")
    if is_unknown(text) or code(text) in ("-1", "-9", "-99") or word in terms("labels.other_sex"):
        return None
    if word in codes:
        return codes[word]
    said = set(re.sub(r"^\d | \d\d?$", "", word).split())  # as in `1. Male`
    spare = terms(*_SPARE, "labels.total", "words.all")  # `All males` are not everybody
    if said <= MALES | FEMALES | spare and (sex := sex_named(word)):
        return sex
    if is_total(text):
        return Mark.TOTAL
    raise Unreadable(
        "is not male (1), female (2), both or unknown. Say which it is with "
        f"--set 'recode.sex.{code(text)}=SEX'"
    )


def parse_yes_no(text: str) -> bool | None:
    word = words(code(text))
    if is_unknown(text) or word in ("9", "99"):
        return None
    if word in terms("labels.yes", "labels.no"):
        return is_yes(text)
    raise Unreadable(
        "is neither yes (1) nor no (0). Say which it is with "
        f"--set 'recode.ever_married.{code(text)}=ANSWER'"
    )


def are_answers(texts: Iterable[str]) -> bool:
    """Whether the texts that are known say yes or no, but for a stray one in many."""
    known = [words(code(text)) for text in texts if not is_unknown(text)]
    return sum(word in terms("labels.yes", "labels.no") for word in known) > 0.9 * len(known)


def is_yes(text: str) -> bool:
    return words(code(text)) in terms("labels.yes")


def residence(label: str) -> str:
    """`urban` or `rural` for their usual spellings; any other label as it is."""
    return _RESIDENCES.get(words(label), label)
