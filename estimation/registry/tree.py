"""The areas, and the parts that each is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Tree:
    """Areas are known by their place in `areas`, where each comes after all of its parts."""

    areas: list[str]
    parts: list[list[int]]  # an area's children, or a former area's members

    @cached_property
    def divided(self) -> list[tuple[int, list[int]]]:
        """Each area that has parts, with them; the smallest first."""
        return [(area, parts) for area, parts in enumerate(self.parts) if parts]

    def places(self, areas: Iterable[str]) -> np.ndarray:
        place = {area: index for index, area in enumerate(self.areas)}
        return np.array([place[area] for area in areas], dtype=int)

    def names(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(np.array(self.areas, dtype=object)[places])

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

    def finest(self, holds: np.ndarray) -> np.ndarray:
        """From a mask [area, ...], where it holds and smaller areas do not cover the whole."""
        found, covered = holds.copy(), holds.copy()
        for area, _ in sorted(self.divided, key=lambda whole: self.sizes[whole[0]]):
            undivided = [inner for inner in self.within(area) if not self.parts[inner]]
            found[area] &= ~covered[undivided].all(axis=0)
            covered[undivided] |= holds[area]
        return found

    def inherited(self, values: np.ndarray) -> np.ndarray:
        """Fill each NaN of [area, ...] from the smallest area around it that has a value."""
        filled = values.copy()
        # A former area is smaller than its members' parent, but comes after it.
        for area, _ in sorted(self.divided, key=lambda whole: self.sizes[whole[0]]):
            inner = self.within(area)
            filled[inner] = np.where(np.isnan(filled[inner]), values[area], filled[inner])
        return filled

    def within(self, area: int) -> list[int]:
        """Every area inside this one."""
        return [inner for part in self.parts[area] for inner in (part, *self.within(part))]

    @cached_property
    def sizes(self) -> np.ndarray:
        """How many undivided areas each area holds."""
        sizes = np.ones(len(self.areas), int)
        for area, parts in self.divided:
            sizes[area] = sizes[parts].sum()
        return sizes


@dataclass(frozen=True)
class WeightedTree(Tree):
    """A tree that knows each part's share of the people of the whole."""

    shares: dict[int, np.ndarray]  # for each divided area, as [part, year]

    def undivided(self, area: int) -> list[tuple[int, np.ndarray]]:
        """The undivided areas that make up this one, each with its share by year."""
        if not self.parts[area]:
            return [(area, np.ones(1))]
        return [
            (inner, share * within_part)
            for part, share in zip(self.parts[area], self.shares[area], strict=True)
            for inner, within_part in self.undivided(part)
        ]

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """Give each divided area the weighted mean of its parts. Values are [area, ..., year]."""
        values = values.astype(float)
        for area, parts in self.divided:
            values[area] = np.einsum("p...y,py->...y", values[parts], self.shares[area])
        return values
