"""Parquet files and DataFrames, whose columns come with types."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
import pyarrow as pa

from brasshouse.sql.schema import identifier, literal
from brasshouse.warehouse.readers.table import (
    BATCH_CELLS,
    LARGE_BYTES,
    FileTable,
    cell_text,
    column_names,
    damaged,
)
from brasshouse.warehouse.storage.database import Connection

if TYPE_CHECKING:
    import pandas as pd


def open_parquet(path: Path) -> FileTable:
    import pyarrow.parquet as pq

    try:
        stored = pq.read_schema(path).names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise damaged(path, "Parquet", error) from None
    names = column_names(path.name, stored)

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        wanted = [stored[names.index(column)] for column in columns]
        try:
            with pq.ParquetFile(path) as file:
                for batch in file.iter_batches(
                    min(BATCH_CELLS // len(columns), 2**16), columns=wanted
                ):
                    yield pa.table(batch).select(wanted).rename_columns(list(columns))
        except (pa.ArrowException, OSError) as error:
            raise damaged(path, "Parquet", error) from None

    def copy(con: Connection, target: str, columns: Sequence[str], _: Sequence[str]) -> bool:
        selected = ", ".join(f"#{names.index(name) + 1} AS {identifier(name)}" for name in columns)
        file = literal(glob.escape(str(path.resolve())))
        try:
            con.execute(
                f"CREATE TABLE {target} AS SELECT {selected} "
                f"FROM read_parquet({file}, hive_partitioning = false)"
            )
        except duckdb.Error as error:
            if "Could not write" in str(error):  # the fault is the warehouse's disk
                raise
            raise damaged(path, "Parquet", error) from None
        return True

    return FileTable(
        name=path.name,
        columns=names,
        batches=batches,
        copy=copy,
        large=path.stat().st_size >= LARGE_BYTES,
        notes=[f"{path.name} is Parquet."],
    )


def open_frame(frame: pd.DataFrame) -> FileTable:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    names = column_names("The DataFrame", frame.columns)

    def batches(columns: Sequence[str]) -> list[pa.Table]:
        return [pa.table({name: _array(frame.iloc[:, names.index(name)]) for name in columns})]

    return FileTable(
        name="DataFrame", columns=names, batches=batches, large=frame.size >= LARGE_BYTES
    )


def _array(series: pd.Series) -> pa.Array:
    """Numbers, truth values and text keep their type. Anything else becomes text."""
    try:
        array = pa.array(series, from_pandas=True)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean, pa.types.is_list)
        if any(test(array.type) for test in kinds) or array.type in (pa.utf8(), pa.large_utf8()):
            return array
    except (pa.ArrowException, OverflowError):
        pass
    cells = zip(series, series.isna(), strict=True)
    return pa.array([None if missing else cell_text(cell) for cell, missing in cells], pa.string())
