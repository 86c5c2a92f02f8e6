"""Where each of our columns comes from in one file, and the refusal when that is in doubt."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from functools import cached_property

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import wide
from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.headings import plain_heading
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import tidy, words
from brasshouse.warehouse.readers.table import FileTable

_MOST_GUESSES = 3


class ColumnInDoubt(BrasshouseError):
    """A refusal that has guesses at the file's column for one of ours.

    Its message names none of them. `advising` gives the message with those that were tried.
    """

    def __init__(self, problem: str, ours: str, guesses: Sequence[str], otherwise: str = ""):
        self.problem, self.ours, self.otherwise = problem, ours, otherwise
        self.guesses = list(guesses[:_MOST_GUESSES])
        super().__init__(self.advising([]))

    def advising(self, columns: Sequence[str]) -> str:
        flags = [f"--map {shlex.quote(f'{self.ours}={name}')}" for name in columns or ["COLUMN"]]
        return f"{self.problem} Name the right one, as in {' or '.join(flags)}{self.otherwise}."


@dataclass
class Layout:
    """Several of the file's columns may make up one of ours."""

    kind: Kind
    table: FileTable
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    across: wide.Across | None = None
    by: list[str] = field(default_factory=list)
    # Our columns that each row takes from whichever of the file's it has filled.
    either: set[str] = field(default_factory=set)
    # The file's column: the values for which a row is left out, as `key` gives them, and why.
    skips: dict[str, tuple[frozenset[str], str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        from_headings = self.across.gives if self.across else ()
        return name in self.columns or name in self.constants or name in from_headings

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.table)

    @property
    def is_table(self) -> bool:
        """Whether a row is a group of people, and not one person or event."""
        if "count" in self.kind.columns:
            return "count" in self and "count" not in self.constants
        return True

    @property
    def unread(self) -> list[str]:
        read = {name for names in self.columns.values() for name in names}
        read.update(self.across.cells if self.across else (), self.skips)
        return [name for name in self.table.columns if name not in read]

    def wordings(self, column: str) -> list[str]:
        """A column's heading and, in a Stata or SPSS file, its description, in plain words."""
        texts = (column, self.table.descriptions.get(column))
        return [plain_heading(text) for text in texts if text]

    def described(self) -> dict[str, str]:
        described = {ours: " + ".join(theirs) for ours, theirs in self.columns.items()}
        if self.across:
            described |= dict.fromkeys(self.across.gives, "(the column headings)")
            described[self.across.value] = listed(self.across.cells, 4)
        return described | {ours: f"(set to {text})" for ours, text in self.constants.items()}

    def missing(self, ours: str, otherwise: str = "", among: Sequence[str] = ()) -> ColumnInDoubt:
        """The refusal of a file without one of our columns, which may be `among` these."""
        alike = among or _most_alike({ours, *self.kind.synonyms(ours)}, self.unread)
        guesses = [name for name in alike if could_be(ours, name, self.sample)]
        if among and len(guesses) > 1:  # they may be parts, of which none is the whole
            guesses = [name for name in guesses if is_total(plain_heading(name))]
        return ColumnInDoubt(
            f"{self.table.name} has no column for {ours}. Its columns are: "
            f"{listed(self.table.columns, 60)}.",
            ours,
            guesses,
            otherwise,
        )

    def several(self, ours: str, columns: Sequence[str], otherwise: str = "") -> ColumnInDoubt:
        problem = f"{self.table.name} has several columns that could be {ours}: {listed(columns)}."
        return ColumnInDoubt(problem, ours, columns, otherwise)


def _most_alike(names: set[str], columns: Sequence[str]) -> list[str]:
    """The columns whose headings hold one of these names, or are much like one, the best first."""

    def likeness(column: str) -> float:
        heading = plain_heading(column)
        return max(
            SequenceMatcher(None, name, heading).ratio()
            + (len(name) > 1 and f" {name}" in f" {heading}")
            for name in names
        )

    scores = {column: likeness(column) for column in columns[:500]}
    return sorted((c for c in scores if scores[c] >= 0.7), key=lambda column: -scores[column])


def columns_like(table: FileTable, pattern: str) -> list[str]:
    """The file's column of this name, or those that match a pattern with * and ? in it."""
    if "*" not in pattern and "?" not in pattern:
        return list(filter(None, [find_column(table, pattern)]))
    exact = [name for name in table.columns if name == pattern]
    return exact or [name for name in table.columns if fnmatchcase(name.lower(), pattern.lower())]


def find_column(table: FileTable, name: str) -> str | None:
    """The file's column of this name, in any case or punctuation."""
    for spell in (tidy, str.casefold, words, lambda text: words(text).replace(" ", "")):
        found = [column for column in table.columns if spell(column) == spell(name)]
        if len(found) == 1 and spell(name):
            return found[0]
    return None
