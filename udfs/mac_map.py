"""MAC, MAP and their combination as SQL functions. All three return rows of one shape."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from brasshouse.estimation.child.families import SEXES, positions
from brasshouse.estimation.child.flags import Booleans, Flag, cohort_flags, period_flags
from brasshouse.estimation.child.loess import combine
from brasshouse.estimation.child.sampling import STATISTICS, independent_errors, propagate
from brasshouse.estimation.child.summary import AGE_GROUPS, GROUPS, Floats, Mothers
from brasshouse.estimation.mac import mac
from brasshouse.estimation.map import YEARS, YEARS_BEFORE, Timing, period_errors, period_rates
from brasshouse.estimation.timing.from_parities import fitted_timing
from brasshouse.estimation.timing.regions import MISDATING, REGIONS
from brasshouse.udfs.adapter import Function
from brasshouse.udfs.mothers import (
    MOTHERS,
    flatten,
    from_lists,
    labels,
    noted,
    numbers,
    texts,
    to_covariance,
    to_lists,
    to_mothers,
    to_rows,
)

_POINTS = (
    "STRUCT(age_group VARCHAR, years_before DOUBLE, u5mr DOUBLE, se DOUBLE, usable BOOLEAN, "
    "note VARCHAR, errors DOUBLE[])[]"
)
_TIMINGS = ("auto", *REGIONS)


def _points(years_before: Floats, q5: Floats, errors: Floats, flags: Sequence[Flag]) -> pa.Array:
    """`errors` splits `se` into independent parts, from which covariances of points follow."""
    cells, width = q5.shape
    errors = errors * np.where(np.isfinite(q5), 1000, np.nan)[..., None]
    fields = {
        "age_group": labels(AGE_GROUPS, cells) if width == GROUPS else pa.nulls(q5.size, "string"),
        "years_before": np.broadcast_to(years_before, q5.shape),
        "u5mr": 1000 * q5,
        "se": np.sqrt(np.einsum("...k,...k", errors, errors)),
        **noted(flags, q5.shape),
        "errors": to_lists(errors),
    }
    return to_rows(fields, width)


def _mac(lists: pa.Array, sex: pa.Array, effects: pa.Array, covariance: pa.Array) -> pa.Array:
    mothers = to_mothers(lists)
    country = np.nan_to_num(from_lists(effects, "effects", GROUPS))
    # The regression knows only parities of both sexes, so sons or daughters count twice.
    sexes = np.where(positions(texts(sex, "both"), SEXES, "sex") > 0, 2, 1)[:, None]
    q5, years_before = mac(sexes * mothers.parity, mothers.proportion_dead, country)
    errors = propagate(
        lambda parity, dead: mac(sexes * parity, dead, country)[0],
        mothers,
        to_covariance(covariance, mothers),
    )
    return _points(years_before, q5, errors, cohort_flags(mothers, q5, years_before))


def _timings(
    mothers: Mothers, region: pa.Array, given: pa.Array
) -> Iterator[tuple[Booleans, Timing]]:
    """Each kind of timing that the batch asks for, with the cells that take it."""
    births, deaths, exposure = (
        from_lists(pc.struct_field(given, name), name, GROUPS, YEARS)
        for name in ("births", "deaths", "exposure")
    )
    has_births, has_deaths, own = (
        np.asarray(np.isfinite(part).all((1, 2))) for part in (births, deaths, exposure)
    )
    tabled = given.is_valid().to_numpy(zero_copy_only=False)
    if (tabled & ~(has_births & has_deaths)).any():
        raise ValueError("timing must have both births and deaths, without nulls")
    if own.any():
        yield own, Timing(births[own], deaths[own], exposure[own])
    if (cells := tabled & ~own).any():
        yield cells, Timing(births[cells], deaths[cells])
    chosen = positions(texts(region, "auto"), _TIMINGS, "region")
    for name in np.take(_TIMINGS, np.unique(chosen[~tabled])):
        cells = ~tabled & (chosen == _TIMINGS.index(name))
        if name == "auto":
            yield cells, fitted_timing(mothers.of(cells))
        else:
            yield cells, Timing(*REGIONS[name].timing(MISDATING))


def _map_rates(
    lists: pa.Array, region: pa.Array, given: pa.Array, effects: pa.Array, covariance: pa.Array
) -> pa.Array:
    everyone = to_mothers(lists)
    country = np.nan_to_num(from_lists(effects, "effects", YEARS))
    independent = independent_errors(to_covariance(covariance, everyone))
    parts, order = [], []
    for cells, timing in _timings(everyone, region, given):
        mothers = everyone.of(cells)
        q5 = period_rates(mothers.ceb, mothers.cd, timing, country[cells])
        errors = period_errors(mothers, timing, q5, independent[cells])
        parts.append(_points(YEARS_BEFORE, q5, errors, period_flags(mothers, timing, q5)))
        order.append(np.flatnonzero(cells))
    if len(parts) == 1:
        return parts[0]
    return pa.concat_arrays(parts).take(np.argsort(np.concatenate(order)))


def _usable(points: pa.Array, method: str, width: int) -> tuple[Floats, Floats, pa.Array]:
    """The dates; each usable rate with its errors, as fractions; and the notes."""
    cell, rows = flatten(points)
    if (np.bincount(cell, minlength=len(points)) != width).any():
        raise ValueError(f"combined_rates takes the {width} rows of {method} as they come")
    errors = from_lists(pc.struct_field(rows, "errors"), "errors", STATISTICS)
    rates = np.where(numbers(rows, "usable") == 1, numbers(rows, "u5mr"), np.nan)
    return (
        numbers(rows, "years_before").reshape(-1, width),
        np.column_stack([rates, errors]).reshape(len(points), width, -1) / 1000,
        pc.struct_field(rows, "note"),
    )


def _combined_rates(cohorts: pa.Array, periods: pa.Array) -> pa.Array:
    mac_dates, by_mac, _ = _usable(cohorts, "mac", GROUPS)
    _, by_map, notes = _usable(periods, "map_rates", YEARS)
    curve = combine(mac_dates, by_mac, YEARS_BEFORE, by_map)
    q5, unmapped = curve[..., 0], np.isnan(by_map[..., 0])
    inside = (q5 > 0) & (q5 < 1)

    def where_noted(note: str) -> Booleans:
        found = pc.equal(notes, note).fill_null(False).to_numpy(zero_copy_only=False)
        return np.asarray(found).reshape(q5.shape)

    inherited = {note: where_noted(note) for note in pc.unique(notes).drop_null().to_pylist()}
    flags = [
        *(Flag(holds & unmapped, note) for note, holds in inherited.items()),
        Flag(np.isnan(q5), "too few points of MAC and MAP for a curve"),
        Flag(~inside, "the curve leaves the range of possible rates"),
        Flag(
            np.isnan(by_mac[:, 1:, 0]).all(1, keepdims=True),
            "MAP alone: MAC has no usable figure",
            usable=True,
        ),
        *(Flag(holds, note, usable=True) for note, holds in inherited.items()),
    ]
    return _points(YEARS_BEFORE, np.where(inside & ~unmapped, q5, np.nan), curve[..., 1:], flags)


MAC = Function(
    name="mac",
    parameters={
        "mothers": MOTHERS,
        "sex": "VARCHAR",
        "effects": "DOUBLE[]",
        "covariance": "DOUBLE[]",
    },
    returns=_POINTS,
    about="Under-five mortality per 1,000 for the seven age groups of mothers, by the maternal age "
    "cohort method. Null arguments mean both sexes, no country effects and errors from the counts.",
    call=_mac,
)

MAP_RATES = Function(
    name="map_rates",
    parameters={
        "mothers": MOTHERS,
        "region": "VARCHAR",
        "timing": "STRUCT(births DOUBLE[], deaths DOUBLE[], exposure DOUBLE[])",
        "effects": "DOUBLE[]",
        "covariance": "DOUBLE[]",
    },
    returns=_POINTS,
    about="Under-five mortality per 1,000 in each of 25 years, by the maternal age period method. "
    "The timing is the one given, else the region's, else (auto or null) fitted to the mothers.",
    call=_map_rates,
)

COMBINED_RATES = Function(
    name="combined_rates",
    parameters={"mac": _POINTS, "map_rates": _POINTS},
    returns=_POINTS,
    about="The LOESS curve through the results of mac and map_rates, in each of 25 years.",
    call=_combined_rates,
)
