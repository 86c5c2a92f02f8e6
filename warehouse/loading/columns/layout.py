"""Where each of our columns comes from in one file, and the refusal when that is in doubt."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from fnmatch import fnmatchcase

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.columns.suitability import could_be
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.parsing.facets import REST
from brasshouse.warehouse.parsing.headings import place_heading, plain_heading
from brasshouse.warehouse.parsing.labels import is_total
from brasshouse.warehouse.parsing.names import fold, listed
from brasshouse.warehouse.parsing.text import tidy, words
from brasshouse.warehouse.readers.table import FileTable

HEADER = "header"  # starts the name of each dimension that stands above the figures
TIMES = ("date", "year", "start")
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


@dataclass(frozen=True)
class Across:
    """The slices of a table that stand side by side, each with a column for each figure."""

    labels: dict[str, list[str]]  # dimension: each slice's member of it
    figures: dict[str, list[str | None]]  # our figure: the file's column for it in each slice

    @property
    def cells(self) -> list[str]:
        return [name for names in self.figures.values() for name in names if name]


@dataclass
class Layout:
    """Several of the file's columns may make up one of ours."""

    kind: Kind
    table: FileTable
    sample: Sample
    columns: dict[str, tuple[str, ...]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    across: Across | None = None
    by: list[str] = field(default_factory=list)
    closed: set[str] = field(default_factory=set)  # our columns that are not to be looked for
    is_dated: bool = False  # by --date
    areas: frozenset[str] = frozenset()  # those in the warehouse, as `fold` gives their names
    corner: str | None = None  # a heading in the stub that names the header's dimension instead
    title: list[str] = field(default_factory=list)
    from_title: set[str] = field(default_factory=set)  # the constants that it gave
    reference_day: tuple[int, int] | None = None  # for which it says that a year stands
    scale: float = 1  # the number of people for which it says that one stands
    # Our columns that each row takes from whichever of the file's it has filled.
    either: set[str] = field(default_factory=set)
    # The file's column: the values for which a row is left out, as `key` gives them, and why.
    skips: dict[str, tuple[frozenset[str], str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __contains__(self, name: str) -> bool:
        is_across = self.across and name in self.across.figures
        return name in self.columns or name in self.constants or bool(is_across)

    def spread(self, across: Across) -> None:
        """Make a column of each dimension in the header, as if each figure had a row."""
        labels, rests = {}, 0
        for facet, members in across.labels.items():
            rests += facet.startswith(REST)
            name = f"{HEADER} {rests}" if facet.startswith(REST) else f"{HEADER} ({facet})"
            labels[name := name.removesuffix(" 1") + "'" * (name in self.table.columns)] = members
            if facet in self.kind.columns:
                self.columns[facet] = (name,)
        self.across, self.sample.given = replace(across, labels=labels), labels
        self.table = replace(self.table, columns=[*self.table.columns, *labels])

    @property
    def stored(self) -> list[str]:
        """The columns that the rows themselves have."""
        return [name for name in self.table.columns if name not in self.sample.given]

    @property
    def figures(self) -> list[str]:
        own = self.columns.get(self.kind.measure or "", ())
        return self.across.cells if self.across else list(own)

    @property
    def free_dimensions(self) -> set[str]:
        """Those that a label may give, since no column does."""
        free = {"sex", "age", "year", "quarter", "month", "week"} & {*self.kind.columns}
        free -= {"age"} if "birth_date" in self else set()
        free -= {"sex"} if self.kind.groups_women and not self.table.added else set()
        free -= {"year"} if any(name in self for name in TIMES) else set()
        free |= {"residence"} if self.kind.has_counts else set()
        return {name for name in free if name not in self and name not in self.closed}

    def labels(self, column: str) -> tuple[str, ...]:
        """What stands above a column, from the top down."""
        return self.table.spanners.get(column, (column,))

    def is_headed(self, column: str) -> bool:
        is_made = column in self.table.added or column in self.sample.given
        return not (is_made or column == self.corner or re.fullmatch(r"column \d+", column))

    def is_in_stub(self, column: str) -> bool:
        return self.stored.index(column) < self.stored.index(self.figures[0])

    @property
    def has_places(self) -> bool:
        return "area" in self or any(place_heading(plain_heading(name)) for name in self.unread)

    def are_known_areas(self, names: Sequence[str]) -> bool:
        named = [fold(name) for name in names[:500] if len(name) > 2 and not name.isdecimal()]
        return 2 * len(self.areas.intersection(named)) > len(names[:500])

    @property
    def is_table(self) -> bool:
        """Whether a row is a group of people, and not one person or event."""
        if "count" in self.kind.columns:
            return "count" in self and "count" not in self.constants
        return True

    @property
    def unread(self) -> list[str]:
        read = {n for ours, names in self.columns.items() for n in names if ours != "multiplier"}
        read.update(self.across.cells if self.across else ())
        read.update(name for name in self.skips if name not in self.table.added)
        return [name for name in self.table.columns if name not in read]

    def wordings(self, column: str) -> list[str]:
        """A column's heading and, in a Stata or SPSS file, its description, in plain words."""
        stacked = " ".join(dict.fromkeys(self.labels(column))).strip()
        texts = dict.fromkeys((column, self.table.descriptions.get(column), stacked))
        return [""] if column == self.corner else [plain_heading(text) for text in texts if text]

    def described(self) -> dict[str, str]:
        described = {ours: " + ".join(theirs) for ours, theirs in self.columns.items()}
        for ours, names in self.across.figures.items() if self.across else ():
            described[ours] = listed(filter(None, names), 4)
        for ours, text in self.constants.items():
            described[ours] = (
                f"({text}, by the title)" if ours in self.from_title else f"(set to {text})"
            )
        return described

    def missing(self, ours: str, otherwise: str = "", among: Sequence[str] = ()) -> ColumnInDoubt:
        """The refusal of a file without one of our columns, which may be `among` these."""
        alike = among or _most_alike({ours, *self.kind.synonyms(ours)}, self.unread)
        guesses = [name for name in alike if could_be(ours, name, self.sample, self.kind)]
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
