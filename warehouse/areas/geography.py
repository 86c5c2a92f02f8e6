"""Derives the area tables from everything that has been loaded."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pyarrow as pa

from brasshouse.sql import catalog
from brasshouse.sql.schema import Table
from brasshouse.sql.tables.areas import AREA_LEAVES, AREA_NAMES, AREAS, COVERAGE, NEIGHBOURS, ROLLUP
from brasshouse.sql.tables.inputs import BORDERS, DECLARED_AREAS, EVENTS, IMPLIED_AREAS, RATES
from brasshouse.warehouse.areas import check_digits, implied, namesakes
from brasshouse.warehouse.areas.area_tree import AreaTree, declare
from brasshouse.warehouse.areas.regions_apart import leave_out_of_totals
from brasshouse.warehouse.areas.rollup import Extents, is_complete, totals
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import listed, nearest, suggestion
from brasshouse.warehouse.storage.database import Connection, column, insert, records

UNKNOWN = ""
# More unknown names than this cannot be misspellings. Comparing more pairs than this is slow.
_MOST_MATCHED, _MOST_COMPARISONS = 200, 100_000

# The spellings in each source, by calendar year where it has years.
Reported = Mapping[tuple[str, int | None], Sequence[str]]


@dataclass(frozen=True)
class Geography:
    tree: AreaTree
    reported: Reported
    borders: list[tuple[str, str]]
    codes: dict[str, str]  # the area that each spelling stands for
    sources: dict[str, set[str]]  # the sources that name each area
    remarks: list[str]


def read_tree(con: Connection) -> AreaTree:
    """The areas as they now stand, under every name that they answer to."""
    return _match(con, set(column(con, f"SELECT area FROM {AREAS.path}"))).tree


def code_below_root(con: Connection, name: str | None) -> str | None:
    """The code of the area that a user names. None stands for the whole country."""
    if name is None:
        return None
    tree = read_tree(con)
    if (code := tree.find(name)) is None:
        names = [known.name or known.code for known in tree.areas.values()]
        raise BrasshouseError(f"There is no area {name!r}. {suggestion(name, names, 'areas')}")
    return None if code == tree.root else code


def spellings_of(con: Connection, source: str, area: str) -> list[str]:
    """How a source spells an area. The source may be one that a file of rates names."""
    own = " UNION ".join(
        f"SELECT reported_area FROM {table.path} "
        f"WHERE $1 IN (source{', origin' if table is RATES else ''})"
        for table in _tables_with_areas()
    )
    query = f"SELECT reported_area FROM ({own}) JOIN {AREA_NAMES.path} USING (reported_area)"
    return column(con, f"{query} WHERE area = $2 ORDER BY 1", source, area)


def _tables_with_areas() -> list[Table]:
    loaded = catalog.tables("load")
    return [t for t in loaded if "reported_area" in t.names and t is not IMPLIED_AREAS]


def _match(con: Connection, published: set[str]) -> Geography:
    """Build the tree from the areas files, then from what the data files imply, then the rest."""
    reported = _reported(con)
    declared = records(con, f"FROM {DECLARED_AREAS.path} ORDER BY ALL")
    declaring = {row["source"] for row in declared}
    tree = declare(declared)
    of_data = {s: names for s, names in _by_source(reported).items() if s not in declaring}
    namesakes.set_apart(con, tree, of_data)
    borders = con.execute(f"SELECT reported_area, neighbour FROM {BORDERS.path}").fetchall()
    spellings = {name for names in (*reported.values(), *borders) for name in names} - {UNKNOWN}
    same = check_digits.same_areas(spellings, set(tree.areas))
    for spelling, other in same.items():
        tree.call(spelling, tree.meet(other), is_code=True)

    places = records(con, f"FROM {IMPLIED_AREAS.path} ORDER BY ALL")
    codes: dict[str, str] = {}
    remarks: list[str] = []
    for of_areas_files in (True, False):
        rows = [row for row in places if (row["source"] in declaring) == of_areas_files]
        codes |= implied.meet_places(tree, rows)
        remarks += implied.link(tree, rows, codes)
    # A code that has been published keeps its spelling; else the best-written spelling wins.
    order = sorted(
        spellings, key=lambda s: (s not in published, s.isupper(), s.islower(), s.isascii(), s)
    )
    codes |= {spelling: codes.get(spelling) or tree.meet(spelling) for spelling in order}

    files: dict[str, set[str]] = defaultdict(set)
    for (source, _), names in reported.items():
        files[source].update(codes[name] for name in names if name != UNKNOWN)
    if country := implied.whole_country(tree, places, codes, files.values()):
        tree.merge_into_root(country)
        codes = {name: tree.root if code == country else code for name, code in codes.items()}
    sources: dict[str, set[str]] = defaultdict(set)
    for source, areas in files.items():
        for code in areas - {country}:
            for area in (code, *(a for a in tree.ancestors(code) if tree.areas[a].is_placed)):
                sources[area].add(source)
    return Geography(tree, reported, borders, {s: codes[s] for s in order}, sources, remarks)


def rebuild(con: Connection, loaded: Iterable[str] = ()) -> list[str]:
    """Rewrite the area tables, and return what the user should know about new names."""
    before = set(column(con, f"SELECT area FROM {AREAS.path}"))
    parts = column(con, f"SELECT area FROM {AREAS.path} WHERE parent NOTNULL ORDER BY area")
    found = _match(con, before)
    tree, reported, borders, codes = found.tree, found.reported, found.borders, found.codes
    extents = Extents.of(tree)

    _replace(con, AREAS, _area_rows(tree))
    _replace(con, AREA_NAMES, codes.items())
    _replace(
        con, AREA_LEAVES, [(a, leaf) for a, within in extents.leaves.items() for leaf in within]
    )
    pairs = {(codes[a], codes[b]) for a, b in borders if codes[a] != codes[b]}
    _replace(con, NEIGHBOURS, pairs | {(b, a) for a, b in pairs})
    _write_totals(con, extents, reported, codes)
    leave_out_of_totals(con)
    absorbed = [
        f"{part!r} was an area of its own, and is now read as the whole country. If that is "
        "wrong, give the country another name, or drop the areas file that names it."
        for part in parts
        if codes.get(part) == tree.root and _stands_beside_others(part, reported)
    ]
    doubts = namesakes.check(con, _by_source(reported), loaded)
    return [*found.remarks, *absorbed, *doubts, *_remarks(tree, before, found.sources)]


def _stands_beside_others(name: str, reported: Reported) -> bool:
    return any(name in names and len(names) > 1 for names in reported.values())


def _reported(con: Connection) -> Reported:
    parts = [
        f"SELECT DISTINCT source, {'year' if table is EVENTS else 'NULL::INTEGER'} AS year, "
        f"reported_area FROM {table.path}"
        for table in _tables_with_areas()
    ]
    query = f"SELECT source, year, list(reported_area) FROM ({' UNION '.join(parts)}) GROUP BY ALL"
    return {(source, year): names for source, year, names in con.execute(query).fetchall()}


def spellings_by_source(con: Connection) -> dict[str, set[str]]:
    return _by_source(_reported(con))


def _by_source(reported: Reported) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for (source, _), names in reported.items():
        found.setdefault(source, set()).update(name for name in names if name != UNKNOWN)
    return found


def _area_rows(tree: AreaTree) -> Iterable[tuple[Any, ...]]:
    for code, area in tree.areas.items():
        depth, members = len(tree.ancestors(code)), list(area.union_of) or None
        yield code, area.name or code, area.parent, depth, area.declared, members, area.outline


def _write_totals(
    con: Connection, extents: Extents, reported: Reported, codes: Mapping[str, str]
) -> None:
    microdata = dict(
        con.execute(  # the sources of counts: censuses and surveys, which have a date, and events
            "SELECT source, microdata FROM sources "
            f"WHERE date IS NOT NULL OR source IN (SELECT source FROM {EVENTS.path})"
        ).fetchall()
    )
    spelt: dict[tuple[str, int | None], dict[str, list[str]]] = {}
    covered: dict[tuple[str, int | None], frozenset[str]] = defaultdict(frozenset)
    for (source, year), names in reported.items():
        if source in microdata:
            spelt[source, year] = defaultdict(list)
            for name in set(names) - {UNKNOWN}:
                spelt[source, year][codes[name]].append(name)
            # A small area may have no record in a year, and is still covered.
            covered[source, None if microdata[source] else year] |= extents.covered(
                spelt[source, year]
            )

    rollup, coverage, root, footprints = [], [], extents.tree.root, set(covered.values())
    for (source, year), by_area in spelt.items():
        if UNKNOWN in reported[source, year]:
            if not by_area or (microdata[source] and root in by_area):
                by_area[root].append(UNKNOWN)
            elif root not in by_area:
                rollup.append((source, year, UNKNOWN, root))
        own = covered[source, None if microdata[source] else year]
        for area, total in totals(extents, frozenset(by_area), microdata=microdata[source]).items():
            rollup += [(source, year, name, area) for part in total.parts for name in by_area[part]]
            complete = total.finest or is_complete(extents, area, own, footprints)
            coverage.append((source, year, area, total.finest, complete, None))
    _replace(con, ROLLUP, rollup)
    _replace(con, COVERAGE, coverage)


def _replace(con: Connection, table: Table, rows: Iterable[Sequence[Any]]) -> None:
    con.execute(f"DELETE FROM {table.path}")
    ordered = sorted(rows, key=str)
    insert(
        con, table, pa.Table.from_pylist([dict(zip(table.names, r, strict=True)) for r in ordered])
    )


def _remarks(tree: AreaTree, before: set[str], sources: Mapping[str, set[str]]) -> list[str]:
    """Point out undeclared areas that may be misspellings, or may overlap the known ones."""
    areas = [area for area in tree.areas.values() if area.code != tree.root]

    @cache
    def others(own: frozenset[str], is_new: bool) -> dict[str, str]:
        """Names that stand side by side in one file are different places."""
        return {
            other.name or other.code: other.code
            for other in areas
            if (is_new or (other.code not in before and other.declared))
            and own.isdisjoint(sources[other.code])
        }

    above_declared = {a for area in areas if area.declared for a in tree.ancestors(area.code)}
    remarks: list[str] = []
    strangers: list[str] = []
    matched = 0
    for area in areas:
        if area.declared:
            continue
        apart = others(frozenset(sources[area.code]), area.code not in before)
        is_worth_matching = matched < _MOST_MATCHED and matched * len(apart) < _MOST_COMPARISONS
        is_worth_matching &= bool(apart) and not area.code.isdecimal()
        matched += is_worth_matching
        if is_worth_matching and (close := nearest(area.code, apart)):
            remarks.append(
                f"The area {area.code!r} nearly matches {close!r}, but is kept apart. If they are "
                "one place, load an areas file that lists one among the `aliases` of the other."
            )
        elif apart and area.parent == tree.root and area.code not in above_declared:
            strangers.append(area.code)
    if strangers:
        remarks.append(
            f"No areas file declares {listed(sorted(strangers))}, so each stands directly under "
            f"{tree.root!r} as an area of its own. If any overlaps other areas, load an areas "
            "file that gives its `parent`, `aliases` or `union_of`."
        )
    return remarks
