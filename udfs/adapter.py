"""What a SQL function is, and the conversions between Arrow lists and arrays that all share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


@dataclass(frozen=True)
class Function:
    """A scalar function over Arrow batches. Null arguments reach it, and it may return nulls."""

    name: str
    parameters: Mapping[str, str]  # name to SQL type, in order
    returns: str
    about: str
    call: Callable[..., pa.Array]


def to_matrix(lists: pa.Array | pa.ChunkedArray, width: int | None = None) -> NDArray[np.float64]:
    """One row per list. Nulls, and the places past the end of a short list, are NaN."""
    lengths = pc.list_value_length(lists).fill_null(0).to_numpy()
    longest = int(lengths.max(initial=0))
    if width is not None and longest > width:
        raise ValueError(f"expected lists of at most {width} numbers, but one has {longest}")
    matrix = np.full((len(lengths), longest if width is None else width), np.nan)
    values = pc.list_flatten(lists).cast(pa.float64()).to_numpy(zero_copy_only=False)
    matrix[np.arange(matrix.shape[1]) < lengths[:, None]] = values
    return matrix


def to_structs(fields: Mapping[str, np.ndarray]) -> pa.StructArray:
    """One struct per element of equally shaped arrays. NaN and infinity become null."""
    flat = [np.ravel(values) for values in fields.values()]
    arrays = [pa.array(v, mask=~np.isfinite(v) if v.dtype.kind == "f" else None) for v in flat]
    return pa.StructArray.from_arrays(arrays, names=list(fields))


def to_struct_lists(fields: Mapping[str, np.ndarray]) -> pa.ListArray:
    """One list of structs per row of equally shaped matrices."""
    rows, width = next(iter(fields.values())).shape
    return pa.ListArray.from_arrays(np.arange(rows + 1, dtype=np.int32) * width, to_structs(fields))
