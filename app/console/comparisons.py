"""What `diff` and `whatif` print on stdout."""

from __future__ import annotations

from typing import TYPE_CHECKING

from brasshouse.app.console.summaries import rows
from brasshouse.app.console.text_table import paragraph

if TYPE_CHECKING:
    import pandas as pd

    from brasshouse.warehouse import Warehouse
    from brasshouse.warehouse.versions.diff import Diff

MOVES_SHOWN = 15
YEARS_SHOWN = 8
_DECIMALS = dict.fromkeys(("old", "new", "current", "value", "lower", "upper"), 2) | {"percent": 1}


def diff(warehouse: Warehouse, found: Diff) -> None:
    print(f"From version {found.old} to version {found.new}:")
    for change in found.changes or ["the sources, exclusions and settings are the same"]:
        print(paragraph(change, "  - "))
    if found.added or found.removed:
        print(f"{found.added:,} estimates were added and {found.removed:,} removed.")
    if found.moves.empty:
        print("No estimate moved.")
        return
    print("\nThe estimates that moved most, years with data first:")
    _table(found.moves.head(MOVES_SHOWN), _areas(warehouse))


def whatif(warehouse: Warehouse, tried: pd.DataFrame) -> None:
    from brasshouse.warehouse.estimates.whatif import largest_moves

    moves, areas = largest_moves(tried), _areas(warehouse)
    if moves.empty:
        print("No estimate would move.")
    else:
        print("The estimates that would move most, each in the year of its largest move:")
        _table(moves.head(MOVES_SHOWN), areas)
        country = tried[tried.area.isin(areas.index[:1]) & (tried.indicator == "u5mr")]
        country = country[(country.sex == "both") & (country.year % 5 == 0)]
        if len(country):
            print("\nUnder-five mortality in the whole country:")
            _table(country.tail(YEARS_SHOWN), areas)
        print()
    added, removed = tried.current.isna().sum(), tried.value.isna().sum()
    if added or removed:
        print(f"{added:,} estimates would be added and {removed:,} removed.")
    print("Nothing was changed or published. --format csv gives every estimate.")


def _areas(warehouse: Warehouse) -> pd.Series:
    """The names of the areas by their codes, the country first."""
    return warehouse.sql("SELECT area, name FROM areas ORDER BY depth").set_index("area")["name"]


def _table(figures: pd.DataFrame, areas: pd.Series) -> None:
    shown, names = figures.round(_DECIMALS), figures.area.map(areas).fillna(figures.area)
    if (names != figures.area).any():
        shown.insert(1, "name", names)
    rows(shown, "table")
