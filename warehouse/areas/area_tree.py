"""The tree of areas that the areas files declare, and the area that any spelling stands for."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import fold, listed

NATIONAL = "national"
# Brazil, with 5,570 municipalities, is the most divided country that users are known to bring.
MAX_AREAS = 10_000
MAX_DEPTH = 12
_QUALIFIED = re.compile(r"(.+?) \((.+)\)")

Declaration = Mapping[str, Any]  # a row of DECLARED_AREAS


def too_many_areas(finding: str) -> BrasshouseError:
    return BrasshouseError(
        f"{finding}, which is more than the limit of {MAX_AREAS:,} areas in a warehouse. Read a "
        "coarser column as the area with --map area=COLUMN, or give each part of the country a "
        "warehouse of its own."
    )


def _loosest(name: str) -> str:
    """Spreadsheets strip the zeros before a code, and people split names differently."""
    folded = fold(name)
    return folded.lstrip("0") or "0" if folded.isdecimal() else folded.replace(" ", "")


_SPELLINGS: tuple[Callable[[str], str], ...] = (str.strip, fold, _loosest)


@dataclass
class Area:
    code: str
    declared: bool
    name: str | None = None
    parent: str | None = None
    union_of: tuple[str, ...] = ()
    outline: str | None = None
    has_declared_parent: bool = False
    is_placed: bool = False  # whether a data file shows it to be a parent or a child


@dataclass
class AreaTree:
    root: str = NATIONAL
    areas: dict[str, Area] = field(default_factory=dict)
    _index: dict[tuple[int, bool, str], set[str]] = field(default_factory=lambda: defaultdict(set))

    def matches(self, spelling: str, *, other_than: str | None = None) -> set[str]:
        """The areas that may be meant. The closest spelling wins, and a code wins over a name."""
        for closeness, normalise in enumerate(_SPELLINGS):
            for is_code in (True, False):
                found = self._index.get((closeness, is_code, normalise(spelling)), set())
                if found := found - {other_than}:
                    return found
        return set()

    def find(self, spelling: str, within: str | None = None) -> str | None:
        """The area meant. Namesakes go by their parent: `within`, or as in `Central (Coast)`."""
        found = self.matches(spelling)
        if not found and (qualified := _QUALIFIED.fullmatch(spelling)):
            found = self._inside(self.matches(qualified[1]), qualified[2])
        if len(found) > 1 and within:
            found = self._inside(found, within) or found
        if len(found) > 1:
            raise BrasshouseError(
                f"The area {spelling!r} could be any of {listed(sorted(found))}. "
                "Use its code in the data, or give the areas different names."
            )
        return next(iter(found), None)

    def _inside(self, codes: set[str], parent: str) -> set[str]:
        parents = self.matches(parent)
        return {code for code in codes if not parents.isdisjoint(self.ancestors(code))}

    def call(self, spelling: str, code: str, *, is_code: bool = False) -> None:
        for closeness, normalise in enumerate(_SPELLINGS):
            self._index[closeness, is_code, normalise(spelling)].add(code)

    def add(self, code: str, *, declared: bool) -> str:
        self.areas.setdefault(code, Area(code, declared))
        if len(self.areas) > MAX_AREAS + 1:  # the root does not count
            raise too_many_areas(f"Together, the sources name at least {len(self.areas):,} places")
        self.call(code, code, is_code=True)
        return code

    def meet(self, spelling: str, *, declared: bool = False) -> str:
        """The area meant; a new one becomes a child of the root."""
        if code := self.find(spelling):
            return code
        code = self.add(" ".join(spelling.split()), declared=declared)
        self.areas[code].parent = self.root
        return code

    def ancestors(self, code: str) -> list[str]:
        """The areas above this one, nearest first."""
        above: list[str] = []
        while parent := self.areas[above[-1] if above else code].parent:
            if parent in above:
                raise BrasshouseError(f"The areas {listed(above)} are each other's parents.")
            above.append(parent)
            if len(above) > MAX_DEPTH:
                raise BrasshouseError(
                    f"The area {code!r} has more than the limit of {MAX_DEPTH} levels above it: "
                    f"{listed(above)}. Check the column that is read as `parent`."
                )
        return above

    def merge_into_root(self, code: str) -> None:
        """Let the root take the place of one of its children, with its names and its children."""
        area, root = self.areas.pop(code), self.areas[self.root]
        root.name = root.name if root.declared else area.name or code
        for other in self.areas.values():
            other.parent = self.root if other.parent == code else other.parent
        for codes in self._index.values():
            if code in codes:
                codes.remove(code)
                codes.add(self.root)

    def take_from_root(self, spelling: str) -> None:
        """The root stops answering to this spelling, and gives it up as its code if it is that."""
        for closeness, normalise in enumerate(_SPELLINGS):
            for is_code in (True, False):
                self._index[closeness, is_code, normalise(spelling)].discard(self.root)
        if " ".join(spelling.split()) == self.root:
            old, self.root = self.root, self.add(NATIONAL, declared=False)
            self.merge_into_root(old)
            self.areas[self.root].declared = True

    def leaves(self) -> dict[str, frozenset[str]]:
        """The undivided areas within each area."""
        parents = {area.parent for area in self.areas.values() if not area.union_of}
        within: dict[str, set[str]] = defaultdict(set)
        for code, area in self.areas.items():
            if code not in parents and not area.union_of:
                for container in (code, *self.ancestors(code)):
                    within[container].add(code)
        for code, area in self.areas.items():
            within[code].update(*(within[member] for member in area.union_of))
        return {code: frozenset(within[code]) for code in self.areas}


def declare(rows: Sequence[Declaration]) -> AreaTree:
    """Merge the rows of all areas files into one tree."""
    tree = AreaTree()
    hierarchies = sorted({row["source"] for row in rows if row["parent"]})
    others = sorted({row["source"] for row in rows} - set(hierarchies))
    described: list[tuple[Area, Declaration]] = []
    for source in (*hierarchies, *others):
        # Two rows of one file are two areas however alike their codes, so look all up first.
        own = [(tree.find(row["reported_area"]), row) for row in rows if row["source"] == source]
        for known, row in own:
            area = tree.areas[known or tree.add(row["reported_area"], declared=True)]
            area.name = area.name or row["name"]
            area.outline = area.outline or row["outline"]
            for spelling in filter(None, (row["name"], *(row["aliases"] or ()))):
                tree.call(spelling, area.code)
            described.append((area, row))
    for area, row in described:
        _link(tree, area, row)
    _choose_root(tree, [area for area, row in described if row["source"] in hierarchies])
    _place_unions(tree)
    return tree


def _link(tree: AreaTree, area: Area, row: Declaration) -> None:
    def declared(spelling: str) -> str:
        return tree.find(spelling) or tree.add(spelling, declared=True)

    if row["parent"] and (parent := declared(row["parent"])) != area.code:
        if area.parent not in (None, parent):
            raise BrasshouseError(
                f"The area {area.code!r} is given two parents, {area.parent!r} and {parent!r}. "
                "To change the hierarchy, load the corrected file with --replace."
            )
        area.parent, area.has_declared_parent = parent, True
    if row["union_of"]:
        area.union_of = tuple(sorted({declared(member) for member in row["union_of"]}))


def _choose_root(tree: AreaTree, in_hierarchy: Iterable[Area]) -> None:
    """The root is the one top of the hierarchy; several tops stand under `national`."""
    tops = {
        (area.code, *tree.ancestors(area.code))[-1] for area in in_hierarchy if not area.union_of
    }
    if len(tree.areas) == 1 and not next(iter(tree.areas.values())).outline:
        tops = set(tree.areas)  # a file of one row names the country
    if national := tree.find(NATIONAL):
        tops = {(national, *tree.ancestors(national))[-1]}
    tree.root = tops.pop() if len(tops) == 1 else tree.add(NATIONAL, declared=False)
    tree.call(NATIONAL, tree.root)
    for area in tree.areas.values():
        if area.parent is None and area.code != tree.root:
            area.parent = tree.root


def _place_unions(tree: AreaTree) -> None:
    """A former area stands under the smallest area that holds all of its members."""
    parents = {area.parent for area in tree.areas.values()}
    for area in tree.areas.values():
        if not area.union_of:
            continue
        if area.code in parents or any(tree.areas[member].union_of for member in area.union_of):
            raise BrasshouseError(
                f"The former area {area.code!r} must be a union of today's areas: it can have no "
                "children, and its members cannot be unions. Give it a name of its own, such as "
                f"'{area.code} 2006'."
            )
        first, *rest = (tree.ancestors(member) for member in area.union_of)
        area.parent = next((a for a in first if all(a in other for other in rest)), tree.root)
