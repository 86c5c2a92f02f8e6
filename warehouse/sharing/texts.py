"""Takes the figures out of sentences about an area with withheld cells, and keeps their words."""

import json
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from brasshouse.sql.disclosure import quoting
from brasshouse.sql.schema import Relation, identifier
from brasshouse.sql.tables.areas import AREAS
from brasshouse.warehouse.sharing.matching import withheld_rows
from brasshouse.warehouse.sharing.moments import Moment
from brasshouse.warehouse.storage.database import Connection, column, records

BLANK = "[withheld]"

_NUMBER = re.compile(r"(?<![\w.,])\d+(?:[.,]\d+)*(?:e[+-]\d+)?(?!\w|[.,]\d)")
# Years, ranges of ages and units say what a sentence is about, and describe nobody.
_LABEL = r"\b(?:(?:19|20)\d\d(?:-\d\d){0,2}|\d\d?-\d\d?|per 1(?:00)?,000)\b(?![.,]\d|%)"


class Redactor:
    """Redacts the sentences of one moment."""

    def __init__(self, copy: Connection, moment: Callable[[], Moment]) -> None:
        self._copy, self._moment = copy, moment  # it is slow to find, and may not be needed

    def __call__(self, text: str, area: str | None = None) -> str:
        """A sentence is about its own area, by default the country, and about any that it names."""
        if not _NUMBER.search(re.sub(_LABEL, "", text)) or not self._withheld:
            return text
        words = _words(text)
        phrases = (words[i : i + n] for n in self._lengths for i in range(len(words)))
        if (area or self._root) not in self._withheld and self._names.isdisjoint(phrases):
            return text
        own = {self._withheld.get(area or "", "")} - {""}
        kept = sorted(own.union(name for name in self._numbered if name in text), key=len)
        labels = "|".join(
            [*(rf"(?<![\w.]){re.escape(name)}(?![\w%]|[.,]\d)" for name in kept[::-1]), _LABEL]
        )
        pieces = re.split(f"({labels})", text)
        return "".join(p if i % 2 else _NUMBER.sub(BLANK, p) for i, p in enumerate(pieces))

    @cached_property
    def _withheld(self) -> Mapping[str, str]:
        """The names of the areas with a withheld cell, by their codes."""
        rows = {
            int(row)
            for cells in quoting("name")
            for row in withheld_rows(self._copy, AREAS, cells, self._moment(), "true")
        }
        query = "SELECT area, coalesce(name, area) FROM areas WHERE rowid IN (SELECT unnest(?))"
        return dict(self._copy.execute(query, [[*rows, -1]]).fetchall())

    @cached_property
    def _names(self) -> set[tuple[str, ...]]:
        return {_words(name) for pair in self._withheld.items() for name in pair} - {()}

    @cached_property
    def _lengths(self) -> set[int]:
        return set(map(len, self._names))

    @cached_property
    def _root(self) -> str:
        return "".join(column(self._copy, "SELECT area FROM areas WHERE parent ISNULL LIMIT 1"))

    @cached_property
    def _numbered(self) -> list[str]:
        """Names such as District 3, whose number is no figure."""
        return column(
            self._copy,
            r"""FROM (SELECT name FROM areas UNION SELECT source FROM sources)
            WHERE regexp_matches(name, '\b\d') AND regexp_matches(name, '\pL')""",
        )


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\w+", text))


def _redacted(value: Any, area: str | None, redact: Redactor) -> Any:
    if isinstance(value, str):
        return redact(value, area)
    if isinstance(value, list):
        return [_redacted(item, area, redact) for item in value]
    if "reason" in value:
        return value | {"reason": redact(value["reason"], value["area"])}
    # A template with its fields. It cannot be filled without them, so it goes whole.
    fields = {name: _rounded(field) for name, field in value["fields"].items()}
    sentence = " ".join(map(str, fields.values()))
    return value | {"fields": fields} if redact(sentence, area) == sentence else None


def _rounded(field: object) -> object:
    if not isinstance(field, float):
        return field
    return round(field, 1) if abs(field) >= 100 else float(f"{field:.4g}")


def redact_column(
    copy: Connection, relation: Relation, name: str, only: str, redact: Redactor
) -> None:
    """The column holds a text or a list of texts; or, as JSON, a message or exclusions."""
    import pyarrow as pa

    kind = relation.columns[relation.names.index(name)].type
    area, quoted = "area" if "area" in relation.names else "NULL", identifier(name)
    changed = []
    query = f"SELECT rowid AS row, {area} AS area, {quoted} AS value FROM {relation.path}"
    for row in records(copy, f"{query} WHERE {only} AND {quoted} NOTNULL"):
        before = json.loads(row["value"]) if kind == "JSON" else row["value"]
        if (after := _redacted(before, row["area"], redact)) != before:
            is_json = kind == "JSON" and after is not None
            changed.append({"row": row["row"], "value": json.dumps(after) if is_json else after})
    if changed:
        copy.register("_redacted", pa.Table.from_pylist(changed))
        copy.execute(
            f"UPDATE {relation.path} t SET {quoted} = r.value "
            "FROM _redacted r WHERE r.row = t.rowid"
        )
        copy.unregister("_redacted")
