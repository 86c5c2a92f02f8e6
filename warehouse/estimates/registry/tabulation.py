"""Runs the tabulations of `sql/registry.py`, and turns their rows into arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import ibis
import numpy as np
import pandas as pd

from brasshouse.estimation.registry import age_groups, imputation, totals
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.totals import Totals
from brasshouse.estimation.registry.tree import Tree
from brasshouse.sql import registry as queries
from brasshouse.sql.schema import to_sql
from brasshouse.warehouse.estimates.registry.tree import read_tree
from brasshouse.warehouse.storage.database import Connection, column

INFANT_SHARE = 0.7  # of deaths reported as 0-4; the registry's 5q0 hardly depends on it
BOYS_SHARE = 105 / 205  # of births that are not by sex


@dataclass(frozen=True)
class Tabulation:
    """The counts that a refresh uses, once `tabulate` has chosen them."""

    con: Connection
    tree: Tree
    tables: pd.DataFrame
    groups: pd.DataFrame
    shares_of_year: pd.DataFrame
    reported_births: pd.DataFrame

    @property
    def by_sex(self) -> bool:
        """Whether the deaths and the censuses are both given by sex."""
        told = self.groups.groupby("kind")["by_sex"].any()
        return bool(told.reindex(["deaths", "population"]).dropna().all())

    def totals(self, kind: str) -> Totals | None:
        """Counts by area, sex, time and age, or None if no source of this kind has ages."""
        links = self.tables[self.tables["kind"] == kind]
        groups = self.groups[self.groups["kind"] == kind].dropna(subset="age")
        if groups.empty:
            return None
        times, when = np.unique(links["time"], return_inverse=True)
        links = links.assign(when=when, place=self.tree.places(links["area"]))
        tables = links.drop_duplicates("id")
        shares, bounds, ages = _regroupings(groups, kind, tables["source"].unique())
        told = np.array([bounds[source] for source in tables["source"]])
        sexes = tables[["males", "females"]].astype("boolean").fillna(True).to_numpy(bool)
        scope = sexes[..., None] & np.array([ages[source] for source in tables["source"]])[:, None]
        counts = self._counts(tables, shares, scope if self.by_sex else scope.any(1, keepdims=True))

        share = np.ones((len(self.tree.areas), len(times)))
        sources = np.full(share.shape, None)
        sources[links["place"], links["when"]] = links["source"]
        if kind != "population":
            share = self._shares_of_year(kind, times)
        rollup = totals.rollup(self.tree, links[["place", "when", "id"]].to_numpy(), share, sources)
        return Totals(times, counts, rollup, told | ~scope.any(axis=1), scope, sources, share)

    def births(self, years: np.ndarray) -> np.ndarray:
        """Births a year as [area, sex, year]; NaN where none are loaded."""
        rows = self.reported_births[self.reported_births["time"].isin(years)]
        boys = rows["sex"].map({"male": 1.0, "female": 0.0}).astype(float).fillna(BOYS_SHARE)
        cells = self.tree.places(rows["area"]), np.searchsorted(years, rows["time"])
        births = np.zeros((len(self.tree.areas), 2, len(years)))
        for sex, share in enumerate((boys, 1 - boys)):
            np.add.at(births[:, sex], cells, (share * rows["count"]).to_numpy())
        births = np.where(births > 0, births, np.nan)
        births /= self._shares_of_year("births", years)[:, None]
        for area, parts in self.tree.divided:
            births[area] = np.where(np.isnan(births[area]), births[parts].sum(axis=0), births[area])
        return births if self.by_sex else np.asarray(births.sum(axis=1, keepdims=True))

    def _shares_of_year(self, kind: str, years: np.ndarray) -> np.ndarray:
        rows = self.shares_of_year[self.shares_of_year["kind"] == kind]
        table = rows.pivot(index="area", columns="time", values="share")
        return np.array(table.reindex(index=self.tree.areas, columns=years), dtype=float)

    def _counts(
        self, tables: pd.DataFrame, shares: pd.DataFrame, covered: np.ndarray
    ) -> imputation.Counts:
        self.con.register(queries.AGE_SHARES.get_name(), shares)
        rows = _rows(self.con, queries.by_age_group)
        self.con.unregister(queries.AGE_SHARES.get_name())
        sex = rows["sex"].map({"male": 0, "female": 1}).astype(float).fillna(imputation.UNKNOWN)
        cause, labels = pd.factorize(rows["cause"], sort=True)
        return imputation.Counts(
            table=rows["id"].to_numpy(int),
            cause=cause,
            sex=sex.to_numpy(int) * self.by_sex,
            age=rows["group"].fillna(imputation.UNKNOWN).to_numpy(int),
            count=rows["count"].to_numpy(float),
            area=pd.factorize(tables["reported_area"], sort=True)[0],
            year=tables["when"].to_numpy(),
            covered=covered,
            labels=labels.tolist(),
        )


def tabulate(con: Connection, left_out: Sequence[str] = ()) -> Tabulation:
    """Choose the counts to use from every source but those left out."""
    con.execute(
        f"CREATE OR REPLACE TEMP TABLE {queries.LEFT_OUT.get_name()} AS "
        "SELECT unnest(?::VARCHAR[]) AS source",
        [list(left_out)],
    )
    for name, step in queries.STEPS.items():
        con.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {_sql(step)}")
    results = (queries.tables, queries.age_groups, queries.shares_of_year, queries.births)
    return Tabulation(con, read_tree(con), *(_rows(con, query) for query in results))


def household_sources(con: Connection) -> list[str]:
    """The sources of deaths that households reported in a census."""
    return sorted(column(con, _sql(queries.household_sources)))


@cache
def _sql(query: Callable[[], ibis.Table]) -> str:
    return to_sql(query(), merged=False)


def _rows(con: Connection, query: Callable[[], ibis.Table]) -> pd.DataFrame:
    return con.execute(_sql(query)).df()


def _regroupings(
    groups: pd.DataFrame, kind: str, sources: Sequence[str]
) -> tuple[pd.DataFrame, dict[str, np.ndarray], dict[str, np.ndarray]]:
    """How each source's age groups divide between the common ones.

    With that come the lower bounds that each source has, and the groups that it covers.
    """
    pieces = [pd.DataFrame({"source": sources})]
    bounds = dict.fromkeys(sources, GROUPS == 0)
    covered = dict.fromkeys(sources, np.zeros(len(GROUPS), bool))
    for source, own in groups.groupby("source"):
        age, end, count = own[["age", "age_end", "count"]].astype(float).to_numpy().T
        end = totals.with_top_opened(age, np.where(end == queries.NO_END, np.nan, end), count)
        shares = age_groups.shares(age, end, count, INFANT_SHARE if kind == "deaths" else None)
        row, group = np.nonzero(shares)
        piece = own.iloc[row][["source", "age", "age_end"]]
        pieces.append(piece.assign(group=group, share=shares[row, group]))
        bounds[source] = np.asarray(~age_groups.hidden_bounds(age, end).any(axis=0))
        covered[source] = totals.ages_covered(age, end)
    whole_numbers = dict.fromkeys(["age", "age_end", "group"], "Int32")
    return pd.concat(pieces).astype(whole_numbers), bounds, covered
