"""The prevalence of HIV that the setting `hiv.prevalence` names, for every area and year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation import hiv
from brasshouse.estimation.arrays import Floats
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job.areas import ALL_YEARS, read_leaves, read_weighted_tree
from brasshouse.warehouse.estimates.job.cautions import area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import listed, suggestion
from brasshouse.warehouse.storage.database import column

SETTING = "hiv.prevalence"
HIGHEST = 60  # per cent; the worst districts have had about 45

_KNOWN = """
SELECT area, year, avg(value) AS value FROM indicators
WHERE indicator = ? AND isfinite(value) AND year NOTNULL GROUP BY ALL ORDER BY ALL
"""


def read_prevalence(job: Job, areas: Sequence[str], years: np.ndarray) -> Floats:
    """`[area, year]`: the share of adults with HIV. It is zero without the setting."""
    if not job.settings[SETTING]:
        return np.zeros((len(areas), len(years)))
    table = job.once(SETTING, lambda: _of_every_area(job))
    return np.asarray(table.loc[list(areas), np.clip(years.astype(int), *ALL_YEARS[[0, -1]])])


def _of_every_area(job: Job) -> pd.DataFrame:
    """An area without values takes those of the smallest area around it, or else of its parts."""
    given, leaves = _given(job), read_leaves(job)
    tree, smallest_first = (
        read_weighted_tree(job, ALL_YEARS),
        sorted(given, key=lambda a: len(leaves[a])),
    )
    values, lacking = np.zeros((len(tree.areas), len(ALL_YEARS))), []
    for place, area in enumerate(tree.areas):  # parts come before their wholes
        around = (
            area
            if area in given
            else next((a for a in smallest_first if leaves[area] <= leaves[a]), None)
        )
        if parts := [] if area in given else tree.parts[place]:
            values[place] = (tree.shares[place] * values[parts]).sum(axis=0)
        elif around:
            values[place] = given[around]
        else:
            lacking.append(area)
    if lacking:
        names = area_names(job)
        job.warn(
            f"{job.settings[SETTING]!r} has no value in use for {listed(names[a] for a in lacking)}"
            ", so no HIV is allowed for there. A value for the whole country would stand in."
        )
    return pd.DataFrame(values, tree.areas, ALL_YEARS)


def _given(job: Job) -> dict[str, Floats]:
    name = job.settings[SETTING]
    loaded = column(job.con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    if name not in loaded:
        raise BrasshouseError(
            f"The setting {SETTING} names {name!r}, which is not loaded. "
            f"{suggestion(name, loaded, 'indicators')} Load it as `indicators`, or change the "
            "setting."
        )
    rows = job.con.execute(_KNOWN, [name]).df()
    for row in rows[~rows.value.between(0, HIGHEST)].head(1).itertuples():
        raise BrasshouseError(
            f"The setting {SETTING} names {name!r}, which is {row.value:g} in {row.area} in "
            f"{row.year}. It must be the per cent of adults with HIV, from 0 to {HIGHEST}."
        )
    if 0 < rows.value.max() < HIGHEST / 100:
        job.warn(
            f"{name!r} is never above {rows.value.max():g}, and is read as a per cent. If it is a "
            "share of one, load it again with --set scale=100."
        )
    return {
        str(area): hiv.interpolated(own.year.to_numpy(float), own.value.to_numpy() / 100, ALL_YEARS)
        for area, own in rows.groupby("area")
    }
