"""A look at a file's values before it is landed, to tell what its columns hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.parsing.cells import is_figure
from brasshouse.warehouse.parsing.facets import role_of, usual_role
from brasshouse.warehouse.parsing.labels import is_all, is_unknown
from brasshouse.warehouse.parsing.numbers import parse_number, possible_marks
from brasshouse.warehouse.parsing.text import code_and_label
from brasshouse.warehouse.readers.blocks import FOOTNOTE
from brasshouse.warehouse.readers.table import ASIDE, NO_CELL, FileTable, cell_text

# Of a large file, only the first rows are looked at. A small one is looked at whole.
_ROWS_OF_LARGE, _ROWS_OF_SMALL = 5000, 200_000
_MOST_COLUMNS = 400
# A column with more values than this holds no categories.
MOST_CATEGORIES = 60


@dataclass
class Sample:
    table: FileTable
    given: dict[str, list[str]] = field(default_factory=dict)  # the dimensions of its header
    has_codes: bool = False  # whether a cell may hold a code before its label, as in `F: Female`
    _distinct: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def _batches(self) -> list[pa.Table]:
        """They are read only if something asks for a value."""
        return list(_first_batches(self.table, self.table.columns[:_MOST_COLUMNS]))

    @cached_property
    def _rows(self) -> list[pa.Table]:
        """The rows that are data."""
        return [
            batch.filter(batch[ASIDE].is_null()) if ASIDE in batch.column_names else batch
            for batch in self._batches
        ]

    def footnotes(self) -> list[str]:
        """The notes among the rows that were looked at."""
        batches = [batch for batch in self._batches if ASIDE in batch.column_names]
        notes = [batch.filter(pc.field(ASIDE) == FOOTNOTE) for batch in batches]
        rows = [row for each in notes for row in each.select(self.table.columns[:2]).to_pylist()]
        return [" ".join(map(cell_text, row.values())).strip() for row in rows]

    def _values(self, column: str, *, once: bool = False, most: int | None = None) -> list[object]:
        if column in self.given:
            return list(self.given[column])
        arrays = [batch[column] for batch in self._rows if column in batch.column_names]
        once = once and not any(pa.types.is_nested(array.type) for array in arrays)
        values = (v for a in arrays for v in (a.unique() if once else a)[:most].to_pylist())
        return list(islice(values, most))

    def _labelled(self, column: str, values: list[object]) -> list[str]:
        texts = [cell_text(value).strip().replace(NO_CELL, "") for value in values]
        labels = {key(code): label for code, label in self.table.labels.get(column, {}).items()}
        if self.has_codes:
            return [(code_and_label(text) or (text,))[-1] for text in texts]
        if not labels:
            return texts
        meaning = {text: labels.get(key(text), text) for text in set(texts)}
        return [meaning[text] for text in texts]

    def texts(self, column: str, most: int | None = None) -> list[str]:
        """A column's value in each row, as its label where it has one."""
        return self._labelled(column, self._values(column, most=most))

    def distinct(self, column: str) -> list[str]:
        """The first few thousand different values, without blanks and unknowns."""
        if column not in self._distinct:
            values = self._values(column, once=True, most=_ROWS_OF_LARGE)
            texts = dict.fromkeys(self._labelled(column, values))
            self._distinct[column] = [text for text in texts if not is_unknown(text)]
        return self._distinct[column]

    def categories(self, column: str) -> list[str]:
        """The values of a column that has few, with any labels that the sampled rows lack."""
        if len(self._values(column, once=True)) > MOST_CATEGORIES * max(1, len(self._rows)):
            return []
        labels = self.table.labels.get(column, {}).values() if self.table.large else ()
        found = dict.fromkeys([*self.distinct(column), *(x for x in labels if not is_unknown(x))])
        return list(found) if len(found) <= MOST_CATEGORIES else []

    def numbers(self, column: str) -> list[float]:
        """The numbers in a column's first rows; none unless most of its values are numbers."""
        known = [text for text in self.texts(column, _ROWS_OF_LARGE) if not is_unknown(text)]
        marked = [(text, marks) for text in known if (marks := possible_marks(text))]
        found = [parse_number(text, marks[0]) for text, marks in marked if len(text) < 30]
        return [n for n in found if n is not None] if 2 * len(marked) > len(known) else []

    def has_figures(self, column: str) -> bool:
        """Whether most of a column's cells are numbers or marks. One not looked at may be."""
        texts = [text for text in self.texts(column, 200) if text] or self.distinct(column)[:200]
        is_unseen = self.table.columns.index(column) >= _MOST_COLUMNS
        return is_unseen or 2 * sum(map(is_figure, texts)) > len(texts)

    def has_words(self, column: str) -> bool:
        return bool(self.distinct(column)) and not self.has_figures(column)

    def may_have_sections(self, stub: Sequence[str], figure: str) -> bool:
        """Whether some row lacks its figure, or some column starts with a label of another kind."""
        once = not self.table.large  # in a large file, a later row without one is no heading
        cells = self._values(figure, once=once, most=_ROWS_OF_LARGE if once else 1)
        for labels in (self.texts(name, 500) for name in stub if self.has_words(name)):
            role = usual_role(labels)
            if (
                role
                and role_of(labels[0]) != role
                and not all(role_of(x) == role or is_all(x) or is_unknown(x) for x in labels)
            ):
                return True
        return not all(map(is_figure, self._labelled(figure, cells)))

    def say_the_same(self, one: str, other: str) -> bool:
        """Whether two columns match one for one, as the codes and the names of a dimension do."""
        if (one in self.given) != (other in self.given):
            return False
        pairs = set(zip(self.texts(one), self.texts(other), strict=False))
        return len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})

    def length(self, column: str) -> int:
        return sum(map(len, self.distinct(column)))

    def share_filled(self, column: str) -> float:
        texts = self.texts(column, _ROWS_OF_LARGE)
        return sum(not is_unknown(text) for text in texts) / max(1, len(texts))


def _first_batches(
    table: FileTable, columns: Sequence[str], most: int | None = None
) -> Iterator[pa.Table]:
    left = most or (_ROWS_OF_LARGE if table.large else _ROWS_OF_SMALL)
    for batch in table.batches(columns):
        yield batch.slice(0, left)
        left -= len(batch)
        if left <= 0:
            return


def shortened(table: FileTable) -> FileTable:
    """The same table with its first rows alone, on which a load can be tried."""
    return replace(
        table, batches=lambda columns: _first_batches(table, columns, _ROWS_OF_LARGE), copy=None
    )
