"""Whether the areas can be put in order. It is decided here, for every page, chart and sentence."""

from typing import Any, Literal

import pandas as pd

from brasshouse.warehouse.browsing import estimates
from brasshouse.warehouse.browsing.snapshot import Snapshot

SURE = 0.975  # a probability beyond this, on either side, lies outside a 95% interval

Doubt = Literal["sources disagree", "no clear difference"]


def doubt(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> Doubt | None:
    """Why the areas of one level cannot be ranked, or None if they can.

    Where the sources disagree in most areas, their errors may differ between areas by more than
    the intervals allow.
    """
    rows = estimates.ranking(snapshot, indicator, sex, year, depth).query("not is_root")
    if len(rows) < 2:
        return None
    if 2 * rows["area"].isin(disputed(snapshot, indicator, year)).sum() > len(rows):
        return "sources disagree"
    chances = pd.concat([rows["p_above_parent"], rows["p_above_country"]]).dropna()
    if chances.empty:  # numbers of deaths have no ranks, and nor has an early version
        is_clear = rows["lower"].max() > rows["upper"].min()
    else:
        is_clear = chances.map(side_by_chance).any()
    return None if is_clear else "no clear difference"


def disputed(snapshot: Snapshot, indicator: str, year: int) -> list[str]:
    """The areas in which the sources disagree. Numbers of deaths mostly tell an area's size."""
    if indicator.endswith("_deaths"):
        return []
    return snapshot.column(
        """SELECT area FROM cautions WHERE code = 'sources_disagree' AND indicator = ?
            AND ? BETWEEN first_year AND last_year""",
        indicator, year,
    )  # fmt: skip


def arranged(
    snapshot: Snapshot, rows: pd.DataFrame, indicator: str, sex: str, year: int
) -> tuple[pd.DataFrame, Doubt | None]:
    """Rows of areas as they are if their deepest level can be ranked, and otherwise by name."""
    if rows.empty:
        return rows, None
    depth = max(snapshot.depths[area] for area in rows["area"])
    if (found := doubt(snapshot, indicator, sex, year, depth)) is None:
        return rows, None
    position = {area: index for index, area in enumerate(snapshot.names)}
    unranked = rows.drop(columns=rows.filter(regex="^(rank|out_of|p_above)").columns)
    return unranked.sort_values("area", key=lambda areas: areas.map(position)), found


def chance_above(row: Any, whole: Any) -> float:
    """The probability that an area is above its parent or the country; NaN without ranks."""
    chance = row.p_above_parent if row.parent == whole.area else row.p_above_country
    return float("nan") if pd.isna(chance) else float(chance)


def side(row: Any, whole: Any) -> int:
    """1 if an area is clearly above its parent or country, -1 if clearly below, or else 0."""
    chance = chance_above(row, whole)
    if pd.isna(chance):  # this test is the stricter
        return int(row.lower > whole.upper) - int(row.upper < whole.lower)
    return side_by_chance(chance)


def side_by_chance(chance: float) -> int:
    return int(chance >= SURE) - int(chance <= 1 - SURE)
