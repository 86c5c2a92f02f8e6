"""Blank the variables that matter only for women of reproductive age, in all other rows.

Subgroups and clusters multiply the cells of a count, and they matter for women of 15-49 alone.
A subgroup that `--by` names is never blanked, since it divides the whole population too.
"""

from dataclasses import dataclass, field
from typing import Any

import ibis
import pandas as pd
import pyarrow as pa

from brasshouse.sql import tally
from brasshouse.sql.persons import END_AGE, FIRST_AGE
from brasshouse.sql.schema import identifier
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.engines.records import Records
from brasshouse.warehouse.loading.source.kinds import SUBGROUPS, TIME_COLUMNS
from brasshouse.warehouse.loading.source.landing import Raw

_FIRST_ROWS = 20_000


@dataclass(frozen=True)
class NoMothers:
    """The values that rule a row out, as far as a table's first rows show."""

    values: dict[str, list[object]] = field(default_factory=dict)
    ages: str | None = None  # a column of ages as plain numbers, in which no value need be listed

    def __bool__(self) -> bool:
        return bool(self.values or self.ages)

    def condition(self, rows: ibis.Table) -> ibis.Value:
        found = [rows[name].isin(values) for name, values in self.values.items()]
        if self.ages:
            found += [rows[self.ages] < FIRST_AGE, rows[self.ages] >= END_AGE]
        return ibis.or_(*found)

    def blank(self, records: Records) -> ibis.Table:
        if not self:
            return records.rows
        return tally.blanked(records.rows, _asked_of_mothers(records), self.condition(records.rows))

    def took_a_mother(self, records: Records, raw: Raw) -> bool:
        """The later rows may show that a code means something else than the first suggested."""
        if not self:
            return False
        names = ", ".join(map(identifier, _deciding(records)))
        query = f"SELECT {names}, {raw.count} AS {tally.FREQUENCY} FROM ({raw.query}) GROUP BY ALL"
        counts = records.con.sql(query).to_arrow_table()
        try:
            people = records.meanings(counts)
        except BrasshouseError:  # the load will say so itself, or filter those rows out
            return bool(records.filtered)
        mothers = counts.filter(pa.array(_may_be_mother(people))).to_pylist()
        return any(map(self._rules_out, mothers))

    def _rules_out(self, row: dict[str, Any]) -> bool:
        age = row[self.ages] if self.ages else None
        is_listed = any(row[name] in values for name, values in self.values.items())
        return is_listed or (age is not None and not FIRST_AGE <= age < END_AGE)


def no_mothers(records: Records) -> NoMothers:
    names = _deciding(records)
    if not (records.layout.kind.lists_persons and names and _asked_of_mothers(records)):
        return NoMothers()
    counts = records.fetch(tally.tally(records.rows.limit(_FIRST_ROWS), names))
    try:
        people = records.meanings(counts)
    except BrasshouseError:  # the whole table will show whether something is wrong
        return NoMothers()
    values, ages = {}, None
    if len(sexes := records.theirs("sex")) == 1:
        values[sexes[0]] = _distinct(counts[sexes[0]], people["sex"] == "male")
    if len(names := records.theirs("age")) == 1:
        written, known = counts[names[0]], people["age"].notna()
        is_number = pa.types.is_integer(written.type) or pa.types.is_floating(written.type)
        if is_number and (written.to_pandas()[known] // 1 == people["age"][known]).all():
            ages = names[0]
        else:
            values[names[0]] = _distinct(written, known & ~_is_fertile(people))
    return NoMothers({name: found for name, found in values.items() if found}, ages)


def _deciding(records: Records) -> list[str]:
    """The loader reads no row without its date."""
    return records.theirs("sex", "age", *TIME_COLUMNS)


def _asked_of_mothers(records: Records) -> list[str]:
    by = records.recipe.by
    of_everybody = {name.lower() for name in (*by, *records.theirs(*by))}
    names = records.only_read_as(*SUBGROUPS, *records.layout.by, "cluster", "ever_married")
    return [name for name in names if name.lower() not in of_everybody]


def _is_fertile(people: pd.DataFrame) -> pd.Series:
    if "age" not in people:
        return pd.Series(True, people.index)
    return people["age"].between(FIRST_AGE, END_AGE - 1).fillna(False).astype(bool)


def _may_be_mother(people: pd.DataFrame) -> pd.Series:
    return _is_fertile(people) & (people["sex"] != "male")


def _distinct(values: pa.ChunkedArray, chosen: pd.Series) -> list[object]:
    return sorted(values.filter(pa.array(chosen, pa.bool_())).drop_null().unique().to_pylist())
