"""Parse each distinct value of a column once, and hand the results back to SQL."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pyarrow as pa

from brasshouse.sql.schema import literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import HEADING, REAL, WHOLE, Sheet, Slot
from brasshouse.warehouse.loading.source.recipe import OTHER, key
from brasshouse.warehouse.parsing.labels import Impossible, Unreadable
from brasshouse.warehouse.parsing.text import code_and_label
from brasshouse.warehouse.readers.table import ROW, cell_text
from brasshouse.warehouse.storage.database import records

T = TypeVar("T")

_JOINT = "\x1f"
# Up to here a CASE is faster than a join.
_MOST_CASES = 8
# Records may have this share of impossible values before the column is taken as misread.
_MOST_IMPOSSIBLE = 0.2


@dataclass(frozen=True)
class Cells:
    """The distinct values of one column, or the combinations of several."""

    sheet: Sheet
    slots: Sequence[Slot]
    sql: str
    keys: pa.Array
    rows: list[int]  # how many rows have each

    @classmethod
    def of(cls, sheet: Sheet, slots: Sequence[Slot]) -> "Cells":
        parts = f", '{_JOINT}', ".join(slot.sql for slot in slots)
        sql = f"concat({parts})" if len(slots) > 1 else parts
        query = sheet.select(f"{sql} AS k, {sheet.raw.count} AS n", sheet.is_data)
        found = sheet.con.sql(f"{query} GROUP BY 1 ORDER BY 1").to_arrow_table()
        return cls(sheet, slots, sql, found["k"].combine_chunks(), found["n"].to_pylist())

    def written(self, part: int = 0) -> list[str]:
        """The values of one of the columns, as the file has them."""
        if len(self.slots) == 1:
            return [cell_text(value) for value in self.keys.to_pylist()]
        parts = [value.split(_JOINT)[part] for value in self.keys.to_pylist()]
        is_real = self.slots[part].type == REAL
        return [cell_text(float(text)) if is_real and text else text for text in parts]

    def texts(
        self, ours: str, part: int = 0, takes_label: Callable[[str], bool] = lambda _: True
    ) -> list[str]:
        """The values after the spec's unknown codes and recodes, and the file's value labels."""
        unknown, recode = rules(self.sheet, ours)
        labels = labels_of(self.sheet, self.slots[part])
        if not (unknown or recode or labels or self.sheet.recipe.code_and_label):
            return self.written(part)

        def meaning(text: str) -> str:
            for name in spellings(self.sheet, text, labels):
                if name in unknown or name in recode:
                    return recode.get(name, "unknown")
            if OTHER in recode and text.strip():
                return recode[OTHER]
            if pair := _code_and_label(self.sheet, text):
                return pair[1]
            label = labels.get(key(text))
            return label if label and takes_label(label) else text

        written = self.written(part)
        meanings = {text: meaning(text) for text in set(written)}
        return [meanings[text] for text in written]

    def parse(self, texts: Iterable[Any], parser: Callable[[Any], T]) -> list[T]:
        return self.parse_leniently(texts, parser, lenient=False)[0]  # type: ignore[return-value]

    def parse_leniently(
        self, texts: Iterable[Any], parser: Callable[[Any], T], *, lenient: bool
    ) -> tuple[list[T | None], str]:
        """Also gives the condition that a value is impossible, which only a few may be."""
        parsed: list[T | None] = []
        faults: dict[int, Unreadable] = {}
        for position, text in enumerate(texts):
            try:
                parsed.append(parser(text))
            except Unreadable as error:
                parsed.append(None)
                faults[position] = error
        fatal = {at: error for at, error in faults.items() if not isinstance(error, Impossible)}
        too_many = sum(self.rows[at] for at in faults) > max(1, _MOST_IMPOSSIBLE * sum(self.rows))
        if fatal or (faults and (too_many or not lenient)):
            raise self.refusal({at: str(error) for at, error in (fatal or faults).items()})
        return parsed, self.where([position in faults for position in range(len(parsed))])

    def refusal(self, problems: dict[int, str]) -> BrasshouseError:
        """Name the first row whose value is at one of these positions."""
        sheet = self.sheet
        position = self.expression(
            [at if at in problems else None for at in range(len(self.rows))], WHOLE
        )
        heading = HEADING if sheet.layout.across else "NULL"
        query = sheet.select(
            f"{ROW} AS row, {heading} AS heading, {position} AS position",
            f"{sheet.is_data} AND position IS NOT NULL",
        )
        first = records(sheet.con, f"{query} ORDER BY row, heading LIMIT 1")[0]
        origin = " and ".join(slot.origin or f"column {first['heading']!r}" for slot in self.slots)
        value = " ".join(self.written(part)[first["position"]] for part in range(len(self.slots)))
        row = "" if first["row"] is None else f", row {first['row']}"
        place = origin if origin.startswith("--") else f"{sheet.name}{row}, {origin}"
        others = sum(self.rows[at] for at in problems) - 1
        more = f" {others:,} more rows have such values." * (others > 0 and place != origin)
        return BrasshouseError(
            f"{place}: {value[:80]!r} {problems[first['position']][:400]}.{more}"
        )

    def where(self, holds: Sequence[bool]) -> str:
        """The condition that a row has one of the values for which `holds` is true."""
        if not any(holds) or all(holds):
            return str(any(holds)).lower()
        return f"coalesce({self.expression(holds, 'BOOLEAN')}, false)"

    def expression(self, values: Sequence[object], sql_type: str) -> str:
        """SQL for the value that stands beside each of the column's own."""
        pairs = list(zip(self.keys.to_pylist(), values, strict=True))
        changed = [(k, v) for k, v in pairs if k != v]
        otherwise = f"TRY_CAST({self.sql} AS INTEGER)"
        is_whole = sql_type == "INTEGER" and pa.types.is_integer(self.keys.type)
        if not is_whole or len(changed) > _MOST_CASES:
            usual = Counter(values).most_common(1)[0][0] if values else None
            changed = [(k, v) for k, v in pairs if v != usual]
            otherwise = _constant(usual, sql_type)
        if len(changed) > _MOST_CASES or any("\0" in str(k) for k, _ in changed):
            return self.sheet.lookup(self.sql, self.keys, pa.array(values), sql_type)
        cases = "".join(
            f" WHEN {self.sql} {'IS NULL' if k is None else f'= {_constant(k)}'}"
            f" THEN {_constant(v, sql_type)}"
            for k, v in changed
        )
        return f"CASE{cases} ELSE {otherwise} END" if cases else otherwise


def _constant(value: object, sql_type: str = "") -> str:
    if isinstance(value, str | dt.date):
        text = literal(str(value))
    else:
        text = (
            f"'{value!r}'::DOUBLE"
            if isinstance(value, float)
            else str(value).replace("None", "NULL")
        )
    return f"({text})::{sql_type}" if sql_type else text


def rules(sheet: Sheet, ours: str) -> tuple[frozenset[str], dict[str, str]]:
    """A column's unknown codes and recodes. Those of `ceb` also serve `ceb_male`."""
    theirs = [key(slot.heading) for slot in sheet.ours.get(ours, ()) if slot.heading]
    names = [key(ours.removesuffix("_male").removesuffix("_female")), key(ours), *theirs]
    recipe = sheet.recipe
    unknown = [codes for name, codes in recipe.unknown.items() if key(name) in names]
    recodes = [codes for name, codes in recipe.recode.items() if key(name) in names]
    recodes.append(sheet.recodes.get(ours, {}))
    return frozenset().union(*unknown), {old: new for r in recodes for old, new in r.items()}


def spellings(sheet: Sheet, text: str, labels: Mapping[str, str]) -> list[str]:
    """The forms by which a rule may name a value: as it is written, as a code, or by its label."""
    label = labels.get(key(text))
    return list(map(key, [text, *([label] if label else []), *_code_and_label(sheet, text)]))


def _code_and_label(sheet: Sheet, text: str) -> tuple[str, ...]:
    return code_and_label(text) if sheet.recipe.code_and_label else ()


def labels_of(sheet: Sheet, slot: Slot) -> dict[str, str]:
    labels = sheet.layout.table.labels.get(slot.heading or "", {})
    return {key(code): label for code, label in labels.items()}


def enum(labels: Iterable[str | None]) -> str:
    """A type for these labels, which groups far faster than text does."""
    distinct = sorted({label for label in labels if label is not None})
    return (
        f"ENUM({', '.join(map(literal, distinct))})" if 0 < len(distinct) <= 20_000 else "VARCHAR"
    )
