"""The areas as the registry's figures add up through them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from brasshouse.sql.tables.areas import COVERAGE
from brasshouse.sql.tables.inputs import POPULATION
from brasshouse.warehouse.storage.database import Connection, records


@dataclass(frozen=True)
class Tree:
    """Areas are known by their place in `areas`, where each comes after all of its parts."""

    areas: list[str]
    parts: list[list[int]]  # an area's children, or a former area's members

    @property
    def divided(self) -> list[tuple[int, list[int]]]:
        """Each area that has parts, with them; the smallest first."""
        return [(area, parts) for area, parts in enumerate(self.parts) if parts]

    def places(self, areas: Iterable[str]) -> np.ndarray:
        place = {area: index for index, area in enumerate(self.areas)}
        return np.array([place[area] for area in areas], dtype=int)

    def names(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(np.array(self.areas, dtype=object)[places])

    def within(self, area: int) -> list[int]:
        """Every area inside this one."""
        return [inner for part in self.parts[area] for inner in (part, *self.within(part))]

    def listed(self, chosen: np.ndarray | np.bool) -> str:
        """The masked areas, or the first few of them, for a message."""
        names = sorted(self.names(np.flatnonzero(chosen)))
        return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")

    def in_all_parts(self, holds: np.ndarray) -> np.ndarray:
        """From a mask [area, ...], where an area has parts and it holds in every one."""
        found = np.zeros_like(holds)
        for area, parts in self.divided:
            found[area] = holds[parts].all(axis=0)
        return found

    def in_any_part(self, holds: np.ndarray) -> np.ndarray:
        """From a mask [area, ...], where it holds in some area within, however deep."""
        found = np.zeros_like(holds)
        for area, parts in self.divided:
            found[area] = (holds[parts] | found[parts]).any(axis=0)
        return found


def read_tree(con: Connection) -> Tree:
    """An undeclared area that counts neither people nor deaths is no part of its parent.

    It is a survey's region, and may overlap the areas that do.
    """
    rows = records(
        con,
        f"""SELECT area, parent, union_of, declared OR area IN (
            SELECT area FROM {COVERAGE.path} WHERE source IN (
                SELECT source FROM {POPULATION.path}
                UNION SELECT source FROM sources WHERE kind = 'deaths'
            )) AS counted
        FROM areas ORDER BY union_of NOTNULL, depth DESC, area""",
    )
    place = {row["area"]: index for index, row in enumerate(rows)}
    parts = [[place[member] for member in row["union_of"] or ()] for row in rows]
    for row in rows:
        if row["parent"] is not None and row["counted"] and not row["union_of"]:
            parts[place[row["parent"]]].append(place[row["area"]])
    return Tree(list(place), parts)
