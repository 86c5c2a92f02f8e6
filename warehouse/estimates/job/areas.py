"""The areas as the fits see them: what each is made of, in what shares, and what lies near what."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Literal

import numpy as np
import pandas as pd

from brasshouse.estimation.arrays import Floats, Ints
from brasshouse.estimation.registry.tree import WeightedTree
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


def read_weighted_tree(job: Job, years: Ints) -> WeightedTree:
    tree = job.once("weighted tree", lambda: _read_weighted_tree(job))
    columns = np.clip(years, ALL_YEARS[0], ALL_YEARS[-1]) - ALL_YEARS[0]
    shares, birth_shares = (
        {area: by_year[:, columns] for area, by_year in each.items()}
        for each in (tree.shares, tree.birth_shares)
    )
    return replace(tree, shares=shares, birth_shares=birth_shares)


def _read_weighted_tree(job: Job) -> WeightedTree:
    areas = records(job.con, "FROM areas ORDER BY union_of NOTNULL, depth DESC, area")
    declared = {row["area"] for row in areas if row["declared"]}
    outside = outside_the_nation(job.con)
    members: dict[str, list[str]] = defaultdict(list)
    for row in areas:
        if row["union_of"]:
            members[row["area"]] = sorted(row["union_of"])
        elif row["parent"] is not None and (row["area"] not in outside or row["parent"] in outside):
            members[row["parent"]].append(row["area"])
    place = {row["area"]: index for index, row in enumerate(areas)}
    former = [place[row["area"]] for row in areas if row["union_of"]]
    tree = WeightedTree(list(place), [[] for _ in areas], {}, {}, {}, former)
    sizes = [_sizes(job, basis) for basis in ("population", "births")] if members else []
    for area, parts in members.items():
        people, births = (_split(area, parts, declared, each) for each in sizes)
        kept = [part for part in people if part in births]
        tree.parts[place[area]] += [place[part] for part in kept]
        tree.known[place[area]] = np.array([people[part][1] or births[part][1] for part in kept])
        for shares, own, other in (
            (tree.shares, people, births),
            (tree.birth_shares, births, people),
        ):
            best = own if any(known for _, known in own.values()) else other
            paths = np.array([best[part][0] for part in kept])
            shares[place[area]] = paths / paths.sum(axis=0)
    return tree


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
    area: str, parts: Sequence[str], declared: set[str], sizes: pd.DataFrame
) -> dict[str, tuple[Floats, bool]]:
    """Each part's share by year, and whether it is known; if not, it is that of a typical part.

    Shares come from the best counts that have the most parts, and are linear between their dates.
    """
    table = sizes.reindex(columns=[area, *parts]).to_numpy(float)
    covers_all, counted = np.isfinite(table[:, 0]), np.isfinite(table[:, 1:])
    if not counted.any() or len(parts) == 1:
        return dict.fromkeys(parts, (np.ones(len(ALL_YEARS)), len(parts) == 1))
    best = counted.sum(axis=1).argmax()
    known = counted[best]
    survey, rank, _, year = (sizes.index.get_level_values(name) for name in sizes.index.names)
    alike = counted[:, known].all(axis=1) & (survey == survey[best]) & (rank == rank[best])
    counts = table[alike, 1:][:, known]
    shares = pd.DataFrame(counts / counts.sum(axis=1, keepdims=True)).groupby(year[alike]).mean()
    paths = {
        part: np.interp(ALL_YEARS + 0.5, shares.index, share)
        for part, share in zip(compress(parts, known), shares.to_numpy().T, strict=True)
    }
    # Undeclared areas outside a count of the whole must overlap the others, as a survey's
    # regions overlap a census's provinces.
    kept = [p for p in parts if p in paths or p in declared or not covers_all[best]]
    typical = np.exp(np.log(list(paths.values())).mean(axis=0))
    return {part: (paths.get(part, typical), part in paths) for part in kept}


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
    from brasshouse.estimation.model import space

    parents = dict(job.con.execute("SELECT area, parent FROM areas").fetchall())
    lineages = [[leaf] for leaf in leaves]
    for lineage in lineages:
        while parents[lineage[-1]] is not None:
            lineage.append(parents[lineage[-1]])
    borders = job.con.execute("SELECT area, neighbour FROM neighbours ORDER BY ALL").fetchall()
    most = int(np.clip(len(lineages) // 2, FEWEST_PATTERNS, MOST_PATTERNS))
    return space.patterns(space.closeness(lineages, borders), most)
