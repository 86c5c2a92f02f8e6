"""Which areas are highest, and how sure that is: the table `ranks`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation import ranks
from brasshouse.estimation.arrays import Floats
from brasshouse.estimation.surface import Surface
from brasshouse.sql.tables.progress import RANKS
from brasshouse.warehouse.estimates.answers.blocks import blocks
from brasshouse.warehouse.estimates.job.areas import read_weighted_tree
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert, scalar

# Ranking is the slow part, so where there are many areas the intervals come from fewer draws.
MANY_AREAS = 100
DRAWS_FOR_MANY = 200

# A number of deaths mostly tells how large the area is.
_RANKED = """
SELECT DISTINCT indicator, sex FROM estimates
WHERE indicator NOT IN ('total_deaths', 'under_five_deaths') ORDER BY ALL
"""
_LEVELS = """
SELECT depth, list(area ORDER BY area) FROM areas WHERE depth > 0 AND union_of ISNULL GROUP BY depth
ORDER BY depth
"""
_VALUES = "SELECT area, year, value FROM estimates WHERE indicator = ? AND sex = ?"


def run(job: Job) -> None:
    families = _families(job)
    country = scalar(job.con, "SELECT area FROM areas WHERE parent IS NULL")
    levels = dict(job.con.execute(_LEVELS).fetchall())
    for indicator, sex in job.con.execute(_RANKED).fetchall() if families else ():
        rng = job.rng(f"ranks of {indicator} {sex}")
        published = job.con.execute(_VALUES, [indicator, sex]).df()
        values = published.pivot(index="area", columns="year", values="value")
        for surface in blocks(job, indicator, sex, by="year"):
            medians = values.reindex(index=surface.areas, columns=surface.years).to_numpy()
            rows = ranked(surface, medians, families, levels, country, rng)
            insert(job.con, RANKS, rows.assign(indicator=indicator, sex=sex))


def _families(job: Job) -> dict[str, Sequence[str]]:
    """The parts that make up each parent. A former area, which overlaps today's, is in none."""
    tree = read_weighted_tree(job, np.array([2000]))
    wholes = [(area, parts) for area, parts in tree.divided if area not in tree.former]
    return {tree.areas[area]: [tree.areas[part] for part in parts] for area, parts in wholes}


def ranked(
    surface: Surface,
    medians: Floats,
    families: Mapping[str, Sequence[str]],
    levels: Mapping[int, Sequence[str]],
    country: str,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """One row per area and year in which it and another area of its level have an estimate."""
    position = {area: index for index, area in enumerate(surface.areas)}
    parent_of = {part: parent for parent, parts in families.items() for part in parts}
    count = DRAWS_FOR_MANY if len(position) > MANY_AREAS else surface.draws.shape[-1]
    some = np.linspace(0, surface.draws.shape[-1] - 1, min(count, surface.draws.shape[-1]))

    def places(areas: np.ndarray, year: int) -> dict[str, np.ndarray]:
        place = ranks.rank(medians[areas, year])
        lower, upper = ranks.rank_interval(surface.draws[areas, year][:, some.astype(int)], rng)
        return {
            "rank": place,
            "lower": np.minimum(lower, place),
            "upper": np.maximum(upper, place),
            "out_of": np.full(len(areas), len(areas)),
        }

    def chance_above(whole: str, areas: np.ndarray, year: int) -> Floats:
        if whole in position and np.isfinite(medians[position[whole], year]):
            draws = surface.draws[:, year]
            return ranks.chance_above(draws[areas], draws[position[whole]])
        return np.full(len(areas), np.nan)

    parts = []
    for level in levels.values():
        members = [area for area in level if area in position and area in parent_of]
        rows = np.array([position[area] for area in members], int)
        parents = np.array([parent_of[area] for area in members], object)
        for year, is_known in enumerate(np.isfinite(medians[rows]).T):
            if is_known.sum() < 2:
                continue
            areas = rows[is_known]
            national = places(areas, year)
            for parent in dict.fromkeys(parents[is_known]):
                within = parents[is_known] == parent
                siblings = areas[within]
                parts.append(
                    {
                        "area": siblings,
                        "year": np.full(len(siblings), surface.years[year]),
                        "parent": np.full(len(siblings), parent, object),
                        **(national if within.all() else places(siblings, year)),
                        "p_above_parent": chance_above(parent, siblings, year),
                        "p_above_country": chance_above(country, siblings, year),
                        **{f"{name}_in_country": own[within] for name, own in national.items()},
                    }
                )
    if not parts:
        return pd.DataFrame()
    found = pd.DataFrame(
        {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
    )
    return found.assign(area=np.array(surface.areas, object)[found.area])
