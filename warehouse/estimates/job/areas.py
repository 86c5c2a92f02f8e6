"""The areas as the fits see them: what each is made of, in what shares, and what lies near what."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from brasshouse.estimation.trend.hierarchy import Hierarchy, Split
from brasshouse.estimation.trend.prior import Floats, Ints
from brasshouse.sql.tables.areas import AREA_LEAVES, AREA_NAMES, COVERAGE, EXCLUDED_YEARS
from brasshouse.sql.tables.histories import REGIONS_APART
from brasshouse.warehouse.areas import area_settings
from brasshouse.warehouse.areas.regions_apart import outside_the_nation
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import Connection, records
from brasshouse.warehouse.storage.settings import Settings

Basis = Literal["births", "population"]

ALL_YEARS = np.arange(1700, 2101)
FEWEST_PATTERNS, MOST_PATTERNS = 16, 32  # bounded, so that the cost stays linear in areas

_DATED = "year(date) + dayofyear(date) / 365.25"
_COUNTS = {
    "children": f"""SELECT source, area, {_DATED} AS year, sum(count) AS size
        FROM population_by_age WHERE age_end <= 5 GROUP BY ALL""",
    "people": f"""SELECT source, area, {_DATED} AS year, sum(count) AS size
        FROM population_by_age GROUP BY ALL""",
    "births": f"""SELECT source, area, year + 0.5 AS year, sum(count) AS size
        FROM births_by_year ANTI JOIN {EXCLUDED_YEARS.path} USING (source, area, year)
        GROUP BY ALL""",
    # The children of women under 30 were born some five years before, on average.
    "borne": """SELECT source, area, year - 5 AS year, sum(ceb) AS size
        FROM women_by_age JOIN sources USING (source)
        WHERE sex = 'both' AND dimension = 'total' AND age_group < '30' GROUP BY ALL""",
    "women": """SELECT source, area, year, sum(women) AS size
        FROM women_by_age JOIN sources USING (source)
        WHERE sex = 'both' AND dimension = 'total' GROUP BY ALL""",
}
# Best first. Registered births come after census children, as they are unevenly incomplete.
_PREFERRED = {
    "births": ("children", "births", "borne", "people"),
    "population": ("people", "women", "births"),
}


def read_hierarchy(job: Job, years: Ints, basis: Basis) -> Hierarchy:
    whole = job.once(("hierarchy", basis), lambda: _read_hierarchy(job, ALL_YEARS, basis))
    columns = np.clip(years, ALL_YEARS[0], ALL_YEARS[-1]) - ALL_YEARS[0]
    splits = {
        area: replace(split, shares=split.shares[:, columns])
        for area, split in whole.splits.items()
    }
    return Hierarchy(whole.leaves, splits)


def _read_hierarchy(job: Job, years: Ints, basis: Basis) -> Hierarchy:
    areas = records(job.con, "FROM areas ORDER BY union_of NOTNULL, depth DESC, area")
    declared = {row["area"] for row in areas if row["declared"]}
    outside = outside_the_nation(job.con)
    parts: dict[str, list[str]] = defaultdict(list)
    for row in areas:
        if row["union_of"]:
            parts[row["area"]] = sorted(row["union_of"])
        elif row["parent"] is not None and (row["area"] not in outside or row["parent"] in outside):
            parts[row["parent"]].append(row["area"])
    sizes = _sizes(job, basis) if parts else pd.DataFrame()
    return Hierarchy(
        leaves=sorted(row["area"] for row in areas if row["area"] not in parts),
        splits={
            row["area"]: _split(row["area"], parts[row["area"]], declared, sizes, years)
            for row in areas
            if row["area"] in parts
        },
    )


def _sizes(job: Job, basis: Basis) -> pd.DataFrame:
    """A column for each area, and a row for each count that covers areas in full."""
    counts = " UNION ALL ".join(
        f"SELECT {rank} AS rank, * FROM ({_COUNTS[name]})"
        for rank, name in enumerate(_PREFERRED[basis])
    )
    # Sums are rounded because their last digits depend on the order of the rows.
    sizes = job.con.execute(f"""
        SELECT rank, kind IN ('dhs', 'mics') AS survey, source, counts.year, area,
               size::FLOAT::DOUBLE AS size
        FROM ({counts}) counts JOIN sources USING (source)
        SEMI JOIN (FROM {COVERAGE.path} WHERE complete) USING (source, area)
        ANTI JOIN (FROM {REGIONS_APART.path} JOIN {AREA_NAMES.path} USING (reported_area))
            USING (source, area)
        WHERE size > 0 AND status <> 'excluded' AND counts.year NOTNULL
    """).df()
    index = ["survey", "rank", "source", "year"]
    return sizes.pivot_table(index=index, columns="area", values="size").sort_index()


def _split(
    area: str, parts: Sequence[str], declared: set[str], sizes: pd.DataFrame, years: Ints
) -> Split:
    """Shares from the best counts that have the most parts, linear between their dates."""
    table = sizes.reindex(columns=parts).dropna(how="all")
    if table.empty or len(parts) == 1:
        equal = np.full((len(parts), len(years)), 1 / len(parts))
        return Split(parts, equal, np.full(len(parts), len(parts) == 1))
    covers_all = sizes.reindex(index=table.index, columns=[area])[area].notna()
    reach = table.notna().sum(axis=1)
    best = reach.idxmax()
    known = table.loc[best].notna()
    alike = table.loc[:, known].dropna().loc[best[:2]]
    shares = alike.div(alike.sum(axis=1), axis=0).groupby("year").mean()
    paths = {part: _path(shares[part], years) for part in shares}
    # Undeclared areas outside a count of the whole must overlap the others, as a survey's
    # regions overlap a census's provinces.
    kept = [p for p in parts if p in paths or p in declared or not covers_all[best]]
    typical = np.exp(np.log(list(paths.values())).mean(axis=0))
    filled = np.array([paths.get(part, typical) for part in kept])
    return Split(kept, filled / filled.sum(axis=0), np.array([part in paths for part in kept]))


def _path(shares: pd.Series, years: Ints) -> Floats:
    return np.asarray(np.interp(years + 0.5, shares.index.to_numpy(), shares.to_numpy()))


def read_leaves(job: Job) -> dict[str, frozenset[str]]:
    """The undivided areas that make up each area."""
    query = f"SELECT area, list(leaf) FROM {AREA_LEAVES.path} GROUP BY area"
    return job.once(
        "leaves", lambda: {area: frozenset(each) for area, each in job.con.sql(query).fetchall()}
    )


def read_births(job: Job, area: str, year: float) -> float:
    """About how many children were born in a year, from a count of children or else of births."""
    for name, cohorts in (("children", 5), ("births", 1)):
        counts = job.con.execute(
            f"""SELECT counts.year, avg(size) FROM ({_COUNTS[name]}) counts
            JOIN sources USING (source)
            SEMI JOIN (FROM {COVERAGE.path} WHERE complete) USING (source, area)
            WHERE area = ? AND size > 0 AND status <> 'excluded' GROUP BY ALL ORDER BY ALL""",
            [area],
        ).fetchall()
        if counts:
            return float(np.interp(year, *np.array(counts, float).T)) / cohorts
    return np.nan


def complete_from_by_area(con: Connection, settings: Settings) -> dict[str, str]:
    """`registry.complete` for each area that has a value of its own: a year, `no` or `auto`.

    The value holds for the areas within that one too, unless they have their own.
    """
    return area_settings.own_values(con, settings, "registry.complete")


def read_patterns(job: Job, leaves: Sequence[str]) -> Floats:
    """`[leaf, pattern]`: how undivided areas resemble each other, by borders and common parents."""
    return job.once(("patterns", *leaves), lambda: _read_patterns(job, leaves))


def _read_patterns(job: Job, leaves: Sequence[str]) -> Floats:
    from brasshouse.estimation.trend import space

    parents = dict(job.con.execute("SELECT area, parent FROM areas").fetchall())
    lineages = [[leaf] for leaf in leaves]
    for lineage in lineages:
        while parents[lineage[-1]] is not None:
            lineage.append(parents[lineage[-1]])
    borders = job.con.execute("SELECT area, neighbour FROM neighbours ORDER BY ALL").fetchall()
    most = int(np.clip(len(lineages) // 2, FEWEST_PATTERNS, MOST_PATTERNS))
    return space.patterns(space.closeness(lineages, borders), most)
