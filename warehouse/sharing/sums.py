"""The sums that hold among the cells of a table: over areas, and within a cell of a coarser one.

A cell has a `weight`, the sum of its respondents' weights, and `squares`, that of their squares.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation.suppression import ELSEWHERE, Floats, Sums

LINK = ["sum", "whole", "area"]


def area_links(areas: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """The sums that hold among these areas, as (a name for the sum, its total, one of its parts).

    A former area is the sum of its members, and can stand for them in its parent's sum. The
    names of the sums start with a line break, which no area's does.
    """
    present = set(areas.area)
    children: dict[str, list[str]] = defaultdict(list)
    formers = []
    for area, parent, union_of in areas[["area", "parent", "union_of"]].itertuples(index=False):
        members = present.intersection(union_of) if np.ndim(union_of) else set()
        if members:
            formers.append((area, parent, members))
        elif parent in present:
            children[parent].append(area)
    for parent, parts in children.items():
        yield from ((f"\nchildren of {parent}", parent, part) for part in parts)
    for former, parent, members in formers:
        yield from ((f"\nmembers of {former}", former, member) for member in sorted(members))
        if members <= set(children[parent]):
            parts = [former, *(part for part in children[parent] if part not in members)]
            yield from ((f"\nbeside {former}", parent, part) for part in parts)


def sums_over_areas(cells: pd.DataFrame, links: pd.DataFrame, keys: Sequence[str]) -> Sums:
    numbered = cells.assign(cell=np.arange(len(cells)))[cells.weight > 0]
    totals = numbered.rename(columns={"area": "whole"})[["whole", *keys, "cell"]]
    parts = numbered.merge(links.astype(numbered.area.dtype)).merge(
        totals, on=["whole", *keys], suffixes=("", "_of_total")
    )
    part_of = parts.groupby(["sum", *keys], dropna=False).ngroup().to_numpy()
    total = parts.cell_of_total.to_numpy()[np.unique(part_of, return_index=True)[1]]
    remainder = _remainder(cells.iloc[total], parts, part_of)
    return Sums(total, remainder, parts.cell.to_numpy(), part_of)


def sums_within_areas(cells: pd.DataFrame, totals: pd.DataFrame, keys: Sequence[str]) -> Sums:
    """`totals` has, for each cell, the coarser cell that it is a part of."""
    part = np.flatnonzero(totals.withheld.eq(False) & (cells.weight > 0))
    parts = cells.iloc[part]
    part_of = parts.groupby(list(keys)).ngroup().to_numpy()
    wholes = totals.iloc[part[np.unique(part_of, return_index=True)[1]]]
    return Sums(np.full(len(wholes), ELSEWHERE), _remainder(wholes, parts, part_of), part, part_of)


def _remainder(totals: pd.DataFrame, parts: pd.DataFrame, part_of: np.ndarray) -> Floats:
    """The respondents in each total who are in none of its parts. In a table, that is rounding."""
    weight, squares = (
        totals[name].to_numpy() - np.bincount(part_of, parts[name], len(totals))
        for name in ("weight", "squares")
    )
    is_real = totals.microdata.eq(True) & (weight > 1e-10 * totals.weight) & (squares > 0)
    remainder = np.zeros(len(totals))
    np.divide(weight**2, squares, out=remainder, where=is_real.to_numpy())
    return remainder
