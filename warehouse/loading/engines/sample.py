"""What each column of a database's table holds, found out without fetching any of its rows.

The loader looks at a file's first rows to see what its columns are. Here the engine counts the
values of each column by itself, and rows are made up that have those values in those proportions.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field

import ibis
import pyarrow as pa

from brasshouse.warehouse.loading.engines.database import Database

SAMPLE_ROWS = 5000
# A column with more values than this, or with fewer rows for each, may name people.
_MOST_LABELS, _ROWS_PER_LABEL = 60, 3


@dataclass(frozen=True)
class Sample:
    database: Database
    _values: dict[str, list[str | None]] = field(default_factory=dict)
    _distinct: dict[str, int] = field(default_factory=dict)

    def batches(self, columns: Sequence[str]) -> list[pa.Table]:
        """Rows as text, in which the values of different columns have nothing to do together."""
        if missing := [name for name in columns if name not in self._values]:
            self._count(missing)
        return [pa.table({name: pa.array(self._values[name], pa.string()) for name in columns})]

    def tells_rows_apart(self, name: str) -> bool:
        """Whether most rows have a value of their own in this column."""
        distinct = self._distinct_values()
        return distinct[name] > max(_MOST_LABELS, distinct[""] / 2)

    def _first_rows(self) -> ibis.Table:
        return self.database.rows.limit(SAMPLE_ROWS)

    def _distinct_values(self) -> dict[str, int]:
        """The number of values in each column, and under a blank name that of the rows."""
        if not self._distinct:
            rows = self._first_rows()
            counts = [rows.count(), *(rows[name].nunique() for name in rows.columns)]
            query = rows.aggregate(**{f"c{at}": count for at, count in enumerate(counts)})
            found = self.database.fetch(query).to_pylist()[0].values()
            self._distinct.update(zip(["", *rows.columns], found, strict=True))
        return self._distinct

    def _count(self, columns: Sequence[str]) -> None:
        rows, distinct = self._first_rows(), self._distinct_values()
        most = max(1, min(_MOST_LABELS, distinct[""] // _ROWS_PER_LABEL))
        shown = [rows[n] if distinct[n] <= most else _disguised(rows[n]) for n in columns]
        values = ibis.union(
            *(
                rows.select(position=ibis.literal(at, "int32"), value=column.cast("string"))
                for at, column in enumerate(shown)
            )
        )
        counts = self.database.fetch(
            values.group_by("position", "value").aggregate(n=values.count())
        )
        found: list[list[str | None]] = [[] for _ in columns]
        for row in counts.sort_by("value").to_pylist():
            found[row["position"]] += [row["value"]] * row["n"]
        for at, (name, cells) in enumerate(zip(columns, found, strict=True)):
            if distinct[name] > most:
                cells = [_made_up(cell, row) for row, cell in enumerate(cells)]
            random.Random(at).shuffle(cells)
            self._values[name] = (cells + [None] * distinct[""])[: distinct[""]]


def _disguised(column: ibis.Column) -> ibis.Column:
    """A number rounded to its first two digits. Of any other value, only that it is there."""
    if not column.type().is_numeric():
        return ibis.cases((column.cast("string") != "", "text"))
    number = column.cast("float64")
    size = ibis.cases((number.abs().between(1e-9, 1e18), number.abs()), else_=1.0)
    step = ibis.literal(10.0) ** (size.log10().floor() - 1)
    return ibis.cases((number.abs() < 1e18, (number / step + 0.5).floor() * step))


def _made_up(cell: str | None, row: int) -> str | None:
    if cell is None:
        return None
    return f"text {row}" if cell == "text" else f"{float(cell):.12g}"
