"""Direct child mortality as an SQL function."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.estimation.direct import INDICATOR_SEGMENTS, SEGMENTS, synthetic_cohort
from brasshouse.udfs.adapter import Function, to_matrix, to_struct_lists

_TOTALS = ("deaths", "exposure", "squared_weights")


def _direct_rates(clusters: pa.Array | pa.ChunkedArray) -> pa.Array:
    sizes = pc.list_value_length(clusters).fill_null(0).to_numpy()
    rows = pc.list_flatten(clusters)
    deaths, exposure, squared_weights = (
        np.nan_to_num(to_matrix(pc.struct_field(rows, name), SEGMENTS)) for name in _TOTALS
    )
    squared_weights = np.where(squared_weights > 0, squared_weights, exposure)  # unweighted
    group = np.repeat(np.arange(len(sizes)), sizes)
    rates = synthetic_cohort(deaths, exposure, squared_weights, group, len(sizes))
    return to_struct_lists(
        {
            "indicator": np.tile(list(INDICATOR_SEGMENTS), (len(sizes), 1)),
            "value": 1000 * rates.value,
            "se": 1000 * rates.se,
            "at_risk": rates.at_risk,
        }
    )


DIRECT_RATES = Function(
    name="direct_rates",
    parameters={"clusters": f"STRUCT({', '.join(f'{name} DOUBLE[]' for name in _TOTALS)})[]"},
    returns="STRUCT(indicator VARCHAR, value DOUBLE, se DOUBLE, at_risk DOUBLE)[]",
    about="Neonatal, infant and under-five mortality per 1,000 with jackknife errors, from each "
    "cluster's weighted deaths, exposure, and exposure with squared weights, in the age segments "
    "that break at 0, 1, 3, 6, 12, 24, 36, 48 and 60 months.",
    call=_direct_rates,
)
