"""A life table in single years of age as an SQL function."""

import numpy as np
import pyarrow as pa

from brasshouse.estimation.life_table import AGES
from brasshouse.udfs.adapter import Function, to_matrix, to_struct_lists

_COLUMNS = ("mx", "qx", "ax", "lx", "dx", "years_lived", "years_ahead", "ex")
_ONE_TABLE = (
    "single_ages takes the ages of one life table, 0, 1, 5, 10 and so on, with an open group from "
    "65 or later. Group the rows by area, sex and year."
)


def _single_ages(ages: pa.Array, rates: pa.Array) -> pa.Array:
    from brasshouse.estimation.single_ages import LOWEST_OPEN_AGE, SINGLE, single_ages

    bounds = to_matrix(ages)
    if bounds.shape[1] > len(AGES):
        raise ValueError(_ONE_TABLE)
    order = np.argsort(bounds, axis=1)
    bounds, mx = (np.take_along_axis(m, order, 1) for m in (bounds, to_matrix(rates, len(order.T))))
    lengths = np.isfinite(bounds).sum(axis=1)
    columns = {name: np.full((len(bounds), len(SINGLE)), np.nan) for name in _COLUMNS}
    for length in np.unique(lengths[lengths > 0]):
        own = lengths == length
        if AGES[length - 1] < LOWEST_OPEN_AGE or (bounds[own, :length] != AGES[:length]).any():
            raise ValueError(_ONE_TABLE)
        for name, values in single_ages(mx[own, :length]).items():
            columns[name][own] = values
    return to_struct_lists({"age": np.tile(SINGLE.astype(np.int32), (len(bounds), 1)), **columns})


SINGLE_AGES = Function(
    name="single_ages",
    parameters={"ages": "INTEGER[]", "mx": "DOUBLE[]"},
    returns=f"STRUCT(age INTEGER, {', '.join(f'{name} DOUBLE' for name in _COLUMNS)})[]",
    about="An abridged life table, smoothed into single years of age and closed at 100 and over. "
    "It takes the groups' lower bounds (0, 1, 5, 10, ...; the last is open) and their death rates. "
    "The figures are null if a rate is missing, or if mortality does not rise into the open group.",
    call=_single_ages,
)
