"""Any set of areas, added up in every draw as a parent area is. It takes no part in the fit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from brasshouse.estimation import mirrored
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.outcomes import UNKNOWN_SIZE_SD, Outcome, Sum
from brasshouse.estimation.registry.tree import WeightedTree


@dataclass(frozen=True)
class Size:
    births: np.ndarray  # [year]: the area's share of the country's
    known: bool  # if not, it is that of a typical area


def sizes_of_areas(tree: WeightedTree) -> dict[int, Size]:
    """Of every area that is part of the whole country."""
    sizes = {tree.root: Size(np.ones(1), True)}
    for area in (tree.root, *tree.within(tree.root)):
        for place, part in enumerate(tree.parts[area]):
            known = sizes[area].known and bool(tree.known[area][place])
            sizes[part] = Size(sizes[area].births * tree.birth_shares[area][place], known)
    return sizes


def without_overlap(tree: WeightedTree, members: Collection[int]) -> list[int]:
    """The fewest of today's areas that cover the members, so that nobody is counted twice."""
    covered = np.zeros(len(tree.areas), bool)
    covered[[inner for area in members for inner in (area, *tree.within(area))]] = True
    covered[tree.former] = False
    current = [(area, parts) for area, parts in tree.divided if area not in tree.former]
    for area, parts in current:
        covered[area] = covered[parts].all()
    inner = {part for area, parts in current if covered[area] for part in parts}
    return [area for area in np.flatnonzero(covered).tolist() if area not in inner]


class GroupSums:
    """Takes the areas' outcomes one by one, and keeps only the sums that are still open."""

    def __init__(self, country: Country, groups: Mapping[str, list[int]], seed: int) -> None:
        """Each group's areas must be part of the country, and must not overlap."""
        self._country, self._groups, self._seed = country, groups, seed
        self._sizes = sizes_of_areas(country.tree) if groups else {}
        self._sums = {name: Sum(len(areas)) for name, areas in groups.items()}
        self._names: dict[int, list[str]] = defaultdict(list)
        for name, areas in groups.items():
            for area in areas:
                self._names[area].append(name)

    def completed_by(self, area: int, outcome: Outcome) -> Iterator[tuple[str, Outcome]]:
        """Add an area, and give the groups whose last area it is."""
        for name in self._names.get(area, ()):
            if len(self._groups[name]) == 1:
                yield name, outcome
                continue
            size, doubt = self._sizes[area], None
            if not size.known:
                rng = np.random.default_rng([self._seed, 3, area])
                doubt = np.exp(UNKNOWN_SIZE_SD * mirrored.normal(rng, outcome.deaths.shape[-1]))
            self._sums[name].add(outcome, size.births, doubt)
            if not self._sums[name].waiting:
                people = self._country.population[self._groups[name]].sum(axis=0)
                yield name, self._sums.pop(name).outcome(people)
