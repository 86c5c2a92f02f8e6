"""Records that are counted where they are, and what the loader makes of their values.

The engine knows nothing of what a value means. So it first counts the values of a few columns, the
ordinary loader reads those, and the next query is told what it needs.
"""

import contextlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import ibis
import pandas as pd
import pyarrow as pa

from brasshouse.sql import tally
from brasshouse.sql.persons import SQUARES, WEIGHTS
from brasshouse.sql.schema import literal
from brasshouse.sql.tally import FREQUENCY
from brasshouse.warehouse.loading.columns.intake import apply_filters
from brasshouse.warehouse.loading.columns.layout import Layout, columns_like
from brasshouse.warehouse.loading.columns.sheet import Sheet, open_sheet
from brasshouse.warehouse.loading.columns.typed import type_people
from brasshouse.warehouse.loading.source.landing import Raw, stream
from brasshouse.warehouse.loading.source.recipe import Recipe
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.readers.table import ASIDE, FILE, ROW
from brasshouse.warehouse.storage.database import Connection, column, scalar

_POSITION = "_position"

_serial = count()


@dataclass(frozen=True)
class Records:
    """`rows` has the file's columns under the file's names, and `fetch` runs a query on them."""

    con: Connection
    layout: Layout
    recipe: Recipe
    rows: ibis.Table
    fetch: Callable[[ibis.Table], pa.Table]

    def theirs(self, *ours: str) -> list[str]:
        """The file's columns from which these of ours are read."""
        named = unique(name for one in ours for name in self.layout.columns.get(one, ()))
        return [name for name in named if name not in self.layout.sample.given]

    @property
    def filtered(self) -> list[str]:
        """The file's columns that decide which rows are kept."""
        table, rules = self.layout.table, (*self.recipe.keep, *self.recipe.skip)
        found = [columns_like(table, name)[:1] or self.theirs(name) for name in rules]
        return unique([*self.layout.skips, *(name for names in found for name in names)])

    def only_read_as(self, *ours: str) -> list[str]:
        """The file's columns that serve these of ours, and nothing else."""
        others = self.theirs(*(name for name in self.layout.columns if name not in ours))
        return [name for name in self.theirs(*ours) if name not in (*others, *self.filtered)]

    def codes(self, name: str) -> set[float]:
        """The numbers that may mean something else in this column, by a rule or by a label."""
        rules = [*self.recipe.unknown.values(), *self.recipe.recode.values()]
        numbers = set()
        for codes in (*rules, self.layout.table.labels.get(name, {})):
            for code in codes:
                with contextlib.suppress(ValueError):
                    numbers.add(float(str(code)))
        return {number for number in numbers if 0 <= number < float("inf")}

    def with_weight_apart(self) -> "Records":
        """Weights are added up, since grouping by them could tell every row from the others."""
        names = self.only_read_as("weight")
        if len(self.theirs("weight")) != 1 or not names:
            return self
        dtype = self.rows[names[0]].type()
        if dtype.is_numeric() or (dtype.is_string() and self.recipe.decimal != ","):
            return replace(
                self, rows=tally.with_weight_apart(self.rows, names[0], self.codes(names[0]))
            )
        return self

    def count(self, names: Sequence[str], *, keyed: Sequence[str] | None = None) -> pa.Table:
        """The `tally` of these columns, with the key of those that will be looked up."""
        rows = self.rows if names else self.rows.mutate(_all=1)
        counts = tally.tally(rows, names or ["_all"])
        key = tally.key_of(counts, names if keyed is None else keyed)
        return self.fetch(counts.mutate(**{tally.KEY: key}))

    def sheet(self, counts: pa.Table) -> Sheet:
        """Counts of some of the columns, as the loader opens them. What it reports is dropped."""
        given = set(counts.column_names)
        columns = {
            ours: theirs for ours, theirs in self.layout.columns.items() if given >= {*theirs}
        }
        layout = replace(self.layout, columns=columns, by=[])
        numbered = counts.append_column(_POSITION, pa.array(range(len(counts)), pa.int64()))
        raw = counted(self.con, layout.table.name, keep(self.con, layout.table.name, [numbered]))
        sheet = open_sheet(self.con, layout, self.recipe, LoadReport(), raw, is_table=False)
        if given >= set(self.filtered):
            apply_filters(sheet)
        return sheet

    def meanings(self, counts: pa.Table) -> pd.DataFrame:
        """Each row of these counts in our own columns, with the `reason` if it is set aside."""
        typed = type_people(self.sheet(counts), is_table=False)
        return in_order(typed.sheet, typed.columns | {"reason": typed.reason})


def unique(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def in_order(sheet: Sheet, columns: Mapping[str, str]) -> pd.DataFrame:
    """These SQL expressions, for each row of the counts that `Records.sheet` was given."""
    query = sheet.select(", ".join(f"{sql} AS _c{at}" for at, sql in enumerate(columns.values())))
    found = sheet.con.execute(f"{query} ORDER BY {sheet.theirs[_POSITION].sql}").df()
    return found.set_axis(list(columns), axis="columns")


def temporary_name() -> str:
    return f"_counts_{next(_serial)}"


def keep(con: Connection, name: str, batches: Iterable[pa.Table]) -> str:
    """Put the batches of the file `name` in a table that is never written to the warehouse."""
    path = temporary_name()
    stream(con, name, batches, path, "TEMP TABLE")
    return path


def counted(con: Connection, name: str, path: str) -> Raw:
    """The table at `path`, whose rows have a FREQUENCY, as what has landed of the file `name`."""
    stored = column(con, f"SELECT column_name FROM (DESCRIBE {path})")
    defaults = {ROW: "NULL::BIGINT", FILE: literal(name), ASIDE: "NULL::VARCHAR"}
    defaults |= dict.fromkeys((WEIGHTS, SQUARES), FREQUENCY)
    added = ", ".join(f"{sql} AS {name}" for name, sql in defaults.items() if name not in stored)
    rows = scalar(con, f"SELECT coalesce(sum({FREQUENCY}), 0)::BIGINT FROM {path}")
    return Raw(None, rows, f"SELECT *, {added} FROM {path}", counted=True)
