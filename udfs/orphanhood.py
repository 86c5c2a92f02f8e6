"""Adult mortality from orphanhood as an SQL function."""

from typing import TypeAlias

import numpy as np
import pyarrow as pa

from brasshouse.estimation import orphanhood
from brasshouse.estimation.child.families import positions
from brasshouse.estimation.orphanhood import AGES, PARENTS, STANDARD_AGES
from brasshouse.udfs.adapter import Function, to_matrix, to_struct_lists

_Column: TypeAlias = pa.Array | pa.ChunkedArray


def _orphanhood(
    parent: _Column, alive: _Column, mean_age: _Column, antenatal: _Column, standard: _Column
) -> pa.Array:
    whose = positions([name or "null" for name in parent.to_pylist()], PARENTS, "parent")
    shares, infected = to_matrix(alive, len(AGES)), np.nan_to_num(to_matrix(antenatal, len(AGES)))
    tables = to_matrix(standard, len(STANDARD_AGES))
    for name, values in {"alive": shares, "hiv_antenatal": infected, "standard": tables}.items():
        if ((values < 0) | (values > 1)).any():
            raise ValueError(f"{name} must hold shares, from 0 to 1")
    prevalence = orphanhood.prevalence_among_adults(infected)
    is_absent = np.isnan(tables).all(axis=1, keepdims=True)
    mean_ages = mean_age.cast(pa.float64()).to_numpy(zero_copy_only=False)[:, None]

    surviving, value, years_before = np.empty((3, *shares.shape))
    for position, name in enumerate(PARENTS):
        rows = whose == position
        found = orphanhood.survivorship(
            name, shares[rows], mean_ages[rows], prevalence[rows], 0 * shares[rows]
        )
        surviving[rows], years_before[rows] = found.surviving, found.years_before
        table = np.where(is_absent, orphanhood.standard_life_table(name, prevalence), tables)
        value[rows] = 1000 * orphanhood.adult_mortality(name, found.surviving, table[rows])
    return to_struct_lists(
        {
            "age_group": np.tile(orphanhood.AGE_GROUPS, (len(shares), 1)),
            "surviving": surviving,
            "value": value,
            "years_before": years_before,
        }
    )


ORPHANHOOD = Function(
    name="orphanhood",
    parameters={
        "parent": "VARCHAR",
        "alive": "DOUBLE[]",
        "mean_age": "DOUBLE",
        "hiv_antenatal": "DOUBLE[]",
        "standard": "DOUBLE[]",
    },
    returns="STRUCT(age_group VARCHAR, surviving DOUBLE, value DOUBLE, years_before DOUBLE)[]",
    about="The survivorship and 45q15 per 1,000 of a `mother` or `father`, by Timaeus's (1992) "
    "method. `alive` lists the shares with that parent alive at ages 5-9 to 45-49, and "
    "`hiv_antenatal` the share of pregnant women with HIV when each group was born, or is null. "
    "`standard` lists l(15), l(20), ... l(85) with l(0) = 1, or is null for the built-in one.",
    call=_orphanhood,
)
