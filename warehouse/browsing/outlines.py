"""Outlines made ready to draw on a plane."""

import json
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from brasshouse.warehouse.browsing.snapshot import Snapshot

_DETAIL = 1 / 1500  # of the map's width: finer turns of a border cannot be seen
_ROOM_FOR_A_NAME = 0.04


@dataclass(frozen=True)
class Outline:
    geometry: dict[str, Any]  # GeoJSON
    middle: tuple[float, float]  # the point farthest from its border
    is_roomy: bool  # whether it is wide enough to hold its name


@lru_cache(maxsize=4)
def outlines(snapshot: Snapshot, depth: int) -> dict[str, Outline]:
    """The outlines of one level, by area. One without an outline takes its parts'."""
    rows = snapshot.frame("SELECT area, parent, depth, outline FROM areas WHERE union_of ISNULL")

    def shape(area: str, outline: object) -> Any:
        if isinstance(outline, str):
            return shapely.make_valid(
                shapely.from_geojson(outline), method="structure", keep_collapsed=False
            )
        parts = rows[rows["parent"] == area]
        return shapely.union_all(list(map(shape, parts["area"], parts["outline"])))

    level = rows[rows["depth"] == depth]
    found = dict(zip(level["area"], map(shape, level["area"], level["outline"]), strict=True))
    found = {area: outline for area, outline in found.items() if not outline.is_empty}
    if not found:
        return {}
    flat = _flattened(list(found.values()))
    west, south, east, north = shapely.total_bounds(flat)
    size = max(east - west, north - south)
    simple = shapely.simplify(flat, _DETAIL * size)
    return {area: _outline(shape, size) for area, shape in zip(found, simple, strict=True)}


def _outline(shape: Any, map_size: float) -> Outline:
    radius = shapely.maximum_inscribed_circle(shape)
    roomy = radius.length > _ROOM_FOR_A_NAME * map_size
    return Outline(json.loads(shapely.to_geojson(shape)), radius.coords[0], bool(roomy))


def _flattened(shapes: list[Any]) -> Any:
    """Make a degree east as long as a degree north. Projected coordinates are left alone."""
    west, south, east, north = shapely.total_bounds(shapes)
    if max(abs(west), abs(east)) > 360 or max(abs(south), abs(north)) > 90:
        return shapes
    narrowing = math.cos(math.radians((south + north) / 2))

    def flatten(points: Any) -> Any:
        longitude = points[:, 0] % 360 if east - west > 180 else points[:, 0]  # the date line
        return np.column_stack([longitude * narrowing, points[:, 1]]).round(5)

    return shapely.transform(shapes, flatten)
