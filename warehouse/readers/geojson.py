"""GeoJSON, as a table of each feature's properties and outline."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.cubes import json_stat
from brasshouse.warehouse.readers.encoding import as_utf8
from brasshouse.warehouse.readers.table import (
    FileTable,
    ReadOptions,
    cell_text,
    column_names,
    damaged,
    require_at_most,
)

MAX_BYTES = 2**30  # the file is read in memory
MAX_DEPTH = 32  # a collection of features with multiple polygons is 8 deep
_TEXT = re.compile(rb'"[^"\\]*(?:\\.?[^"\\]*)*"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def open_json(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    require_at_most(path, MAX_BYTES, "outlines", "Simplify them first.")
    path, warnings = as_utf8(path, options.encoding, folder)
    document = _document(path)
    if cube := json_stat(path, document):
        return cube
    rows = [_row(feature) for feature in _features(path, document)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    stored = dict(zip(column_names(path.name, map(_text, keys)), keys, strict=True))
    return FileTable(
        name=path.name,
        columns=list(stored),
        batches=lambda columns: [
            pa.table({name: [_text(row.get(stored[name])) for row in rows] for name in columns})
        ],
        notes=[f"{path.name} is GeoJSON; a row is a feature."],
        warnings=warnings,
    )


def _document(path: Path) -> Any:
    content = path.read_bytes()
    if _depth(content) > MAX_DEPTH:
        raise BrasshouseError(
            f"{path.name} nests its lists more than the limit of {MAX_DEPTH} deep, which no "
            "outline needs."
        )
    try:
        return json.loads(content.decode("utf-8-sig"))
    except ValueError as error:
        raise damaged(path, "GeoJSON or JSON-stat", error) from None


def _features(path: Path, document: Any) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not (
        isinstance(features, list)
        and features
        and all(
            isinstance(f, dict) and isinstance(f.get("properties") or {}, dict) for f in features
        )
    ):
        raise BrasshouseError(
            f"{path.name} is JSON, but has neither the features of GeoJSON nor the dimensions of "
            "JSON-stat."
        )
    return features


def _depth(content: bytes) -> int:
    """How deeply the brackets outside of texts are nested."""
    brackets = np.frombuffer(_TEXT.sub(b"", content).translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))


def _row(feature: dict[str, Any]) -> dict[str, Any]:
    geometry = feature.get("geometry")
    outline = json.dumps(geometry, separators=(",", ":")) if geometry else None
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return {**own_id, **(feature.get("properties") or {}), "outline": outline}


def _text(value: object) -> str:
    text = ";".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)
    return text.encode(errors="replace").decode()  # JSON can spell half a character
