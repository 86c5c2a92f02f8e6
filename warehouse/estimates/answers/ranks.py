"""Which areas are highest, and how sure that is: the table `ranks`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from brasshouse.estimation import ranks
from brasshouse.estimation.arrays import Floats, Ints
from brasshouse.estimation.surface import Surface
from brasshouse.estimation.threads import in_threads
from brasshouse.sql.tables.progress import RANKS
from brasshouse.warehouse.estimates.answers.blocks import blocks
from brasshouse.warehouse.estimates.job.areas import read_weighted_tree
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import column, insert, scalar

# Ranking is the slow part, so where there are many areas the intervals come from fewer draws.
MANY_AREAS = 100
DRAWS_FOR_MANY = 200

# A number of deaths mostly tells how large the area is.
_RANKED = """
SELECT DISTINCT indicator, sex FROM estimates
WHERE indicator NOT IN ('total_deaths', 'under_five_deaths') ORDER BY ALL
"""
_LEVELS = """
SELECT list(area) FROM areas WHERE depth > 0 AND union_of ISNULL GROUP BY depth ORDER BY depth
"""
_VALUES = "SELECT area, year, value FROM estimates WHERE indicator = ? AND sex = ?"


class _Block(NamedTuple):
    indicator: str
    sex: str
    surface: Surface
    medians: Floats  # [area, year]


def run(job: Job) -> None:
    levels = _levels(job)
    country = scalar(job.con, "SELECT area FROM areas WHERE parent IS NULL")

    def tables(block: _Block) -> Iterator[pa.Table]:
        indicator, sex, surface, medians = block
        rng = job.rng(f"ranks of {indicator} {sex} from {surface.years[0]}")
        for parents, years in _comparable(surface, medians, levels):
            rows = _ranked(surface, medians, parents, years, country, rng)
            count = len(rows["area"])
            keys = {"indicator": pa.repeat(indicator, count), "sex": pa.repeat(sex, count)}
            yield pa.table(rows | keys)

    for found in in_threads(lambda block: list(tables(block)), _blocks(job) if levels else ()):
        for table in found:
            insert(job.con, RANKS, table)


def _blocks(job: Job) -> Iterator[_Block]:
    for indicator, sex in job.con.execute(_RANKED).fetchall():
        published = job.con.execute(_VALUES, [indicator, sex]).df()
        values = published.pivot(index="area", columns="year", values="value")
        for surface in blocks(job, indicator, sex, by="year"):
            medians = values.reindex(index=surface.areas, columns=surface.years).to_numpy()
            yield _Block(indicator, sex, surface, medians)


def _levels(job: Job) -> list[dict[str, str]]:
    """For each depth, the parent of each area. A former area, which overlaps today's, has none."""
    tree = read_weighted_tree(job, np.array([2000]))
    parent_of = {
        tree.areas[part]: tree.areas[area]
        for area, parts in tree.divided
        if area not in tree.former
        for part in parts
    }
    levels = (
        {area: parent_of[area] for area in areas if area in parent_of}
        for areas in column(job.con, _LEVELS)
    )
    return [level for level in levels if level]


def _comparable(
    surface: Surface, medians: Floats, levels: Sequence[Mapping[str, str]]
) -> Iterator[tuple[dict[int, str], slice]]:
    """Each run of years in which the same areas of a level, two or more, have an estimate.

    The areas come as their rows in `surface`, each with its parent.
    """
    for level in levels:
        rows = np.flatnonzero([area in level for area in surface.areas])
        is_known = np.isfinite(medians[rows])
        changes = np.flatnonzero(np.diff(is_known).any(axis=0)) + 1
        for start, end in pairwise([0, *changes, len(surface.years)]):
            known = rows[is_known[:, start]]
            if len(known) > 1:
                yield {row: level[surface.areas[row]] for row in known}, slice(start, end)


def _ranked(
    surface: Surface,
    medians: Floats,
    parents: Mapping[int, str],
    years: slice,
    country: str,
    rng: np.random.Generator,
) -> dict[str, pa.Array]:
    """The columns of `ranks` for these areas of one level, in these years."""
    medians, draws, count = medians[:, years], surface.draws[:, years], surface.draws.shape[-1]
    if len(surface.areas) > MANY_AREAS and count > DRAWS_FOR_MANY:
        thinned = draws.take(np.linspace(0, count - 1, DRAWS_FOR_MANY).astype(int), axis=-1)
    else:
        thinned = draws

    def among(rows: Ints) -> dict[str, Ints]:
        rank = ranks.rank(medians[rows])
        lower, upper = ranks.rank_interval(thinned[rows], rng)
        return {
            "rank": rank,
            "lower": np.minimum(lower, rank),
            "upper": np.maximum(upper, rank),
            "out_of": np.full(rank.shape, len(rows)),
        }

    def chance_above(whole: str, own: Floats) -> Floats:
        if whole not in surface.areas:
            return np.full(own.shape[:-1], np.nan)
        row = surface.areas.index(whole)
        return np.where(np.isfinite(medians[row]), ranks.chance_above(own, draws[row]), np.nan)

    rows = np.array(list(parents))
    in_country = among(rows)
    columns: dict[str, np.ndarray] = {
        **{f"{name}_in_country": values for name, values in in_country.items()},
        **{name: values.copy() for name, values in in_country.items()},
        **{name: np.empty(medians[rows].shape) for name in ("p_above_parent", "p_above_country")},
    }
    parent_names = np.array(list(parents.values()))
    for parent in dict.fromkeys(parents.values()):
        within = parent_names == parent
        own = draws[rows[within]]
        columns["p_above_parent"][within] = chance_above(parent, own)
        columns["p_above_country"][within] = chance_above(country, own)
        if not within.all():
            for name, values in among(rows[within]).items():
                columns[name][within] = values
    area, year = np.indices(medians[rows].shape).reshape(2, -1)
    return {
        "area": pa.array(surface.areas).take(rows[area]),
        "parent": pa.array(parents.values()).take(area),
        "year": pa.array(surface.years[years][year]),
        **{name: pa.array(values.ravel(), from_pandas=True) for name, values in columns.items()},
    }
