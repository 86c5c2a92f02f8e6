"""Check GeoJSON outlines, and find which of them share a border."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from brasshouse.warehouse.errors import BrasshouseError

# Outlines that were simplified one by one leave slivers. This is the widest that is bridged, as a
# share of the median area's width.
_GAP = 0.005
# Two areas that meet at a corner and are grown by the gap share about pi times its square.
_CORNER = 4


def _shape(area: str, outline: str) -> Any:
    import shapely

    try:
        shape = shapely.geometry.shape(json.loads(outline))
    except (
        shapely.errors.ShapelyError,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise BrasshouseError(f"The outline of {area!r} is no GeoJSON geometry: {error}.") from None
    if not (abs(shapely.get_coordinates(shape)) < 1e9).all():
        raise BrasshouseError(
            f"The outline of {area!r} has a coordinate that is no number, or lies beyond any map."
        )
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [part for part in parts if part.geom_type == "Polygon"]
    if not polygons:
        raise BrasshouseError(f"The outline of {area!r} is a {shape.geom_type}, and no polygon.")
    return shapely.MultiPolygon(polygons)


def joined(area: str, outlines: Sequence[str]) -> str | None:
    """One outline for an area that may be drawn as several features."""
    if not outlines:
        return None
    import shapely

    shapes = [_shape(area, outline) for outline in outlines]
    polygons = [polygon for shape in shapes for polygon in shape.geoms]
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return json.dumps(whole.__geo_interface__, separators=(",", ":"))


def borders(outlines: Mapping[str, str]) -> list[tuple[str, str]]:
    """The pairs that share a line. An area within another does not border it."""
    if len(outlines) < 2:
        return []
    import numpy as np
    import shapely

    areas = list(outlines)
    shapes = shapely.make_valid([_shape(area, outlines[area]) for area in areas])
    gap = _GAP * float(np.median(np.sqrt(shapely.area(shapes))))
    grown = shapely.buffer(shapely.simplify(shapes, gap / 4), gap, quad_segs=2)
    one, other = shapely.STRtree(grown).query(grown, predicate="intersects")
    one, other = one[one < other], other[one < other]
    shared = shapely.area(shapely.intersection(grown[one], grown[other]))
    smaller = np.minimum(shapely.area(grown[one]), shapely.area(grown[other]))
    is_border = (shared > _CORNER * gap**2) & (shared < 0.9 * smaller)
    return [(areas[a], areas[b]) for a, b in zip(one[is_border], other[is_border], strict=True)]
