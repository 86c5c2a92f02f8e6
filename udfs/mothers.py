"""What the indirect methods share: their mothers, their sampling errors and their notes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from brasshouse.estimation.child.flags import Flag
from brasshouse.estimation.child.sampling import STATISTICS, cluster_covariance, count_covariance
from brasshouse.estimation.child.summary import AGE_GROUPS, GROUPS, Floats, Mothers
from brasshouse.udfs.adapter import Function

MOTHERS = "STRUCT(age_group VARCHAR, women DOUBLE, ceb DOUBLE, cd DOUBLE, effective_ceb DOUBLE)[]"
# Sums differ in their last bits with the order of the rows, which must not show in a result.
_DECIMALS = 8


def flatten(lists: pa.Array) -> tuple[NDArray[np.intp], pa.Array]:
    """The structs of all the lists, and the position of the list that each came from."""
    sizes = pc.list_value_length(lists).fill_null(0).to_numpy()
    return np.repeat(np.arange(len(sizes)), sizes), pc.list_flatten(lists)


def numbers(rows: pa.Array, name: str) -> Floats:
    return np.asarray(pc.struct_field(rows, name).to_numpy(zero_copy_only=False), np.float64)


def age_groups(rows: pa.Array) -> NDArray[np.intp]:
    labels = pc.struct_field(rows, "age_group")
    places = pc.index_in(labels, pa.array(AGE_GROUPS))
    if places.null_count:
        wrong = labels.filter(places.is_null())[0]
        raise ValueError(f"age_group must be one of {', '.join(AGE_GROUPS)}, not '{wrong}'")
    return np.asarray(places.to_numpy(zero_copy_only=False), np.intp)


def texts(values: pa.Array, default: str) -> NDArray[np.str_]:
    return np.asarray(values.fill_null(default).to_numpy(zero_copy_only=False), dtype=str)


def _totals(place: NDArray[np.intp], values: Floats, rows: int) -> Floats:
    return np.bincount(place, values, rows * GROUPS).astype(np.float64).reshape(rows, GROUPS)


def to_mothers(lists: pa.Array) -> Mothers:
    """Rows come in any order. Those of one age group are added, and those with a null skipped."""
    cell, rows = flatten(lists)
    women, ceb, cd, effective = (
        numbers(rows, name) for name in ("women", "ceb", "cd", "effective_ceb")
    )
    if ((women < 0) | (cd < 0) | (effective < 0) | (cd > ceb * (1 + 1e-9))).any():
        raise ValueError("counts must not be negative, nor cd above ceb")
    known = np.isfinite(women + ceb + cd)
    place = (cell * GROUPS + age_groups(rows))[known]
    counts = (women, ceb, cd, np.where(np.isfinite(effective), effective, ceb))
    return Mothers(*(_totals(place, values[known], len(lists)) for values in counts))


def to_covariance(lists: pa.Array, mothers: Mothers) -> Floats:
    """The covariance that was given, or where it is null, that from the counts."""
    given = from_lists(lists, "covariance", STATISTICS, STATISTICS)
    return np.where(np.isfinite(given), given, count_covariance(mothers))


def to_lists(values: Floats) -> pa.Array:
    """One list for each run along the last axis, and null where that begins with NaN."""
    offsets = np.arange(0, values.size + 1, values.shape[-1], dtype=np.int32)
    missing = pa.array(~np.isfinite(values[..., 0]).ravel())
    return pa.ListArray.from_arrays(offsets, pa.array(values.ravel()), mask=missing)


def from_lists(lists: pa.Array, name: str, *shape: int) -> Floats:
    """One array of `shape` per list, and NaN for a null list."""
    size = math.prod(shape)
    lengths = pc.list_value_length(lists).to_numpy(zero_copy_only=False)
    if (wrong := lengths[np.isfinite(lengths) & (lengths != size)]).size:
        raise ValueError(f"{name} must hold {size} numbers, not {wrong[0]:.0f}")
    values = pc.list_flatten(lists).to_numpy(zero_copy_only=False).reshape(-1, *shape)
    if not lists.null_count:
        return np.asarray(values, np.float64)
    arrays = np.full((len(lists), *shape), np.nan)
    arrays[np.isfinite(lengths)] = values
    return arrays


def labels(names: Sequence[object], cells: int) -> pa.Array:
    return pa.array(names).take(np.tile(np.arange(len(names)), cells))


def noted(flags: Sequence[Flag], shape: tuple[int, ...]) -> dict[str, pa.Array]:
    """The fields `usable` and `note`, by the first flag that holds."""
    holds = [np.broadcast_to(flag.holds, shape) for flag in flags]
    first = np.select(holds, list(range(len(flags))), len(flags)).ravel()
    return {
        "usable": pa.array([*(flag.usable for flag in flags), True]).take(first),
        "note": pa.array([*(flag.note for flag in flags), None]).take(first),
    }


def to_rows(fields: Mapping[str, Floats | pa.Array], width: int) -> pa.Array:
    """One list of `width` structs per cell. NaN and infinity become null."""

    def column(values: Floats | pa.Array) -> pa.Array:
        if not isinstance(values, np.ndarray):
            return values
        flat = values.ravel().round(_DECIMALS)
        return pa.array(flat, mask=~np.isfinite(flat))

    rows = pa.StructArray.from_arrays([column(v) for v in fields.values()], names=list(fields))
    return pa.ListArray.from_arrays(np.arange(0, len(rows) + 1, width, dtype=np.int32), rows)


def _sampling_covariance(mothers: pa.Array, clusters: pa.Array) -> pa.Array:
    cell, rows = flatten(clusters)
    names = pa.chunked_array(pc.struct_field(rows, "cluster")).combine_chunks()
    codes = pc.dictionary_encode(names, null_encoding="encode").indices.to_numpy()
    span = int(codes.max(initial=0)) + 1
    keys, cluster = np.unique(cell * span + codes, return_inverse=True)
    place = cluster * GROUPS + age_groups(rows)
    women, ceb, cd = (
        _totals(place, np.nan_to_num(numbers(rows, name)), len(keys))
        for name in ("women", "ceb", "cd")
    )
    covariance = cluster_covariance(to_mothers(mothers), keys // span, women, ceb, cd)
    return to_lists(covariance.reshape(-1, STATISTICS**2))


SAMPLING_COVARIANCE = Function(
    name="sampling_covariance",
    parameters={
        "mothers": MOTHERS,
        "clusters": "STRUCT(age_group VARCHAR, cluster VARCHAR, women DOUBLE, ceb DOUBLE, "
        "cd DOUBLE)[]",
    },
    returns="DOUBLE[]",
    about="The covariance between clusters of the seven proportions dead and the seven log "
    "parities, row by row: the last argument of brass, mac and map_rates.",
    call=_sampling_covariance,
)
