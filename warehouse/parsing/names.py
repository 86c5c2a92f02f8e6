"""Matching names as people spell them."""

import difflib
import re
import shlex
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Arabic and Persian keyboards type these letters differently.
_LETTERS = str.maketrans({"ي": "ی", "ى": "ی", "ك": "ک", "ı": "i", "ł": "l", "ø": "o", "đ": "d"})


def _is_accent(character: str) -> bool:
    """Latin, Greek and Arabic accents only: in other scripts a combining mark is a vowel."""
    return "\u0300" <= character <= "\u036f" or "\u064b" <= character <= "\u0655"


@lru_cache(maxsize=2**16)
def fold(name: str) -> str:
    """A name without its case, accents, punctuation and extra spaces."""
    plain = unicodedata.normalize("NFKD", name).casefold().translate(_LETTERS)
    kept = [
        str(unicodedata.decimal(c, c)) if unicodedata.category(c)[0] in "LMNS" else " "
        for c in plain
        if not _is_accent(c)
    ]
    return " ".join("".join(kept).split()) or name.strip()


def nearest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The known name that `name` may be a misspelling of. Different numbers never are."""
    numbers = re.findall(r"\d+", fold(name))
    folded = {
        fold(other): other
        for other in known
        if not numbers or re.findall(r"\d+", fold(other)) in (numbers, [])
    }
    return next((folded[m] for m in difflib.get_close_matches(fold(name), folded, 1, cutoff)), None)


def suggestion(name: str, known: Iterable[str], plural: str) -> str:
    """The sentence that follows "there is no such name"."""
    names = sorted(known)
    if close := nearest(name, names, cutoff=0.6):
        return f"Did you mean {close!r}?"
    return f"The {plural} are: {listed(names, 20)}." if names else f"There are no {plural} yet."


def flag(option: str, name: str, value: str) -> str:
    """A flag such as `--map age=edad`, quoted so that it can be pasted into a command."""
    return f"--{option} {shlex.quote(f'{name}={value}')}"


def listed(names: Iterable[str], most: int = 8) -> str:
    items = list(names)
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest
