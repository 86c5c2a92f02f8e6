"""The areas, and the parts that each is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Tree:
    """Areas are known by their index in `areas`, where each comes after all of its parts."""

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
    """A tree that knows each part's share of the whole, for each divided area as [part, year]."""

    shares: dict[int, np.ndarray]  # of the people
    birth_shares: dict[int, np.ndarray]
    known: dict[int, np.ndarray]  # [part]: whether its size is; if not, it has a typical part's
    former: list[int]  # the areas that overlap today's

    @property
    def root(self) -> int:
        return len(self.areas) - len(self.former) - 1

    def is_weighted(self, area: int) -> bool:
        """Whether sizes are known for most parts of the area, at every level."""
        parts = self.parts[area]
        return not parts or (self.known[area] & list(map(self.is_weighted, parts))).mean() > 0.5

    def spread(self, holds: np.ndarray) -> np.ndarray:
        """A mask [area, ..., year], with the areas added in which it holds for most people."""
        holds = holds.copy()
        for area, parts in self.divided:
            holds[area] |= np.einsum("p...y,py->...y", holds[parts], self.shares[area]) >= 0.5
        return holds
