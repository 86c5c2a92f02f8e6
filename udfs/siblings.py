"""Adult mortality from sibling histories as an SQL function."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from brasshouse.estimation.siblings import AGES, FIGURES, adult_rates
from brasshouse.udfs.adapter import Function, to_struct_lists

_TOTALS = ("deaths", "exposure", "squared_weights", "women")


def _sibling_rates(lists: pa.Array | pa.ChunkedArray) -> pa.Array:
    sizes = pc.list_value_length(lists).fill_null(0).to_numpy()
    rows = pc.list_flatten(lists)

    def field(name: str) -> NDArray[np.float64]:
        values = pc.struct_field(rows, name).cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.asarray(np.nan_to_num(values, posinf=0, neginf=0))

    group = np.repeat(np.arange(len(sizes)), sizes)
    numbers, cluster = np.unique(field("cluster"), return_inverse=True)
    keys, row = np.unique(group * len(numbers) + cluster, return_inverse=True)
    column = (field("age").astype(np.int64) - AGES[0]) // 5
    is_adult = (column >= 0) & (column < len(AGES))

    deaths, exposure, squared_weights, women = totals = np.zeros((4, len(keys), len(AGES)))
    for total, name in zip(totals, _TOTALS, strict=True):
        np.add.at(total, (row[is_adult], column[is_adult]), field(name)[is_adult])
    squared_weights = np.where(squared_weights > 0, squared_weights, exposure)  # unweighted
    rates = adult_rates(
        deaths, exposure, squared_weights, women, keys // max(len(numbers), 1), len(sizes)
    )
    indicators, age_groups = zip(*FIGURES, strict=True)
    return to_struct_lists(
        {
            "indicator": np.tile(indicators, (len(sizes), 1)),
            "age_group": np.tile(age_groups, (len(sizes), 1)),
            "value": 1000 * rates.value,
            "se": 1000 * rates.se,
            "deaths": rates.deaths,
            "exposure": rates.exposure,
            "at_risk": rates.at_risk,
        }
    )


SIBLING_RATES = Function(
    name="sibling_rates",
    parameters={
        "totals": "STRUCT(cluster INTEGER, age INTEGER, "
        f"{', '.join(f'{name} DOUBLE' for name in _TOTALS)})[]"
    },
    returns="STRUCT(indicator VARCHAR, age_group VARCHAR, value DOUBLE, se DOUBLE, deaths DOUBLE, "
    "exposure DOUBLE, at_risk DOUBLE)[]",
    about="Death rates at ages 15-19 to 45-49, their mean over the respondents' ages, and 35q15, "
    "all per 1,000 and with jackknife errors. Each entry gives, for one cluster and age, the "
    "siblings' weighted deaths and person-years, their person-years with squared weights, and the "
    "weighted number of respondents.",
    call=_sibling_rates,
)
