"""What each column of a database's table holds, found out without fetching any of its rows.

The loader looks at a file's first rows to see what its columns are. Here the engine counts the
values of each column by itself, and rows are made up that have those values in those proportions.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import ibis
import pyarrow as pa

from brasshouse.warehouse.loading.columns.sample import MOST_CATEGORIES
from brasshouse.warehouse.loading.engines.database import Database

_SAMPLE_ROWS = 5000
# A column with fewer rows than this for each of its values may name people, unless it has only a
# few values and repeats some.
_ROWS_PER_CATEGORY, _FEW_VALUES = 3, 12
_DIGITS = 5  # of a column's position
_NUMBER = r"^-?[0-9]{1,15}(\.[0-9]{1,30})?$"
_HIDDEN = "text"


@dataclass(frozen=True)
class Sample:
    database: Database

    def batches(self, columns: Sequence[str]) -> list[pa.Table]:
        """Synthetic rows as text, with each column's marginal distribution and no joint one."""
        return [pa.table({name: pa.array(self._values[name], pa.string()) for name in columns})]

    def tells_rows_apart(self, name: str) -> bool:
        """Whether most rows have a value of their own in this column."""
        values, rows = self._sizes[name]
        return values > max(MOST_CATEGORIES, rows / 2)

    def _is_category(self, name: str) -> bool:
        values, rows = self._sizes[name]
        most = min(MOST_CATEGORIES, rows / _ROWS_PER_CATEGORY)
        return values <= max(most, min(_FEW_VALUES, rows - 1))

    def _cells(self, shown: Callable[[str, ibis.Column], ibis.Column]) -> ibis.Table:
        """The cells of the first rows in one column, each after the position of its own."""
        rows = self.database.rows.limit(_SAMPLE_ROWS)
        cells = [
            f"{position:0{_DIGITS}}" + shown(name, rows[name]).cast("string").fill_null("")
            for position, name in enumerate(rows.columns)
        ]
        if self.database.has_arrays:
            return rows.select(cell=ibis.array(cells).unnest())
        return ibis.union(*(rows.select(cell=cell) for cell in cells))

    @cached_property
    def _sizes(self) -> dict[str, tuple[int, int]]:
        """The numbers of values and of rows in each column."""
        cells = self._cells(lambda _, column: column)
        by_column = cells.group_by(position=cells.cell.substr(0, _DIGITS))
        found = self.database.fetch(
            by_column.aggregate(values=cells.cell.nunique(), rows=cells.count())
        )
        names = self.database.rows.columns
        return {
            names[int(row["position"])]: (row["values"], row["rows"]) for row in found.to_pylist()
        }

    @cached_property
    def _values(self) -> dict[str, list[str | None]]:
        cells = self._cells(
            lambda name, column: column if self._is_category(name) else _disguised(column)
        )
        counts = self.database.fetch(cells.group_by("cell").aggregate(rows=cells.count()))
        names = self.database.rows.columns
        values: dict[str, list[str | None]] = {name: [] for name in names}
        for row in counts.sort_by("cell").to_pylist():
            name, text = names[int(row["cell"][:_DIGITS])], row["cell"][_DIGITS:]
            if not text or self._is_category(name):
                values[name] += [text or None] * row["rows"]
            elif text == _HIDDEN:
                values[name] += [f"{_HIDDEN} {number}" for number in range(row["rows"])]
            else:
                values[name] += [f"{float(text):.12g}"] * row["rows"]
        for position, column in enumerate(values.values()):
            random.Random(position).shuffle(column)
        return values


def _disguised(column: ibis.Column) -> ibis.Column:
    """A number rounded to its first two digits. Of any other value, only that it is there."""
    if column.type().is_numeric():
        number = column.cast("float64")
    else:
        column = column.cast("string")
        number = ibis.cases((column.re_search(_NUMBER), column)).cast("float64")
    size = ibis.cases((number.abs().between(1e-9, 1e18), number.abs()), else_=1.0)
    step = ibis.literal(10.0) ** (size.log10().floor() - 1)
    rounded = ((number / step + 0.5).floor() * step).cast("string")
    return ibis.cases((number.abs() < 1e18, rounded), (column.cast("string") != "", _HIDDEN))
