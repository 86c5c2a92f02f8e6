"""Stores each draw as a small whole number, behind a view that reads as the table `draws` did.

A row's range is cut into even steps, on the log scale if all its draws are positive. With 8 bits
no draw moves by more than a sixtieth of the row's standard deviation on that scale.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from brasshouse.sql.tables.estimates import DRAWS
from brasshouse.sql.tables.sharing import PACKED_DRAWS
from brasshouse.warehouse.storage.database import Connection, scalar

if TYPE_CHECKING:
    import pyarrow as pa

# The bits of a code, by the most draws that can afford them. DuckDB stores only those in use.
BITS = {10_000_000: 16, 200_000_000: 8, math.inf: 6}
# A row gets more steps if it spans more standard deviations than this, so that none is coarse.
DEVIATIONS = 8

_KEYS = [name for name in DRAWS.names if name != "draws"]
_UNPACKED = f"""
    SELECT {", ".join(_KEYS)}, CASE
        WHEN exact NOTNULL THEN exact
        WHEN logarithmic THEN list_transform(codes, lambda code: exp(lowest + step * code)::FLOAT)
        ELSE list_transform(codes, lambda code: (lowest + step * code)::FLOAT) END AS draws
    FROM {PACKED_DRAWS.path}"""


def publish(con: Connection, batches: Iterable[pa.RecordBatch], total: int) -> None:
    """Replace the file's draws by these rows of `draws`, which hold `total` numbers in all.

    Until then `draws` may be a plain table.
    """
    import pyarrow as pa

    steps = 2 ** next(bits for most, bits in BITS.items() if total <= most) - 1
    schema = con.sql(f"FROM {PACKED_DRAWS.path} LIMIT 0").to_arrow_table().schema
    packed = (pack(batch, steps).cast(schema) for batch in batches)
    con.execute(f"DELETE FROM {PACKED_DRAWS.path}")
    con.register("_packed", pa.RecordBatchReader.from_batches(schema, packed))
    con.execute(f"INSERT INTO {PACKED_DRAWS.path} FROM _packed")
    con.unregister("_packed")
    if not is_packed(con):
        con.execute(f"DROP TABLE {DRAWS.path}")
        define_view(con)


def is_packed(con: Connection) -> bool:
    query = """SELECT 1 FROM duckdb_views()
        WHERE database_name = current_database() AND schema_name = ? AND view_name = ?"""
    return bool(scalar(con, query, DRAWS.schema, DRAWS.name))


def define_view(con: Connection) -> None:
    con.execute(
        ";".join([f"CREATE OR REPLACE VIEW {DRAWS.path} AS {_UNPACKED}", *DRAWS.comments("VIEW")])
    )


def pack(rows: pa.RecordBatch, steps: int) -> pa.RecordBatch:
    """Rows of `draws`, all of one length, as rows of `packed_draws`."""
    import numpy as np
    import pyarrow as pa

    draws = rows["draws"].flatten().to_numpy(zero_copy_only=False).reshape(len(rows), -1)
    least, most = draws.min(axis=1), draws.max(axis=1)
    is_finite = np.isfinite(least) & np.isfinite(most)
    logarithmic = is_finite & (least > 0)
    values = draws.astype(float)  # changed in place from here on, which saves most of the time
    values[~is_finite] = 0
    np.log(values, out=values, where=logarithmic[:, None])
    lowest = values.min(axis=1)
    values -= lowest[:, None]
    span = values.max(axis=1)
    variance = np.vecdot(values, values) / values.shape[1] - values.mean(axis=1) ** 2
    needed = steps / DEVIATIONS * span / np.sqrt(np.where(span > 0, variance, 1))
    count = np.clip(np.ceil(needed), steps, np.iinfo(np.uint16).max)
    values *= (count / np.where(span > 0, span, 1))[:, None]
    codes = np.rint(values, out=values).astype(np.uint16)
    exact = (
        rows["draws"]
        .cast(pa.list_(pa.float32()))
        .take(pa.array(np.arange(len(rows)), mask=is_finite))
    )
    return pa.record_batch(
        {
            **{key: rows[key] for key in _KEYS},
            "logarithmic": logarithmic,
            "lowest": lowest,
            "step": span / count,
            "codes": pa.FixedSizeListArray.from_arrays(codes.ravel(), codes.shape[1]),
            "exact": exact,
        }
    )
