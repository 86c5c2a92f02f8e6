"""The cells of each source that must be withheld, from whole areas down to single parities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from brasshouse.estimation.suppression import ELSEWHERE, Floats, Sums, too_few, withhold
from brasshouse.sql.tables.women import TOTAL

# The ways in which an area's women are divided, with the columns that name each part. `sexed` has
# one part: the women who gave their children's sex, who alone stand behind the rows by sex.
DIVISIONS = {
    "subgroup": ["dimension", "level"],
    "age": ["age_group"],
    "parity": ["parity"],
    "sexed": [],
}
_MEASURES = ["respondents", "weight", "squares"]


class Cells:
    """`respondents` holds the rows of `respondents_query`, and `minimum` is sharing.min_cell."""

    def __init__(self, respondents: pd.DataFrame, minimum: int) -> None:
        self.respondents, self.minimum = respondents, minimum
        self._counted: dict[frozenset[str], pd.DataFrame] = {}
        self._withheld: dict[frozenset[str], pd.DataFrame] = {}

    def small(self, divisions: frozenset[str]) -> pd.DataFrame:
        """The cells with too few respondents, in the table that has these divisions."""
        cells = self._count(divisions)
        return cells.loc[too_few(cells.respondents.to_numpy(), self.minimum), _keys(divisions)]

    def small_or_covering(self, divisions: frozenset[str]) -> pd.DataFrame:
        """The small cells, and those from which subtraction would give them."""
        cells = self._decide(divisions)
        return cells.loc[cells.withheld, _keys(divisions)]

    def small_counts(self, counts: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
        """Of rows with `area`, `keys` and a `weight` of people, the small and the covering."""
        cells = counts[counts.weight > 0].reset_index(drop=True)
        areas = self.respondents[["area", "parent", "union_of"]].drop_duplicates("area")
        links = pd.DataFrame(_area_sums(areas[areas.area.isin(cells.area)]), columns=_LINK)
        if "source" in keys:
            sums = self.respondents.groupby("source")[["squares", "weight"]].sum()
            each = cells.source.map(sums.squares / sums.weight).fillna(1).clip(lower=1)
        else:
            each = 1.0
        cells = cells.assign(
            respondents=cells.weight / each, squares=cells.weight * each, microdata=True
        )
        sums = _sums_over_areas(cells, links, keys)
        none = np.zeros(len(cells), dtype=bool)
        return cells[withhold(cells.respondents.to_numpy(), none, sums, self.minimum)]

    @cached_property
    def _links(self) -> pd.DataFrame:
        areas = self.respondents.drop_duplicates(["source", "area"])
        rows = [
            (source, *link) for source, own in areas.groupby("source") for link in _area_sums(own)
        ]
        return pd.DataFrame(rows, columns=["source", *_LINK]).astype(areas.area.dtype)

    def _count(self, divisions: frozenset[str]) -> pd.DataFrame:
        if divisions not in self._counted:
            rows = self.respondents
            rows = rows[(rows.dimension != TOTAL) == ("subgroup" in divisions)]
            if "sexed" in divisions:
                rows = _with_sex_of_children(rows)
            grouped = rows.groupby([*_keys(divisions), "microdata"], as_index=False)
            self._counted[divisions] = grouped[_MEASURES].sum()
        return self._counted[divisions]

    def _decide(self, divisions: frozenset[str]) -> pd.DataFrame:
        """Coarser tables are decided first, and a cell withheld there takes its parts with it.

        Subtraction then still gives the pool of the areas that are withheld under one parent. So
        each pool takes part as one more area, whose own small cells must be covered too.
        """
        if divisions in self._withheld:
            return self._withheld[divisions]
        cells = self._count(divisions)
        if cells.empty:
            return cells.assign(withheld=False)
        # Nothing is published by parity for all ages, and only `quality` for all ages at all.
        coarser = {d: divisions - {d} for d in divisions if d != "age" or "parity" not in divisions}
        summed = sorted(d for d in coarser if d != "age" or len(divisions) == 1)
        lost = {
            d: _beside(cells, self._decide(by), by).withheld.eq(True) for d, by in coarser.items()
        }
        inherited = pd.DataFrame(lost, index=cells.index, dtype=bool)
        pooled = inherited[summed].all(axis=1) & bool(summed)
        own = cells[~pooled].assign(withheld=inherited[~pooled].any(axis=1))
        every = pd.concat([own, self._pools(cells[pooled], divisions)], ignore_index=True)
        links = pd.concat(
            [self._links, self._links.assign(area=self._links["sum"]).drop_duplicates()]
        )
        sums = _sums_over_areas(every, links, [key for key in _keys(divisions) if key != "area"])
        for division in summed:
            by = coarser[division]
            decided = self._decide(by)
            totals = pd.concat([decided, self._pools(decided[decided.withheld], by)])
            apart = ["dimension"] if division == "subgroup" else []
            sums += _sums_within_areas(every, _beside(every, totals, by), [*_keys(by), *apart])
        already, withheld = every.withheld.to_numpy(dtype=bool), pooled.to_numpy(copy=True)
        found = withhold(every.respondents.to_numpy(dtype=float), already, sums, self.minimum)
        withheld[~withheld] = found[: len(own)]
        self._withheld[divisions] = cells.assign(withheld=withheld)
        return self._withheld[divisions]

    def _pools(self, cells: pd.DataFrame, divisions: frozenset[str]) -> pd.DataFrame:
        """These cells added up within each sum of areas, whose name stands for their area."""
        if cells.empty:
            return cells.assign(withheld=False)
        parts = cells.merge(self._links).assign(area=lambda rows: rows["sum"])
        pools = parts.groupby([*_keys(divisions), "microdata"], as_index=False)[_MEASURES].sum()
        return pools.assign(withheld=False)


def _beside(cells: pd.DataFrame, totals: pd.DataFrame, divisions: frozenset[str]) -> pd.DataFrame:
    """For each cell, the row of `totals`, a table with fewer `divisions`, that it is a part of."""
    return cells[_keys(divisions)].merge(totals, how="left")


def _keys(divisions: frozenset[str]) -> list[str]:
    divided = (key for name, keys in DIVISIONS.items() if name in divisions for key in keys)
    return ["source", "area", *divided]


def _with_sex_of_children(rows: pd.DataFrame) -> pd.DataFrame:
    """Nothing, for a source in which all women or none gave their children's sex."""
    totals = rows.groupby("source")[["weight", "weight_sexed"]].transform("sum")
    rows = rows[totals.weight_sexed.between(0, totals.weight * (1 - 1e-10), inclusive="neither")]
    share = (rows.weight_sexed / rows.weight).fillna(0)
    return rows.assign(**{measure: rows[measure] * share for measure in _MEASURES})


_LINK = ["sum", "whole", "area"]


def _area_sums(areas: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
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


def _sums_over_areas(cells: pd.DataFrame, links: pd.DataFrame, keys: Sequence[str]) -> Sums:
    numbered = cells.assign(cell=np.arange(len(cells)))[cells.weight > 0]
    totals = numbered.rename(columns={"area": "whole"})[["whole", *keys, "cell"]]
    parts = numbered.merge(links.astype(numbered.area.dtype)).merge(
        totals, on=["whole", *keys], suffixes=("", "_of_total")
    )
    part_of = parts.groupby(["sum", *keys], dropna=False).ngroup().to_numpy()
    total = parts.cell_of_total.to_numpy()[np.unique(part_of, return_index=True)[1]]
    remainder = _remainder(cells.iloc[total], parts, part_of)
    return Sums(total, remainder, parts.cell.to_numpy(), part_of)


def _sums_within_areas(cells: pd.DataFrame, totals: pd.DataFrame, keys: Sequence[str]) -> Sums:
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
