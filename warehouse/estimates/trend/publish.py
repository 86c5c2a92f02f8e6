"""Posterior draws into the tables `estimates` and `draws`, and back."""

import numpy as np
import pandas as pd
import pyarrow as pa

from brasshouse.estimation.trend.prior import Flags
from brasshouse.estimation.trend.surface import Surface, summarise
from brasshouse.sql.tables.areas import AREA_LEAVES
from brasshouse.sql.tables.estimates import DRAWS, ESTIMATES
from brasshouse.warehouse.estimates.job.areas import read_hierarchy
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert

NEAR_YEARS = 3


def publish(
    job: Job,
    indicator: str,
    sex: str,
    surface: Surface,
    observed: pd.DataFrame | Flags,
    measured: Flags | None = None,
) -> None:
    """Write a surface in the published unit, leaving out the cells whose draws are NaN.

    `observed` has the area and decimal year of the data behind it; or else it is the array
    `extrapolated[area, year]` itself. `measured[area, year]` says where the basis is the area's
    own data, which by default is wherever the year is not extrapolated.
    """
    outside = (
        extrapolated(job, surface, observed) if isinstance(observed, pd.DataFrame) else observed
    )
    measured = ~outside if measured is None else measured
    rows, columns = np.nonzero(np.isfinite(surface.draws).all(axis=-1))
    if not len(rows):
        return
    draws = surface.draws[rows, columns].astype(np.float32)
    keys = {
        "area": pa.array(list(surface.areas), pa.string()).take(rows),
        "indicator": pa.repeat(indicator, len(rows)),
        "sex": pa.repeat(sex, len(rows)),
        "year": surface.years[columns],
    }
    value, lower, upper = summarise(draws)
    summary = {
        "value": value,
        "lower": lower,
        "upper": upper,
        "extrapolated": outside[rows, columns],
        "basis": np.where(measured[rows, columns], "data", "model"),
    }
    insert(job.con, ESTIMATES, pa.table({**keys, **summary}))
    lists = pa.FixedSizeListArray.from_arrays(draws.ravel(), draws.shape[1])
    insert(job.con, DRAWS, pa.table({**keys, "draws": lists}))


def extrapolated(job: Job, surface: Surface, observed: pd.DataFrame) -> Flags:
    """Whether each year lies outside the data of the area itself and of the areas within it."""
    job.con.register("_observed", observed[["area", "year"]].astype({"area": "str", "year": float}))
    spans = job.con.execute(f"""
        WITH spans AS (
            SELECT area, min(year) AS first, max(year) AS last FROM _observed GROUP BY area
        ), sized AS (
            SELECT *, count(*) OVER (PARTITION BY area) AS size FROM {AREA_LEAVES.path}
        ), inside AS (
            SELECT whole.area, first, last
            FROM spans JOIN sized part USING (area) JOIN sized whole USING (leaf)
            GROUP BY whole.area, part.area, part.size, first, last HAVING count(*) = part.size
        )
        SELECT area, floor(min(first)) AS first, floor(max(last)) AS last FROM inside GROUP BY area
    """).df()
    job.con.unregister("_observed")
    first, last = spans.set_index("area").reindex(surface.areas).to_numpy(float).T[..., None]
    return np.asarray(~((first <= surface.years) & (surface.years <= last)))


def near_data(job: Job, surface: Surface, observed: pd.DataFrame) -> Flags:
    """Whether the area, or most of its parts, has a figure within a few years of each year."""
    place = {area: index for index, area in enumerate(surface.areas)}
    near = np.zeros((len(place), len(surface.years)), bool)
    cells = observed[["area"]].assign(year=observed.year.round(1)).drop_duplicates()
    is_near = np.abs(cells.year.to_numpy(float)[:, None] - surface.years - 0.5) <= NEAR_YEARS
    np.logical_or.at(near, cells.area.map(place).to_numpy(int), is_near)
    for area, split in read_hierarchy(job, surface.years, "births").splits.items():
        parts = near[[place[part] for part in split.parts]]
        near[place[area]] |= (split.shares * parts).sum(axis=0) >= 0.5
    return near
