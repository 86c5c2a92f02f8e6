"""One kind of count, from every usable source, on common areas, sexes and age groups."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from brasshouse.estimation.registry import age_groups, imputation
from brasshouse.estimation.registry.age_groups import GROUPS, LOWEST_OPEN_AGE
from brasshouse.sql.registry import SHARES_OF_YEAR
from brasshouse.warehouse.estimates.registry.tree import Tree
from brasshouse.warehouse.storage.database import Connection

INFANT_SHARE = 0.7  # of deaths reported as 0-4; the registry's 5q0 hardly depends on it
CLOSED_TOP = 80  # a file with no open group that stops by this age says nothing of the older


@dataclass(frozen=True)
class Tabulation:
    """Counts as [area, sex, time, age group]. NaN is a gap: nobody reported on that cell."""

    times: np.ndarray  # calendar years of events, or decimal dates of censuses
    counts: imputation.Counts  # the tables as reported
    rollup: sparse.csr_array  # [area and time, table]: the tables that make up each total
    table_bounds: np.ndarray  # [table, age group]: whether the table tells this lower bound
    table_scope: np.ndarray  # [table, male and female, age group]: whom the table is about
    sources: np.ndarray  # [area, time]
    share: np.ndarray  # [area, time]: how much of the year an event count covers

    def _add_up(self, by_table: np.ndarray) -> np.ndarray:
        sums = self.rollup @ by_table.reshape(len(by_table), -1).astype(float)
        return np.asarray(sums.reshape(*self.share.shape, *by_table.shape[1:]))

    def totals(self, by_table: np.ndarray) -> np.ndarray:
        """From [table, sex, age group] to the totals of all areas."""
        return np.where(self._covered, self._add_up(by_table), np.nan).swapaxes(1, 2)

    @cached_property
    def _covered(self) -> np.ndarray:
        covered = self._add_up(self.table_scope) > 0
        by_sex = self.counts.covered.shape[1] == 2
        return covered if by_sex else np.asarray(covered.all(axis=2, keepdims=True))

    @cached_property
    def reported(self) -> np.ndarray:
        return self.totals(self.counts.reported())

    @cached_property
    def imputed(self) -> np.ndarray:
        return self.totals(imputation.expected(self.counts))

    @cached_property
    def bounds(self) -> np.ndarray:
        """[area, time, age group]: the lower bounds that every table in the total tells."""
        return np.asarray(self._add_up(~self.table_bounds) == 0)

    @cached_property
    def open_age(self) -> np.ndarray:
        """[area, time]: where the open group begins."""
        return age_groups.open_age(self.bounds)

    @cached_property
    def annual(self) -> np.ndarray:
        """Reported and imputed together, and for events scaled up to a whole year."""
        return np.asarray((self.reported + self.imputed) / self.share[:, None, :, None])


def read(con: Connection, kind: str, tree: Tree, *, by_sex: bool) -> Tabulation | None:
    """None if no usable source of this kind tells ages."""
    links = con.execute("FROM registry_tables WHERE kind = ? ORDER BY id, area", [kind]).df()
    if links["youngest"].isna().all():
        return None
    times, links["when"] = np.unique(links["time"], return_inverse=True)
    links["place"] = tree.places(links["area"])
    tables = links.drop_duplicates("id")
    shares, source_bounds = _regroupings(con, kind)
    told = np.array([source_bounds.get(source, GROUPS == 0) for source in tables["source"]])
    sexes = tables[["males", "females"]].astype("boolean").fillna(True).to_numpy(bool)
    scope = sexes[..., None] & _ages_covered(tables, told)[:, None]
    counts = _counts(con, kind, tables, shares, scope if by_sex else scope.any(1, keepdims=True))

    share = np.ones((len(tree.areas), len(times)))
    sources = np.full(share.shape, None)
    sources[links["place"], links["when"]] = links["source"]
    if kind != "population":
        share = shares_of_year(con, kind, tree, times)
    rollup = _rollup(links, counts, tree, share, sources)
    return Tabulation(times, counts, rollup, told | ~scope.any(axis=1), scope, sources, share)


def shares_of_year(con: Connection, kind: str, tree: Tree, years: np.ndarray) -> np.ndarray:
    rows = con.execute(SHARES_OF_YEAR, {"kind": kind}).df()
    table = rows.pivot(index="area", columns="time", values="share")
    return np.array(table.reindex(index=tree.areas, columns=years), dtype=float)


def _rollup(
    links: pd.DataFrame,
    counts: imputation.Counts,
    tree: Tree,
    share: np.ndarray,
    sources: np.ndarray,
) -> sparse.csr_array:
    """Where no one source has all of an area's parts, its total is the sum of theirs.

    `share` and `sources` are filled in for such totals.
    """
    members: dict[tuple[int, int], list[int]] = {}
    for place, when, table in links[["place", "when", "id"]].to_numpy().tolist():
        members.setdefault((place, when), []).append(table)
    for area, parts in tree.divided:
        for when in range(share.shape[1]):
            if not all((part, when) in members for part in parts) or np.ptp(share[parts, when]):
                continue
            own = set(sources[[area], when]) - {None}
            if not own or own < set(sources[parts, when]):
                members[area, when] = [table for part in parts for table in members[part, when]]
                share[area, when], sources[area, when] = (
                    share[parts[0], when],
                    sources[parts[0], when],
                )
    totals = [place * share.shape[1] + when for (place, when), of in members.items() for _ in of]
    tables = np.concatenate(list(members.values()))
    shape = share.size, len(counts.covered)
    return sparse.csr_array((np.ones(len(tables)), (totals, tables)), shape=shape)


def _counts(
    con: Connection, kind: str, tables: pd.DataFrame, shares: pd.DataFrame, covered: np.ndarray
) -> imputation.Counts:
    """The rows in the abridged age groups."""
    con.register("shares", shares)
    rows = con.execute(
        """SELECT id, coalesce(cause, '') AS cause,
            CASE WHEN NOT $by_sex OR sex = 'male' THEN 0 WHEN sex = 'female' THEN 1 ELSE -1 END
                AS sex,
            coalesce(s.position, -1) AS position,
            round(sum(c.count * coalesce(s.share, 1)), 6) AS count
        FROM used_counts c LEFT JOIN shares s
            ON (s.source, s.age, s.age_end) = (c.source, c.age, coalesce(c.age_end, -1))
        WHERE kind = $kind GROUP BY 1, 2, 3, 4 ORDER BY 1, 2, 3, 4""",
        {"kind": kind, "by_sex": covered.shape[1] == 2},
    ).df()
    con.unregister("shares")
    return imputation.Counts(
        table=rows["id"].to_numpy(int),
        cause=pd.factorize(rows["cause"], sort=True)[0],
        sex=rows["sex"].to_numpy(int),
        age=rows["position"].to_numpy(int),
        count=rows["count"].to_numpy(float),
        area=pd.factorize(tables["reported_area"], sort=True)[0],
        year=tables["when"].to_numpy(),
        covered=covered,
    )


def _regroupings(con: Connection, kind: str) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """How each source's age groups divide between the abridged ones, and the bounds it tells."""
    groups = con.execute(
        """SELECT source, age, age_end, round(sum(count), 6) AS count FROM used_counts
        WHERE kind = ? AND age NOTNULL GROUP BY ALL ORDER BY ALL""",
        [kind],
    ).df()
    pieces, bounds = [], {}
    for source, own in groups.groupby("source"):
        age, end, count = own[["age", "age_end", "count"]].astype(float).to_numpy().T
        shares = age_groups.shares(age, end, count, INFANT_SHARE if kind == "deaths" else None)
        group, position = np.nonzero(shares)
        piece = own.iloc[group][["source", "age", "age_end"]].fillna(-1)
        pieces.append(piece.assign(position=position, share=shares[group, position]))
        bounds[source] = np.asarray(~age_groups.hidden_bounds(age, end).any(axis=0))
    return pd.concat(pieces), bounds


def _ages_covered(tables: pd.DataFrame, bounds: np.ndarray) -> np.ndarray:
    """A file of children or of adults alone is silent on the rest, as is a low open group."""
    youngest, end = tables[["youngest", "end_age"]].astype(float).to_numpy().T[..., None]
    open_age = age_groups.open_age(bounds)[:, None]
    end = np.where(end > CLOSED_TOP, np.inf, end)
    end = np.where(np.isinf(end) & (open_age < LOWEST_OPEN_AGE), open_age, end)
    return np.asarray((np.append(GROUPS[1:], np.inf) > youngest) & (end > GROUPS))
