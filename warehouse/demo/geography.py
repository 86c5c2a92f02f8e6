"""The map of the invented country, and random fields that are smooth across it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

ROOT = "national"
COUNTRY_NAME = "Orlenia"
_STEMS = "Al Bren Cor Dun El Far Gal Hol Is Jor Kel Lor Mar Nor Os Pel Ros Sel Tor Val"
_ENDINGS = "dara wick vena mere bora holt ira moor tal ane ney ith den via sk eth una by ent os"
_CORRELATION_RANGE = 0.7  # the country is about 2 across


@dataclass(frozen=True)
class Geography:
    provinces: list[str]
    parents: list[str]
    centres: Floats  # province, (x, y)
    outlines: list[Any]  # shapely polygons

    def members(self) -> dict[str, Integers]:
        """The provinces within each area, the nation and the provinces themselves included."""
        parents = np.array(self.parents)
        groups = {parent: np.flatnonzero(parents == parent) for parent in sorted(self.parents)}
        alone = {name: np.array([index]) for index, name in enumerate(self.provinces)}
        return {**groups, ROOT: np.arange(len(parents)), **alone}

    def fields(self, rng: np.random.Generator, count: int) -> Floats:
        """Standard normal values by field and province; near provinces are alike."""
        distance = np.linalg.norm(self.centres[:, None] - self.centres, axis=-1)
        root = np.linalg.cholesky(np.exp(-distance / _CORRELATION_RANGE))
        return rng.standard_normal((count, len(distance))) @ root.T

    def areas(self) -> pd.DataFrame:
        regions = sorted(set(self.parents) - {ROOT})
        return pd.DataFrame(
            {
                "area": [ROOT, *regions, *self.provinces],
                "name": [COUNTRY_NAME, *regions, *self.provinces],
                "parent": [None, *[ROOT] * len(regions), *self.parents],
            }
        )

    def borders(self) -> pd.DataFrame:
        near = shapely.STRtree(self.outlines).query(self.outlines, "dwithin", distance=1e-6)
        one, other = np.array(self.provinces)[near[:, near[0] < near[1]]]
        return pd.DataFrame({"area": one, "neighbour": other})

    def geojson(self) -> dict[str, Any]:
        features = [
            {
                "type": "Feature",
                "properties": {"area": name},
                "geometry": shapely.geometry.mapping(_on_the_globe(outline)),
            }
            for name, outline in zip(self.provinces, self.outlines, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


def draw_map(provinces: int, regions: int, rng: np.random.Generator) -> Geography:
    """An island cut into provinces of similar size, grouped from west to east."""
    island = _island(rng)
    radius, angle = 0.6 * np.sqrt(rng.random(provinces)), rng.uniform(0, 2 * np.pi, provinces)
    centres = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
    for _ in range(6):  # Lloyd's relaxation spreads the provinces out to the coast
        cells = shapely.voronoi_polygons(
            shapely.multipoints(centres), extend_to=island, ordered=True
        )
        outlines = shapely.intersection(cells.geoms, island) if provinces > 1 else [island]
        centres = shapely.get_coordinates(shapely.centroid(outlines))
    return Geography(_names(provinces), _parents(centres, regions), centres, list(outlines))


def _island(rng: np.random.Generator) -> Any:
    angle = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    waves = np.arange(2, 24)[:, None]
    coast = (0.13 / waves * np.sin(waves * angle + rng.uniform(0, 2 * np.pi, waves.shape))).sum(0)
    radius = 1 + coast
    return shapely.Polygon(np.column_stack([1.25 * radius * np.cos(angle), radius * np.sin(angle)]))


def _on_the_globe(outline: Any) -> Any:
    """Longitudes and latitudes in the open South Atlantic, where no real country lies."""
    placed = shapely.transform(outline, lambda points: np.round(3 * points + (-20, -30), 5))
    return shapely.orient_polygons(placed)


def _names(count: int) -> list[str]:
    stems, endings = _STEMS.split(), _ENDINGS.split()
    size = len(stems)
    return [stems[n % size] + endings[(n + n // size) % size] for n in range(count)]


def _parents(centres: Floats, regions: int) -> list[str]:
    if not 2 <= regions <= len(centres) // 2:
        return [ROOT] * len(centres)
    compass = {2: ["West", "East"], 3: ["West", "Centre", "East"]}
    names = compass.get(regions, [f"Region {number + 1:02}" for number in range(regions)])
    from_west = centres[:, 0].argsort().argsort()
    return [names[rank * regions // len(centres)] for rank in from_west]
