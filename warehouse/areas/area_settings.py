"""Settings that have a value of their own in some areas."""

from brasshouse.warehouse.areas import geography
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.storage import settings
from brasshouse.warehouse.storage.database import Connection

INHERIT = "inherit"  # removes an area's own value


def own_values(con: Connection, chosen: settings.Settings, key: str) -> dict[str, str]:
    """The value of `key` for each area that has one of its own."""
    return {area: chosen[stored] for stored, area in _areas(con, chosen, key).items()}


def value_in(con: Connection, key: str, area: str) -> str:
    """The area's own value, or that of the nearest area above it, or the warehouse's."""
    _require_by_area(key)
    chosen = settings.read(con)
    if (code := geography.code_below_root(con, area)) is None:
        return chosen[key]
    own = own_values(con, chosen, key)
    lineage = (code, *geography.read_tree(con).ancestors(code))
    return next((own[each] for each in lineage if each in own), chosen[key])


def write(con: Connection, key: str, value: object, area: str) -> None:
    _require_by_area(key)
    if (code := geography.code_below_root(con, area)) is None:
        settings.write(con, key, value)
        return
    for stored, its_area in _areas(con, settings.read(con), key).items():
        if its_area == code:
            settings.remove(con, stored)
    if str(value).strip().lower() != INHERIT:
        settings.write(con, key, value, code)


def _areas(con: Connection, chosen: settings.Settings, key: str) -> dict[str, str]:
    """The area that each stored key now stands for, since its name may have been matched.

    Where two areas have become one, the key that has its code comes last, and so prevails.
    """
    prefix = settings.key_in(key, "")
    named = {stored: stored.removeprefix(prefix) for stored in chosen if stored.startswith(prefix)}
    if not named:
        return {}
    tree = geography.read_tree(con)
    return {
        stored: min(found)
        for stored in sorted(named, key=lambda each: named[each] in tree.areas)
        if len(found := tree.matches(named[stored])) == 1
    }


def _require_by_area(key: str) -> None:
    if not settings.require(key).by_area:
        able = ", ".join(name for name, setting in settings.KNOWN.items() if setting.by_area)
        raise BrasshouseError(f"{key} holds for the whole warehouse. Only {able} takes --area.")
