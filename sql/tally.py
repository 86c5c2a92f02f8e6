"""Counting identical rows in the engine that holds them, whatever their values mean.

These expressions are plain ibis, so they run on DuckDB, PostgreSQL and Spark alike. They only read:
whatever they need to be told travels inside the query.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import ibis

from brasshouse.sql.persons import SQUARES, WEIGHTS

FREQUENCY = "_frequency"  # how many identical rows were counted into this one
WEIGHT = "_weight"
KEY = "_key"

_PLAIN_NUMBER = r"^[0-9]{1,15}(\.[0-9]+)?$"
_LARGEST_WEIGHT = 1e15
# Control characters, which separate the parts of a key, the values of an entry, and the entries.
_PART, _VALUE, _ENTRY = "\x1f", "\x1e", "\x1d"


def tally(rows: ibis.Table, names: Sequence[str]) -> ibis.Table:
    """One row for each combination of these columns' values, with its FREQUENCY.

    Rows that have a WEIGHT also give its sum, and that of its squares.
    """
    sums = {FREQUENCY: rows.count()}
    if WEIGHT in rows.columns:
        sums |= {WEIGHTS: rows[WEIGHT].sum(), SQUARES: (rows[WEIGHT] * rows[WEIGHT]).sum()}
    return rows.group_by(list(names)).aggregate(**sums)


def with_weight_apart(rows: ibis.Table, name: str, codes: Collection[float]) -> ibis.Table:
    """Move the weights into WEIGHT, where they can be added up, and leave a 1 in their place.

    A blank, a negative number, a word or one of the `codes` stays where it is, for the loader to
    judge. Either way, a row's weight is the product of the two columns.
    """
    column = rows[name]
    if column.type().is_string():
        number = ibis.cases((column.re_search(_PLAIN_NUMBER), column)).cast("float64")
        one = ibis.literal("1")
    else:
        number, one = column.cast("float64"), ibis.literal(1, column.type())
    is_plain = number.between(0, _LARGEST_WEIGHT)
    if codes:
        is_plain &= number.notin(sorted(codes))
    return rows.mutate(
        **{
            name: ibis.cases((is_plain, one), else_=column),
            WEIGHT: ibis.cases((is_plain, number), else_=1.0),
        }
    )


def with_whole_years(rows: ibis.Table, name: str, codes: Collection[float]) -> ibis.Table:
    """An age of 34.567 all but gives a birthday. Under one year, the fraction tells the newborn."""
    age = rows[name]
    is_plain = age.between(1, 200) & age.notin(sorted(codes)) if codes else age.between(1, 200)
    return rows.mutate(**{name: ibis.cases((is_plain, age.floor().cast(age.type())), else_=age)})


def blanked(rows: ibis.Table, names: Collection[str], condition: ibis.Value) -> ibis.Table:
    """Empty these columns in the rows that meet the condition."""
    rows = rows.mutate(_blanked=condition)
    return rows.mutate(
        **{
            name: ibis.cases((rows["_blanked"], ibis.null(rows[name].type())), else_=rows[name])
            for name in names
        }
    )


def key_of(rows: ibis.Table, names: Sequence[str]) -> ibis.Value:
    """One text for each combination of these columns' values, as the engine itself writes them."""
    key = ibis.literal("")
    for name in names:
        key = key + rows[name].cast("string").fill_null("") + _PART
    return key


def with_values(
    rows: ibis.Table,
    names: Sequence[str],
    entries: Mapping[str, Sequence[Any]],
    types: Mapping[str, str],
) -> ibis.Table:
    """Add columns of these `types`, looked up in `entries` by the `key_of` the named columns.

    The entries travel as one text, since a connection that only reads cannot create a table.
    """
    text = _ENTRY.join(
        _VALUE.join([key, *("" if value is None else str(value) for value in values)])
        for key, values in entries.items()
    )
    lines = ibis.literal(text or _VALUE * len(types)).split(_ENTRY).unnest().name(KEY).as_table()
    parts = lines.select(parts=lines[KEY].split(_VALUE))
    values = {
        name: parts.parts[position].nullif("").cast(dtype)
        for position, (name, dtype) in enumerate(types.items(), start=1)
    }
    # Being distinct, the entries are unpacked once, and not for each row that meets them.
    lookup = parts.select(**{KEY: parts.parts[0]}, **values).distinct()
    return rows.left_join(lookup, key_of(rows, names) == lookup[KEY]).drop(KEY)


def key_text(*numbers: int) -> str:
    """What `key_of` gives for columns of whole numbers."""
    return "".join(f"{number}{_PART}" for number in numbers)
