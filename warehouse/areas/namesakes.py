"""An area that has the name of its country, as the State of Mexico has, is not the country."""

from collections.abc import Iterable, Mapping

from brasshouse.sql.tables.areas import AREA_NAMES
from brasshouse.sql.tables.inputs import EVENTS, IMPLIED_AREAS, POPULATION
from brasshouse.sql.tables.women import TOTAL, WOMEN_COUNTS
from brasshouse.warehouse.areas.area_tree import NATIONAL, AreaTree
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import flag, fold
from brasshouse.warehouse.storage.database import Connection, column, scalar

# A total cannot fall below this share of the sum of its parts, even in a badly rounded table.
LEAST_SHARE_OF_PARTS = 0.9

_LARGEST_SHARE = f"""
    WITH counts AS (
        SELECT NULL AS year, reported_area, count FROM {POPULATION.path} WHERE source = $1
        UNION ALL SELECT year, reported_area, count FROM {EVENTS.path}
            WHERE source = $1 AND kind <> 'migrants'
        UNION ALL SELECT NULL, reported_area, women FROM {WOMEN_COUNTS.path}
            WHERE source = $1 AND dimension = '{TOTAL}'
    )
    SELECT max(own / parts) FROM (
        SELECT sum(count) FILTER (reported_area = $2) AS own,
            sum(count) FILTER (reported_area IN $3) AS parts
        FROM counts GROUP BY year HAVING parts > 0)"""

Spellings = Mapping[str, set[str]]  # of the areas in each source


def set_apart(con: Connection, tree: AreaTree, spellings: Spellings) -> None:
    """Take from the root each name that a source gives to one of the country's parts."""
    of_root = {
        name
        for name in set().union(*spellings.values())
        if fold(name) != NATIONAL and tree.root in tree.matches(name)
    }
    for source, names in spellings.items():
        for name in sorted(names & of_root):
            if _is_a_part(con, tree, source, name, names - of_root):
                tree.take_from_root(name)


def _is_a_part(con: Connection, tree: AreaTree, source: str, name: str, others: set[str]) -> bool:
    """In a table it is too small to be the total. Records have no total."""
    parents = {area.parent for area in tree.areas.values()} | {tree.root}
    implied = column(con, f"SELECT parent FROM {IMPLIED_AREAS.path} WHERE source = ?", source)
    parts = [o for o in others.difference(implied) if parents.isdisjoint(tree.matches(o))]
    if not parts:
        return False
    if scalar(con, "SELECT microdata FROM sources WHERE source = ?", source):
        # Beside a full list of areas, the country's name marks the records of unknown area.
        is_listed = all(tree.matches(part) for part in parts)
        return not is_listed or bool(tree.matches(name, other_than=tree.root))
    share = scalar(con, _LARGEST_SHARE, source, name, parts)
    return share is not None and share < LEAST_SHARE_OF_PARTS


def check(con: Connection, spellings: Spellings, loaded: Iterable[str]) -> list[str]:
    """A source with that name and no other area may mean either. It is refused as it is loaded."""
    ((root, country),) = con.execute("SELECT area, name FROM areas WHERE parent IS NULL").fetchall()
    areas = dict(con.execute(f"SELECT reported_area, area FROM {AREA_NAMES.path}").fetchall())
    kinds = dict(con.execute("SELECT source, kind FROM sources").fetchall())
    loaded = set(loaded)
    warnings = []
    for source, names in spellings.items():
        name = min(names, default="")
        if len(names) != 1 or kinds.get(source) == "areas" or areas[name] == root:
            continue
        if fold(name) == fold(country):
            advice = (
                f"{name!r} is the name of the country and of one of its areas, and {source} does "
                f"not show which it means. Load it with {flag('set', 'area', NATIONAL)} for the "
                f"country, or {flag('set', 'area', f'{name} ({NATIONAL})')} for the area."
            )
            if source in loaded:
                raise BrasshouseError(advice)
            if any(kinds.get(each) == "areas" for each in loaded):
                warnings.append(f"{advice} Until it is replaced, it counts for the area.")
    return warnings
