"""GGB, SEG and GGB-SEG as SQL functions.

Each takes parallel lists, in any order: the lower bounds of the ages, both censuses, and the mean
annual deaths and net migrants. Any ages that nest in five-year groups will do.
"""

import numpy as np
import pyarrow as pa

from brasshouse.estimation.ggb import ggb
from brasshouse.estimation.registry.intercensal import (
    AGES,
    Intercensal,
    age_ranges,
    five_year_groups,
    open_ages,
)
from brasshouse.estimation.seg import ExtinctGenerations, ggb_seg, seg
from brasshouse.udfs.adapter import Function, to_matrix, to_struct_lists, to_structs

_COUNTS = {
    "age": "DOUBLE[]",
    "first_count": "DOUBLE[]",
    "second_count": "DOUBLE[]",
    "deaths": "DOUBLE[]",
    "migrants": "DOUBLE[]",
    "years": "DOUBLE",
}
_DIAGNOSTICS = (
    "misfit DOUBLE, ages VARCHAR, "
    "points STRUCT(age INTEGER, x DOUBLE, y DOUBLE, fitted DOUBLE, in_range BOOLEAN)[]"
)


def _counts(
    age: pa.Array,
    first: pa.Array,
    second: pa.Array,
    deaths: pa.Array,
    migrants: pa.Array,
    years: pa.Array,
) -> Intercensal:
    ages = to_matrix(age)
    width = ages.shape[1]
    interval = years.to_numpy(zero_copy_only=False)[:, None]
    return Intercensal(
        first=five_year_groups(ages, to_matrix(first, width)),
        second=five_year_groups(ages, to_matrix(second, width)),
        deaths=five_year_groups(ages, to_matrix(deaths, width)),
        migrants=five_year_groups(ages, np.nan_to_num(to_matrix(migrants, width))),
        years=np.where(interval > 0, interval, np.nan),
        open_age=open_ages(ages),
    )


def _texts(values: pa.Array) -> np.ndarray:
    return np.asarray(values.fill_null("").to_numpy(zero_copy_only=False), dtype=str)


def _sexes(sex: pa.Array) -> np.ndarray:
    sexes = _texts(sex)
    for wrong in np.setdiff1d(sexes, ["male", "female", "both"]):
        raise ValueError(f"the sex {str(wrong)!r} must be male, female or both")
    return sexes[:, None]


def _result(
    figures: dict[str, np.ndarray], ages: np.ndarray, **points: np.ndarray
) -> pa.StructArray:
    """One struct per case: its figures, the ages fitted and the points of its plot."""
    low, top = AGES[ages.argmax(axis=1)], AGES[::-1][ages[:, ::-1].argmax(axis=1)]
    labels = pa.array(low.astype(str) + "-" + (top + 4).astype(str), mask=~ages.any(axis=1))
    columns = {"age": AGES.astype(np.int32), **points, "in_range": ages}
    plots = to_struct_lists(
        {name: np.broadcast_to(values, ages.shape)[:, 1:-1] for name, values in columns.items()}
    )
    fields = [*to_structs(figures).flatten(), labels, plots]
    return pa.StructArray.from_arrays(fields, names=[*figures, "ages", "points"])


@np.errstate(all="ignore")
def _ggb(
    age: pa.Array,
    first: pa.Array,
    second: pa.Array,
    deaths: pa.Array,
    migrants: pa.Array,
    years: pa.Array,
    ages: pa.Array,
) -> pa.StructArray:
    line = ggb(_counts(age, first, second, deaths, migrants, years), age_ranges(_texts(ages)))
    figures = {
        "completeness": line.completeness,
        "slope": line.slope,
        "intercept": line.intercept,
        "k1_over_k2": line.k1_over_k2,
        "misfit": line.misfit,
    }
    return _result(figures, line.ages, x=line.death_rate, y=line.balance, fitted=line.fitted)


@np.errstate(all="ignore")
def _level(level: ExtinctGenerations) -> pa.StructArray:
    figures = {"completeness": level.completeness, "misfit": level.misfit}
    return _result(figures, level.ages, x=AGES * 1.0, y=level.by_age, fitted=level.completeness)


def _seg(
    age: pa.Array,
    first: pa.Array,
    second: pa.Array,
    deaths: pa.Array,
    migrants: pa.Array,
    years: pa.Array,
    sex: pa.Array,
    ages: pa.Array,
) -> pa.StructArray:
    counts = _counts(age, first, second, deaths, migrants, years)
    return _level(seg(counts, _sexes(sex), age_ranges(_texts(ages))))


def _ggb_seg(
    age: pa.Array,
    first: pa.Array,
    second: pa.Array,
    deaths: pa.Array,
    migrants: pa.Array,
    years: pa.Array,
    sex: pa.Array,
    ggb_ages: pa.Array,
    seg_ages: pa.Array,
) -> pa.StructArray:
    counts = _counts(age, first, second, deaths, migrants, years)
    ranges = age_ranges(_texts(ggb_ages)), age_ranges(_texts(seg_ages))
    return _level(ggb_seg(counts, _sexes(sex), *ranges))


GGB = Function(
    name="ggb",
    parameters={**_COUNTS, "ages": "VARCHAR"},
    returns="STRUCT(completeness DOUBLE, slope DOUBLE, intercept DOUBLE, k1_over_k2 DOUBLE, "
    f"{_DIAGNOSTICS})",
    about="Completeness of death registration by generalized growth balance, relative to the "
    "fuller census. `ages` is a range such as '5-74', or 'auto'; `migrants` may be null.",
    call=_ggb,
)

SEG = Function(
    name="seg",
    parameters={**_COUNTS, "sex": "VARCHAR", "ages": "VARCHAR"},
    returns=f"STRUCT(completeness DOUBLE, {_DIAGNOSTICS})",
    about="Completeness of death registration by synthetic extinct generations.",
    call=_seg,
)

GGB_SEG = Function(
    name="ggb_seg",
    parameters={**_COUNTS, "sex": "VARCHAR", "ggb_ages": "VARCHAR", "seg_ages": "VARCHAR"},
    returns=SEG.returns,
    about="SEG after adjusting the first census by GGB's k1/k2, relative to the second census.",
    call=_ggb_seg,
)
