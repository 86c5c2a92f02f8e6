"""GeoJSON, as a table of each feature's properties and outline."""

import json
from pathlib import Path
from typing import Any

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.readers.encoding import as_utf8
from brasshouse.warehouse.readers.table import FileTable, ReadOptions, cell_text, column_names


def open_geojson(path: Path, options: ReadOptions, folder: Path) -> FileTable:
    path, warnings = as_utf8(path, options.encoding, folder)
    rows = [_row(feature) for feature in _features(path)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    stored = dict(zip(column_names(path.name, keys), keys, strict=True))
    return FileTable(
        name=path.name,
        columns=list(stored),
        batches=lambda columns: [
            pa.table({name: [_text(row.get(stored[name])) for row in rows] for name in columns})
        ],
        notes=[f"{path.name} is GeoJSON; a row is a feature."],
        warnings=warnings,
    )


def _features(path: Path) -> list[dict[str, Any]]:
    try:
        document = json.loads(path.read_text(encoding="utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise BrasshouseError(f"{path.name} is not valid GeoJSON: {error}.") from None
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
            f"{path.name} is JSON but no GeoJSON FeatureCollection: it has no list of features."
        )
    return features


def _row(feature: dict[str, Any]) -> dict[str, Any]:
    geometry = feature.get("geometry")
    outline = json.dumps(geometry, separators=(",", ":")) if geometry else None
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return {**own_id, **(feature.get("properties") or {}), "outline": outline}


def _text(value: object) -> str:
    return ";".join(map(cell_text, value)) if isinstance(value, list) else cell_text(value)
