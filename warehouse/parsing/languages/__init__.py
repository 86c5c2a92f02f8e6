"""The words of each language, in one TOML file apiece. `en.toml` says what each list is for.

Every file in this folder is read, and a table may mix their languages.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from brasshouse.warehouse.parsing.text import plain, words


@cache
def languages() -> dict[str, dict[str, Any]]:
    """The content of each file, by the language's code."""
    files = sorted(resources.files(__name__).iterdir(), key=lambda file: file.name)
    return {
        file.name.removesuffix(".toml"): tomllib.loads(file.read_text(encoding="utf-8"))
        for file in files
        if file.name.endswith(".toml")
    }


def _entries(keys: tuple[str, ...]) -> Iterator[str]:
    for section, _, name in (key.partition(".") for key in keys):
        for language in languages().values():
            yield from filter(str.strip, language.get(section, {}).get(name, "").split(","))


@cache
def terms(*keys: str) -> frozenset[str]:
    """The entries of lists such as `labels.male` in all languages, each as `words` gives it."""
    return frozenset(map(words, _entries(keys)))


@cache
def pattern(*keys: str) -> str:
    """A regular expression for any of these lists' entries, as `plain` gives them."""
    entries = sorted({plain(" ".join(entry.split())) for entry in _entries(keys)})
    return f"(?:{'|'.join(map(re.escape, sorted(entries, key=len, reverse=True)))})"


@cache
def _phrases(names: frozenset[str]) -> list[str]:
    return [f" {name} " for name in names if " " in name]


def mentions(text: str, *keys: str) -> bool:
    """Whether a word of a text, or a run of its words, is in one of these lists."""
    said, names = words(text), terms(*keys)
    return not names.isdisjoint(said.split()) or any(x in f" {said} " for x in _phrases(names))


@cache
def months() -> dict[str, int]:
    """The number of the month that each name or abbreviation stands for."""
    return {name: month for month in range(1, 13) for name in terms(f"months.{month}")}
