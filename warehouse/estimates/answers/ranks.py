"""Which areas are highest, and how sure that is: the table `ranks`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation import ranks
from brasshouse.estimation.trend.prior import Floats
from brasshouse.estimation.trend.surface import Surface
from brasshouse.sql.tables.progress import RANKS
from brasshouse.warehouse.estimates.answers.blocks import blocks
from brasshouse.warehouse.estimates.job.areas import read_hierarchy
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
_VALUES = "SELECT area, year, value FROM estimates WHERE indicator = ? AND sex = ?"


def run(job: Job) -> None:
    families = _families(job)
    country = scalar(job.con, "SELECT area FROM areas WHERE parent IS NULL")
    for indicator, sex in job.con.execute(_RANKED).fetchall() if families else ():
        rng = job.rng(f"ranks of {indicator} {sex}")
        published = job.con.execute(_VALUES, [indicator, sex]).df()
        values = published.pivot(index="area", columns="year", values="value")
        for surface in blocks(job, indicator, sex, by="year"):
            medians = values.reindex(index=surface.areas, columns=surface.years).to_numpy()
            rows = ranked(surface, medians, families, country, rng)
            insert(job.con, RANKS, rows.assign(indicator=indicator, sex=sex))


def _families(job: Job) -> dict[str, Sequence[str]]:
    """The parts that make up each parent. A former area, which overlaps today's, is in none."""
    former = column(job.con, "SELECT area FROM areas WHERE union_of NOTNULL")
    splits = read_hierarchy(job, np.array([2000]), "births").splits
    return {parent: split.parts for parent, split in splits.items() if parent not in former}


def ranked(
    surface: Surface,
    medians: Floats,
    families: Mapping[str, Sequence[str]],
    country: str,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One row per area and year in which it and at least one sibling have an estimate."""
    position = {area: index for index, area in enumerate(surface.areas)}
    count = DRAWS_FOR_MANY if len(position) > MANY_AREAS else surface.draws.shape[-1]
    some = np.linspace(0, surface.draws.shape[-1] - 1, min(count, surface.draws.shape[-1]))

    def chance_above(whole: str, draws: Floats, year: int) -> Floats:
        if whole in position and np.isfinite(medians[position[whole], year]):
            return ranks.chance_above(draws, surface.draws[position[whole], year])
        return np.full(len(draws), np.nan)

    parts = []
    for parent, siblings, year in _groups(position, medians, families):
        draws = surface.draws[siblings, year]
        place = ranks.rank(medians[siblings, year])
        lower, upper = ranks.rank_interval(draws[:, some.astype(int)], rng)
        above = chance_above(parent, draws, year)
        parts.append(
            {
                "area": siblings,
                "year": np.full(len(siblings), surface.years[year]),
                "rank": place,
                "lower": np.minimum(lower, place),
                "upper": np.maximum(upper, place),
                "p_above_parent": above,
                "parent": np.full(len(siblings), parent, object),
                "out_of": np.full(len(siblings), len(siblings)),
                "p_above_country": (
                    above if parent == country else chance_above(country, draws, year)
                ),
            }
        )
    if not parts:
        return pd.DataFrame()
    rows = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return rows.assign(area=np.array(surface.areas, object)[rows.area])


def _groups(
    position: Mapping[str, int], medians: Floats, families: Mapping[str, Sequence[str]]
) -> Iterator[tuple[str, np.ndarray, int]]:
    """Each parent, with the positions of its parts that have an estimate, for each year."""
    for parent, parts in families.items():
        family = np.array([position[part] for part in parts if part in position], int)
        for year, is_known in enumerate(np.isfinite(medians[family]).T):
            if is_known.sum() > 1:
                yield parent, family[is_known], year
