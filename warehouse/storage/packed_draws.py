"""Stores each draw as a small whole number, behind a view that reads as the table `draws` did.

A row's range is cut into even steps, on the log scale if all its draws are positive. With 8 bits
no draw moves by more than a sixtieth of the row's standard deviation on that scale.
"""

from __future__ import annotations

import math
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
BATCH_ROWS = 2_000

_KEYS = [name for name in DRAWS.names if name != "draws"]
_UNPACKED = f"""
    SELECT {", ".join(_KEYS)}, CASE
        WHEN exact NOTNULL THEN exact
        WHEN logarithmic THEN list_transform(codes, lambda code: exp(lowest + step * code)::FLOAT)
        ELSE list_transform(codes, lambda code: (lowest + step * code)::FLOAT) END AS draws
    FROM {PACKED_DRAWS.path}"""


def publish(workspace: Connection, con: Connection) -> None:
    """Replace the file's draws by those of a refresh. Until then `draws` may be a plain table."""
    import pyarrow as pa

    total = scalar(workspace, "SELECT coalesce(sum(len(draws)), 0) FROM draws")
    steps = 2 ** next(bits for most, bits in BITS.items() if total <= most) - 1
    schema = con.sql(f"FROM {PACKED_DRAWS.path} LIMIT 0").to_arrow_table().schema
    batches = workspace.sql("FROM draws").to_arrow_reader(BATCH_ROWS)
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
    import pyarrow.compute as pc

    values = rows["draws"].flatten().to_numpy(zero_copy_only=False).reshape(len(rows), -1)
    is_finite = np.isfinite(values).all(axis=1)
    values = np.where(is_finite[:, None], values, 0).astype(float)
    logarithmic = (values > 0).all(axis=1)
    values[logarithmic] = np.log(values[logarithmic])
    lowest, span = values.min(axis=1), np.ptp(values, axis=1)
    divisor = np.where(span > 0, span, 1)
    needed = steps / DEVIATIONS * span / np.where(span > 0, values.std(axis=1), 1)
    count = np.clip(np.ceil(needed), steps, np.iinfo(np.uint16).max)
    codes = np.rint((values - lowest[:, None]) * (count / divisor)[:, None]).astype(np.uint16)
    return pa.record_batch(
        {
            **{key: rows[key] for key in _KEYS},
            "logarithmic": logarithmic,
            "lowest": lowest,
            "step": span / count,
            "codes": pa.FixedSizeListArray.from_arrays(codes.ravel(), codes.shape[1]),
            "exact": pc.if_else(pa.array(is_finite), None, rows["draws"]),
        }
    )
