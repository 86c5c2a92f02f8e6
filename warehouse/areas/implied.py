"""Add to the tree of areas what the data files say of their places, where no areas file does."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from brasshouse.sql.tables.inputs import Evidence
from brasshouse.warehouse.areas.area_tree import AreaTree
from brasshouse.warehouse.parsing.names import fold, listed

Row = Mapping[str, Any]  # of IMPLIED_AREAS


def meet_places(tree: AreaTree, rows: Sequence[Row]) -> dict[str, str]:
    """The area of each place that the files describe, which is added if it is new.

    A parent that no area needs is not added: the areas files have already placed its children.
    """
    uses = Counter((row["source"], fold(row["name"])) for row in rows if row["name"])
    parents = {row["parent"] for row in rows}
    codes: dict[str, str] = {}
    for row in rows:
        if row["reported_area"] not in parents:
            is_unique = bool(row["name"]) and uses[row["source"], fold(row["name"])] == 1
            codes[row["reported_area"]] = _meet(tree, row, by_name=is_unique)
    return codes


def _meet(tree: AreaTree, row: Row, *, by_name: bool) -> str:
    spelling, name = row["reported_area"], row["name"]
    code = tree.find(spelling, within=row["parent"])
    if not code and by_name and len(named := tree.matches(name)) == 1:
        # Two numbers for one name may well be a province and its capital.
        code = next((c for c in named if not (c.isdecimal() and spelling.isdecimal())), None)
    code = code or tree.meet(spelling)
    area = tree.areas[code]
    if name and not area.declared and code != tree.root:
        area.name = area.name or name
        if by_name and not tree.matches(name):
            tree.call(name, code)
    if not tree.matches(spelling):
        tree.call(spelling, code)
    return code


def link(tree: AreaTree, rows: Sequence[Row], codes: dict[str, str]) -> list[str]:
    """Give areas the parents that the files imply. Returns what the user should know."""
    described: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        described[row["reported_area"]].append(row)
    wanted: dict[str, list[str]] = defaultdict(list)
    parts = {(row["source"], fold(row["reported_area"])) for row in rows if row["parent"]}
    waiting = [spelling for spelling in described if spelling in codes]
    for spelling in waiting:  # which grows as parents are met
        for row in described[spelling]:
            if row["parent"] and not tree.areas[codes[spelling]].has_declared_parent:
                if row["parent"] not in codes:
                    own = next(iter(described.get(row["parent"], ())), None)
                    own = own or {"reported_area": row["parent"], "name": None, "parent": None}
                    # A part with its parent's name, such as the State of Mexico, is not the parent.
                    by_name = bool(own["name"]) and (row["source"], fold(own["name"])) not in parts
                    codes[row["parent"]] = _meet(tree, own, by_name=by_name)
                    waiting += [row["parent"]] * (row["parent"] in described)
                parent = tree.areas[codes[row["parent"]]]
                if not (parent.union_of or (row["evidence"] == Evidence.SUMS and parent.declared)):
                    wanted[codes[spelling]].append(parent.code)
    return _choose_parents(tree, wanted)


def _choose_parents(tree: AreaTree, wanted: Mapping[str, list[str]]) -> list[str]:
    """Of several parents, the one that lies within the others is the nearest."""
    torn = []
    for child in sorted(wanted, key=lambda code: len(set(wanted[code]))):
        able = [p for p in dict.fromkeys(wanted[child]) if child not in (p, *tree.ancestors(p))]
        if able and child != tree.root and not tree.areas[child].union_of:
            nearest = max(able, key=lambda parent: len(tree.ancestors(parent)))
            tree.areas[child].parent = nearest
            tree.areas[child].is_placed = tree.areas[nearest].is_placed = True
            torn += [child] * (not set(able) <= {nearest, *tree.ancestors(nearest)})
    if not torn:
        return []
    return [
        f"The files put {listed(sorted(torn))} within different areas, and the first was followed. "
        "If one name stands for two places, give them codes; otherwise load an areas file that "
        "gives the `parent`."
    ]


def whole_country(
    tree: AreaTree, rows: Sequence[Row], codes: Mapping[str, str], files: Iterable[set[str]]
) -> str | None:
    """The implied parent that is the root under another name. `files` are each source's areas."""
    files = list(files)
    tops = [a for a in tree.areas.values() if a.parent == tree.root and not a.union_of]
    spelt = {row["reported_area"] for row in rows if row["evidence"] == Evidence.COUNTRY}
    named = {codes.get(spelling) or tree.find(spelling) for spelling in spelt}
    countries = [area for area in tops if area.code in named]
    if len(countries) == 1 and not countries[0].declared:
        code = countries[0].code
        beside = {other for areas in files if code in areas for other in areas} - {code, tree.root}
        return code if all(code in tree.ancestors(other) for other in beside) else None
    is_alone = len(tops) == 1 and not any(tree.root in areas for areas in files)
    totals = {codes.get(row["parent"]) for row in rows if row["evidence"] == Evidence.SUMS}
    return tops[0].code if is_alone and tops[0].code in totals and not tops[0].declared else None
