"""Tables with sexes, ages, years or indicators across the columns."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.parsing.ages import Age, parse_age
from brasshouse.warehouse.parsing.indicators import indicator_named
from brasshouse.warehouse.parsing.labels import (
    FEMALES,
    MALES,
    Unreadable,
    is_total,
    is_unknown,
)
from brasshouse.warehouse.parsing.text import plain, unmarked, words

_SEXES = dict.fromkeys((*MALES, "m"), "male") | dict.fromkeys((*FEMALES, "f"), "female")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_FEWEST = {"sex": 2, "age": 2, "year": 1, "indicator": 1}


@dataclass(frozen=True)
class Across:
    value: str  # our column that the cells fill
    cells: dict[str, dict[str, str]]  # heading: our column: what the heading says of it

    @property
    def gives(self) -> list[str]:
        return [*next(iter(self.cells.values())), self.value]


def find(
    kind: Kind, file: str, headings: Sequence[str], free: set[str], value: str
) -> Across | None:
    """`free` names our columns that nothing else gives."""
    said = {heading: _said(kind, heading, free) for heading in headings}
    shapes = Counter(frozenset(parts) for parts in said.values() if parts)
    if not shapes:
        return None
    shape = max(shapes, key=lambda names: (shapes[names], len(names)))
    cells = {heading: parts for heading, parts in said.items() if set(parts) == shape}
    if any(len({parts[name] for parts in cells.values()}) < _FEWEST[name] for name in shape):
        return None
    if "sex" in shape and any(words(heading) == "h" for heading in headings):
        return None  # M may be mujeres
    _refuse_doubtful(file, headings, cells, said)
    if value == "count" and shape in ({"sex"}, {"age"}):
        for heading in headings:
            if not said[heading] and (is_total(heading) or is_unknown(heading)):
                cells[heading] = dict.fromkeys(shape, heading)
    return Across(value, cells)


def as_specified(
    headings: Sequence[str], across: Mapping[str, Mapping[str, str]], value: str
) -> Across | None:
    """The columns for which a spec says what each stands for."""
    said = {ours: {words(h): text for h, text in texts.items()} for ours, texts in across.items()}
    cells = {
        heading: {ours: texts[words(heading)] for ours, texts in said.items()}
        for heading in headings
        if all(words(heading) in texts for texts in said.values())
    }
    return Across(value, cells) if cells else None


def _said(kind: Kind, heading: str, free: set[str]) -> dict[str, str]:
    """What a heading such as `Males 15-19` or `pop_2010` says; nothing if any of it is unclear."""
    if kind.has_rates and "indicator" in free and (named := indicator_named(heading)):
        return {"indicator": str(named)}
    text, said = (
        re.sub(
            r"\((column \d+|number|years|[^)]*000s?|thousands)\)|\[yr\d+\]",
            "",
            plain(_CAMEL.sub(" ", unmarked(heading))),
        ),
        {},
    )
    for name in sorted((*kind.counted, "count", "total", "number of"), key=len)[::-1]:
        text = _without(text, re.escape(name))[0]
    text, year = _without(text, r"(?:x|y|yr)?(?:1[2-9]|20)\d\d(?:\.0)?")
    if year:
        said["year"] = year.lstrip("xyr")
    if "sex" in free:
        text, sex = _without(text, "|".join(_SEXES))
        if not sex and (found := re.fullmatch(r"([mf])(\d.*)", text)):
            sex, text = found.groups()
        if sex:
            said["sex"] = _SEXES[sex]
    if text:
        if not _is_age(text) and not (said and is_unknown(text)):
            return {}
        said["age"] = text
    return said if set(said) <= free else {}


def _without(text: str, pattern: str) -> tuple[str, str | None]:
    """Take a word off either end of a text."""
    text = text.strip(" _.,:/")
    if found := re.match(rf"({pattern})(?:[ _.,:/]+|$)", text):
        return text[found.end() :], found[1]
    if found := re.search(rf"[ _.,:/]+({pattern})$", text):
        return text[: found.start()], found[1]
    return text, None


def _is_age(text: str) -> bool:
    try:
        return isinstance(parse_age(text), Age)
    except Unreadable:
        return False


def _refuse_doubtful(
    file: str,
    headings: Sequence[str],
    cells: dict[str, dict[str, str]],
    said: dict[str, dict[str, str]],
) -> None:
    seen: dict[tuple[str, ...], str] = {}
    for heading, parts in cells.items():
        if (other := seen.setdefault(tuple(parts.values()), heading)) != heading:
            raise BrasshouseError(
                f"{file} has two columns for the same people: {other!r} and {heading!r}. "
                "Delete one, or rename it."
            )
    if "age" not in next(iter(cells.values())):
        return
    for heading in headings[headings.index(next(iter(cells))) :]:
        if not said[heading] and re.search(r"\d", heading) and not heading.startswith("column "):
            if any(is_total(word) for word in words(heading).split()):
                continue
            raise BrasshouseError(
                f"{file} has ages across its columns, but the heading {heading!r} is no age. "
                "Retype it in the form 5-9 or 80+, or delete the column."
            )
