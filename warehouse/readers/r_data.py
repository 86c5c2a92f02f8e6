"""Data frames saved by R, alone (.rds) or in a workspace (.RData)."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.readers.table import (
    LARGE_BYTES,
    FileTable,
    ReadOptions,
    cell_text,
    column_names,
    damaged,
    require_at_most,
)

MAX_BYTES = 2 * 2**30  # unpacked; the file is read in memory
# A workspace, or one object in portable, native or text form; each in versions 2 and 3.
_SIGNATURE = re.compile(
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}"
)

Attributes = Mapping[str, Any]


@dataclass(frozen=True)
class _Column:
    values: pa.Array
    labels: Mapping[object, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Frame:
    columns: Mapping[str, _Column]


def is_r_data(signature: bytes) -> bool:
    return bool(_SIGNATURE.match(signature))


def open_r_data(path: Path, options: ReadOptions) -> FileTable:
    require_at_most(path, MAX_BYTES, "an R file", "Save the table as CSV or Parquet.")
    saved = _read(path, options.encoding)
    objects = saved if isinstance(saved, Mapping) else {path.stem: saved}
    frames = {str(name): each for name, each in objects.items() if isinstance(each, _Frame)}
    chosen = _choose(path, frames, options)
    own = frames[chosen].columns
    columns = dict(zip(column_names(path.name, own), own.values(), strict=True))

    def batches(names: Sequence[str]) -> list[pa.Table]:
        return [pa.table({name: columns[name].values for name in names})]

    return FileTable(
        name=path.name,
        columns=list(columns),
        batches=batches,
        labels={name: column.labels for name, column in columns.items() if column.labels},
        large=path.stat().st_size >= LARGE_BYTES,
        notes=[f"{path.name} is an R file; its data frame {chosen} was read."],
    )


def _read(path: Path, encoding: str | None) -> object:
    import rdata

    classes = {
        "data.frame": _frame,
        "factor": _factor,
        "Date": lambda days, _: _dates(days, "D"),
        "POSIXct": _times,
        "difftime": _durations,
        "integer64": _long_integers,
        "haven_labelled": _labelled,
        "labelled": _labelled,
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of the classes that need no conversion
            parsed = rdata.parser.parse_data(path.read_bytes())
            encoding = encoding or parsed.extra.encoding or "utf-8"
            return rdata.conversion.convert(parsed, classes, default_encoding=encoding)
    except Exception as error:  # on a damaged file, the library raises errors of every kind
        raise damaged(path, "R data", error) from None


def _choose(path: Path, frames: Mapping[str, _Frame], options: ReadOptions) -> str:
    """The data frame that was named, or the one with most of the columns that the load seeks."""
    scores = {
        name: sum(map(options.is_heading, frame.columns))
        for name, frame in frames.items()
        if frame.columns and options.sheet in (None, name)
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) == 1:
        return best[0]
    if not frames or not (best or options.sheet):
        raise BrasshouseError(
            f"{path.name} holds no data frame. In R, convert the table with as.data.frame() and "
            "save it again."
        )
    problem = "several data frames that could hold the data" if best else f"no {options.sheet!r}"
    raise BrasshouseError(
        f"{path.name} has {problem}. Choose one of {listed(best or frames, 20)} with "
        "--set sheet=NAME."
    )


def _frame(columns: Any, attributes: Attributes) -> _Frame:
    """Columns of lists, matrices or complex numbers are left out. Row names in text are kept."""
    named = dict(columns) if isinstance(columns, Mapping) else {}
    if np.asarray(attributes.get("row.names", ())).dtype.kind == "U":
        named.setdefault("row_names", attributes["row.names"])
    found = {
        str(name): values if isinstance(values, _Column) else _Column(_array(values))
        for name, values in named.items()
        if isinstance(values, _Column)
        or (getattr(values, "ndim", 0) == 1 and values.dtype.kind != "c")
    }
    if len({len(column.values) for column in found.values()}) > 1:
        raise ValueError("the columns of a data frame differ in length")
    return _Frame(found)


def _array(values: Any) -> pa.Array:
    """R's NA becomes null."""
    data = np.asarray(np.ma.getdata(values))
    if data.dtype.kind in "UO":
        texts = [
            v.decode("cp1252", "replace") if isinstance(v, bytes) else v for v in data.tolist()
        ]
        return pa.array(texts, pa.string())
    missing = np.ma.getmaskarray(values) | (~np.isfinite(data) if data.dtype.kind == "f" else False)
    return pa.array(data, mask=missing)


def _factor(codes: Any, attributes: Attributes) -> _Column:
    """A factor's codes only number its levels, so the levels take their place."""
    return _Column(_array(attributes["levels"]).take(_array(np.ma.masked_less(codes, 1) - 1)))


def _dates(counts: Any, unit: str) -> _Column:
    """Days or seconds since 1970, as ISO dates."""
    known = _array(counts).cast(pa.float64()).to_numpy(zero_copy_only=False)
    days = np.floor(known).astype(f"datetime64[{unit}]").astype("datetime64[D]")
    return _Column(pa.array(days.astype(str), pa.string(), mask=np.isnat(days)))


def _times(seconds: Any, attributes: Attributes) -> _Column:
    """Local midnight is another day in UTC. Where no zone is saved, the nearest day is taken."""
    import pandas as pd

    zone = next(iter(attributes.get("tzone", ())), "")
    if not zone:
        return _dates(np.where(seconds % 1800 == 0, seconds + 12 * 3600 - 1, seconds), "s")
    local = pd.to_datetime(seconds, unit="s", utc=True).tz_convert(str(zone))
    return _Column(pa.array(local.strftime("%Y-%m-%d"), pa.string(), from_pandas=True))


def _durations(amounts: Any, attributes: Attributes) -> _Column:
    """The difference of two dates keeps its unit, so that an age of 40 days is not 40 years."""
    unit, known = attributes["units"][0], _array(amounts).to_pylist()
    texts = [None if amount is None else f"{cell_text(amount)} {unit}" for amount in known]
    return _Column(pa.array(texts, pa.string()))


def _long_integers(values: Any, _: Attributes) -> _Column:
    """The package bit64 keeps them in the bits of real numbers."""
    whole = np.asarray(values, np.float64).view(np.int64)
    return _Column(pa.array(whole, mask=whole == np.iinfo(np.int64).min))


def _labelled(values: Any, attributes: Attributes) -> _Column:
    """A variable that the package haven brought from Stata or SPSS, with its value labels."""
    if "levels" in attributes:
        return _factor(values, attributes)
    codes: Any = attributes.get("labels")
    names = codes.coords[codes.dims[0]].values if hasattr(codes, "coords") else ()
    labels = dict(zip(np.ravel(codes).tolist(), map(str, names), strict=False))
    unknown = np.isin(values, attributes.get("na_values", ()))
    if "na_range" in attributes:
        unknown |= (values >= attributes["na_range"][0]) & (values <= attributes["na_range"][1])
    return _Column(_array(np.ma.masked_where(unknown, values) if unknown.any() else values), labels)
