"""Which of a source's areas add up to which larger areas, with nothing counted twice."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from brasshouse.warehouse.areas.area_tree import AreaTree


@dataclass(frozen=True)
class Total:
    """The reported areas that make up one area's total in one source."""

    parts: tuple[str, ...]
    finest: bool


@dataclass(frozen=True)
class Extents:
    """The undivided areas within each area, and the areas that contain it."""

    tree: AreaTree
    leaves: Mapping[str, frozenset[str]]
    containers: Mapping[str, tuple[str, ...]]  # the area itself, its ancestors, former areas

    @classmethod
    def of(cls, tree: AreaTree) -> "Extents":
        leaves = tree.leaves()
        unions = [code for code, area in tree.areas.items() if area.union_of]
        containers = {}
        for code in tree.areas:
            lineage = (code, *tree.ancestors(code))
            former = [u for u in unions if leaves[code] <= leaves[u] and u != code]
            containers[code] = (*lineage, *(u for u in former if code not in tree.ancestors(u)))
        return cls(tree, leaves, containers)

    def covered(self, areas: Iterable[str]) -> frozenset[str]:
        return frozenset().union(*(self.leaves[area] for area in areas))


def totals(extents: Extents, reported: frozenset[str], *, microdata: bool) -> dict[str, Total]:
    """Every area for which a source with these reported areas has a total.

    Records each stand for one person, so they all add up. In a table, a parent listed beside its
    children already includes them, and its own row is its total.
    """
    within: dict[str, list[str]] = {}
    for area in sorted(reported):
        for container in extents.containers[area]:
            within.setdefault(container, []).append(area)
    found = {}
    for area, inside in within.items():
        finer = extents.covered(part for part in inside if part != area)
        if extents.tree.areas[area].union_of and extents.covered(inside) != extents.leaves[area]:
            continue
        if microdata:
            found[area] = Total(tuple(inside), finest=inside == [area])
        elif area in reported:
            found[area] = Total((area,), finest=finer != extents.leaves[area])
        else:
            found[area] = Total(_largest_apart(extents, inside), finest=False)
    return found


def _largest_apart(extents: Extents, areas: list[str]) -> tuple[str, ...]:
    taken: list[str] = []
    counted: set[str] = set()
    for area in sorted(areas, key=lambda a: (-len(extents.leaves[a]), len(extents.containers[a]))):
        if counted.isdisjoint(extents.leaves[area]):
            taken.append(area)
            counted |= extents.leaves[area]
    return tuple(taken)


def is_complete(
    extents: Extents, area: str, covered: frozenset[str], others: Iterable[frozenset[str]]
) -> bool:
    """Whether a source that covers these leaves covers the whole of `area`.

    Areas that nobody declared may overlap (a survey's regions beside a census's provinces), so a
    source need not have them all: only most, and every one that a source like it has.
    """
    missing = extents.leaves[area] - covered
    if not missing:
        return True
    if any(extents.tree.areas[leaf].declared for leaf in missing):
        return False
    return len(missing) < len(covered) and not any(covered < other for other in others)
