"""The cells of each source's respondents to withhold, from whole areas down to single parities."""

from __future__ import annotations

from functools import cached_property

import pandas as pd

from brasshouse.estimation.suppression import too_few, withhold
from brasshouse.sql.tables.women import TOTAL
from brasshouse.warehouse.sharing.sums import LINK, area_links, sums_over_areas, sums_within_areas

# The ways in which an area's women are divided, with the columns that name each part. `sexed` has
# one part: the women who gave their children's sex, who alone stand behind the rows by sex.
DIVISIONS = {
    "subgroup": ["dimension", "level"],
    "age": ["age_group"],
    "parity": ["parity"],
    "sexed": [],
}
_MEASURES = ["respondents", "weight", "squares"]


class Respondents:
    """`respondents` holds the rows of `respondents_query`, and `minimum` is sharing.min_cell."""

    def __init__(self, respondents: pd.DataFrame, minimum: int) -> None:
        self.respondents, self.minimum = respondents, minimum
        self._counted: dict[frozenset[str], pd.DataFrame] = {}
        self._withheld: dict[frozenset[str], pd.DataFrame] = {}

    def small_or_covering(self, divisions: frozenset[str]) -> pd.DataFrame:
        """The small cells, and those from which subtraction would give them."""
        cells = self._decide(divisions)
        return cells.loc[cells.withheld, _keys(divisions)]

    @cached_property
    def _links(self) -> pd.DataFrame:
        areas = self.respondents.drop_duplicates(["source", "area"])
        rows = [
            (source, *link) for source, own in areas.groupby("source") for link in area_links(own)
        ]
        return pd.DataFrame(rows, columns=["source", *LINK]).astype(areas.area.dtype)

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
        is_small = too_few(cells.respondents.to_numpy(dtype=float), self.minimum)
        if not (is_small.any() or inherited.any(axis=None) or cells.microdata.any()):
            self._withheld[divisions] = cells.assign(withheld=False)
            return self._withheld[divisions]
        pooled = inherited[summed].all(axis=1) & bool(summed)
        own = cells[~pooled].assign(withheld=inherited[~pooled].any(axis=1))
        every = pd.concat([own, self._pools(cells[pooled], divisions)], ignore_index=True)
        links = pd.concat(
            [self._links, self._links.assign(area=self._links["sum"]).drop_duplicates()]
        )
        sums = sums_over_areas(every, links, [key for key in _keys(divisions) if key != "area"])
        for division in summed:
            by = coarser[division]
            decided = self._decide(by)
            totals = pd.concat([decided, self._pools(decided[decided.withheld], by)])
            apart = ["dimension"] if division == "subgroup" else []
            sums += sums_within_areas(every, _beside(every, totals, by), [*_keys(by), *apart])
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
