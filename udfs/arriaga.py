"""Arriaga's division of a gap in life expectancy as an SQL function."""

from typing import Any

import numpy as np
import pyarrow as pa

from brasshouse.estimation.arriaga import arriaga
from brasshouse.estimation.life_table import AGES
from brasshouse.udfs.adapter import Function

Rates = list[dict[str, Any]]

_RATES = "STRUCT(age INTEGER, cause VARCHAR, mx DOUBLE)[]"
_PARTS = pa.list_(pa.struct({"age": pa.int32(), "cause": pa.string(), "years": pa.float64()}))


def parts(first: Rates, second: Rates) -> Rates:
    """One part for each age and cause that has a rate in either table."""
    ages = sorted({row["age"] for row in first} - {None})
    for rows in (first, second):
        if {row["age"] for row in rows} != set(AGES[: max(len(ages), 3)].tolist()):
            raise ValueError(
                "arriaga needs the same ages in both tables: 0, 1, 5, 10 and so on, without a gap"
            )
        if not all(row["mx"] is not None and 0 <= row["mx"] < 10 for row in rows):
            raise ValueError("arriaga needs a death rate per person-year, from 0 up, in every row")
    causes = sorted({row["cause"] for row in first + second}, key=lambda cause: cause or "")
    rates = np.zeros((2, len(ages), len(causes)))
    for table, rows in zip(rates, (first, second), strict=True):
        for row in rows:
            table[ages.index(row["age"]), causes.index(row["cause"])] += row["mx"]
    if not rates[:, -1].sum(axis=1).all():
        raise ValueError("arriaga needs a death rate above zero in the open age group")
    years = arriaga(*rates)
    return [
        {"age": ages[age], "cause": causes[cause], "years": years[age, cause]}
        for age, cause in np.argwhere(rates.any(axis=0))
    ]


def _arriaga(first: pa.Array, second: pa.Array) -> pa.Array:
    pairs = zip(first.to_pylist(), second.to_pylist(), strict=True)
    return pa.array([parts(*pair) if all(pair) else None for pair in pairs], _PARTS)


ARRIAGA = Function(
    name="arriaga",
    parameters={"first": _RATES, "second": _RATES},
    returns="STRUCT(age INTEGER, cause VARCHAR, years DOUBLE)[]",
    about="The years that each age and cause add to the second life expectancy at birth, less the "
    "first. They add up to the gap. Each table lists death rates at ages 0, 1, 5, 10 and so on, "
    "the last being open; `cause` may be null throughout.",
    call=_arriaga,
)
