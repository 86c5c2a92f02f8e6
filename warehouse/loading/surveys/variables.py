"""A survey file's rows, with its variables under our names and as numbers or labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.recipe import Recipe, key
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.parsing.labels import Unreadable, is_unknown
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.numbers import is_ambiguous, parse_number, proven_marks
from brasshouse.warehouse.parsing.text import code, tidy, words
from brasshouse.warehouse.readers.table import cell_text

T = TypeVar("T")


def standard(name: str) -> str:
    """One spelling for Stata's b3_01, SPSS's B3$01 and R's B3.01."""
    name = tidy(name).lower()
    placed = re.fullmatch(r"(b\d+|bord|mm\d+)[-_$. ](\d\d?)", name)
    placed = placed or re.fullmatch(r"(b\d|mm\d)(\d\d)", name)
    return f"{placed[1]}_{placed[2]:0>2}" if placed else name


def constant(name: str) -> str:
    """The variable that holds a value given with --set."""
    return f"--set {name}"


@dataclass(frozen=True, kw_only=True)
class Variables:
    """`rows` is indexed by row number, and its columns have their `standard` names."""

    file: str
    rows: pd.DataFrame
    spelt: Mapping[str, str]
    labels: Mapping[str, Mapping[str, str]]  # variable: code, as `key` gives it: label
    names: Mapping[str, tuple[str, ...]]  # ours: the variables to try
    recipe: Recipe
    report: LoadReport
    suffix: str = ""  # _01 for the first birth or sibling in a woman's row
    aside: dict[int, str] = field(default_factory=dict)

    def set_aside(self, rows: pd.Series, reason: str) -> None:
        """Mark rows as unusable. A row that is marked already keeps its first reason."""
        for row in rows.index[rows]:
            self.aside.setdefault(row, reason)

    def kept(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[~frame.index.isin(list(self.aside))]

    def candidates(self, ours: str) -> list[str]:
        """Return the variables that could give this column, without those that are wholly blank."""
        names = (name + self.suffix for name in self.names.get(ours, (ours,)))
        return [name for name in names if name in self.rows and self.rows[name].notna().any()]

    def has(self, ours: str) -> bool:
        return bool(self.candidates(ours))

    def numbers(self, ours: str) -> pd.Series:
        """Return a variable as numbers, all NaN if the file lacks it. Other text is refused."""
        name, values = self._first(ours)
        return self._numbers(name, values, strict=True)

    def probe(self, ours: str, fits: Callable[[pd.Series], bool] = lambda _: True) -> pd.Series:
        """As `numbers`, but from the first variable whose values `fits` accepts; text is NaN."""
        for name in self.candidates(ours):
            values = self._numbers(name, self._recoded(ours, name), strict=False)
            if ours in self.recipe.map or fits(values):
                self._record(ours, name)
                return values
        return pd.Series(float("nan"), self.rows.index)

    def codes(self, name: str) -> pd.Series:
        """A variable's values as text, in which 01, 1.0 and 1 are the same."""
        values = self.rows[name]
        return values.map({value: key(value) for value in _distinct(values)}).astype("str")

    def texts(self, ours: str) -> pd.Series:
        """Each value's label, or else its code. Codes that share a label are kept apart."""
        name, values = self._first(ours)
        labels = self.labels.get(name, {})
        texts = {v: tidy(labels.get(key(v), "")) or code(cell_text(v)) for v in _distinct(values)}
        texts = {value: text for value, text in texts.items() if not _means_unknown(text)}
        codes = {key(value): words(text) for value, text in texts.items() if key(value) in labels}
        uses = Counter(codes.values())
        shared = [value for value in texts if uses[codes.get(key(value), "")] > 1]
        texts |= {value: f"{texts[value]} ({key(value)})" for value in shared}
        if shared:
            self.warn(
                f"Several codes of {self.spelt[name]} have the same label, and are kept apart: "
                f"{listed(texts[value] for value in shared)}. Name them, or join them, as in "
                f"--set recode.{ours}.{key(shared[0])}=NAME."
            )
        return values.map(texts).astype("str")

    def classes(
        self, ours: str, by_code: Mapping[int, str], by_word: Mapping[str, str]
    ) -> pd.Series:
        """Return the meaning of each value of a variable that has standard codes.

        The file's labels overrule the standard if all are understood and no two mean the same.
        """
        name, values = self._first(ours)
        labels = self.labels.get(name, {})
        present = {key(value) for value in _distinct(values)}
        codes = {str(number): meaning for number, meaning in by_code.items()}
        said = {c: by_word.get(words(labels.get(c, ""))) for c in present if c in codes}
        if all(said.values()) and len(set(said.values())) == len(said):
            codes |= {c: meaning for c, meaning in said.items() if meaning}
        found = {v: codes.get(key(v)) or by_word.get(_bare(v)) for v in _distinct(values)}
        return values.map(found).astype("str")

    def unlabelled(self, ours: str) -> list[str]:
        """The numeric codes in use that have no label."""
        name, values = self._first(ours)
        codes = {key(value) for value in _distinct(values)} - set(self.labels.get(name, ()))
        return sorted(filter(str.isdecimal, codes), key=int)

    def is_recoded(self, ours: str) -> bool:
        names = self.candidates(ours)[:1]
        return any(self._rules(self.recipe.recode, ours, name) for name in names)

    def identifiers(self, names: Sequence[str]) -> pd.Series:
        """The values of several variables as one text per row; null if any is blank."""
        first, *others = map(self.codes, names)
        return first.str.cat(others, sep=" ") if others else first

    def spelling(self, ours: str) -> str:
        """The variable as the file spells it, or else as the programme does."""
        name = next(iter([*self.candidates(ours), *self.names.get(ours, ()), ours]))
        return self.spelt.get(name, name)

    def warn(self, message: str) -> None:
        if message not in self.report.warnings:
            self.report.warnings.append(message)

    def _first(self, ours: str) -> tuple[str, pd.Series]:
        for name in self.candidates(ours):
            self._record(ours, name)
            return name, self._recoded(ours, name)
        return "", pd.Series(float("nan"), self.rows.index)

    def _record(self, ours: str, name: str) -> None:
        if ours in self.names:
            self.report.columns.setdefault(ours, self.spelt[name] + " etc." * bool(self.suffix))

    def _rules(self, section: Mapping[str, T], ours: str, name: str) -> list[T]:
        """A spec may use our name or the file's, and b7 for all of b7_01, b7_02 and so on."""
        aliases = (name.removesuffix(self.suffix), name, ours)
        return [
            rule
            for alias in aliases
            for named, rule in section.items()
            if standard(named) == standard(alias)
        ]

    def _recoded(self, ours: str, name: str) -> pd.Series:
        """Apply the spec's recodes and unknown codes, which name a value by code or by label."""
        values, labels = self.rows[name], self.labels.get(name, {})
        changes: dict[str, str | None] = {}
        for recodes in self._rules(self.recipe.recode, ours, name):
            changes |= recodes
        for codes in self._rules(self.recipe.unknown, ours, name):
            changes |= dict.fromkeys(codes)
        if not changes:
            return values

        def changed(value: object) -> object:
            label = labels.get(key(value))
            return changes.get(key(value), changes.get(key(label), value) if label else value)

        return values.astype(object).map({value: changed(value) for value in _distinct(values)})

    def _numbers(self, name: str, values: pd.Series, *, strict: bool) -> pd.Series:
        if pd.api.types.is_numeric_dtype(values):
            return values.astype(float).where(lambda numbers: numbers.abs() < 1e15)
        texts = {value: cell_text(value) for value in _distinct(values)}
        whole = name not in self.names["weight"] and not name.startswith("awfact")
        mark = self.recipe.decimal or _decimal_mark(list(texts.values()), whole=whole)
        parsed = {}
        for value, text in texts.items():
            try:
                parsed[value] = None if _means_unknown(text) else parse_number(text, mark)
            except Unreadable as error:
                if not strict:
                    continue
                raise BrasshouseError(
                    f"{self.file}, column {self.spelt[name]}, row {(values == value).idxmax():,}: "
                    f"the value {text!r} {error}."
                ) from None
        return values.map(parsed).astype(float)


def _distinct(values: pd.Series) -> list[object]:
    return list(values.dropna().unique().tolist())


def _decimal_mark(texts: list[str], *, whole: bool) -> str:
    """Return the decimal mark. If in doubt, 1.387 is 1,387 in a column of whole numbers."""
    if proven := proven_marks(texts):
        return max(proven)
    marked = (text for text in texts if is_ambiguous(text) and not text.endswith("000"))
    sample = next(marked, None)
    if sample is None:
        return "," if any("," in text for text in texts) else "."
    return "," if ("," in sample) != whole else "."


def _bare(value: object) -> str:
    """The words of a label, without the code that some programs put first."""
    return re.sub(r"^\d+ ", "", words(cell_text(value)))


def _means_unknown(text: str) -> bool:
    """MICS joins its words for "unknown", as in Missing/DK."""
    return is_unknown(text) or all(map(is_unknown, text.split("/"))) or text == "inconsistent"
