"""The loaded indicators that the setting `covariates` names, for every undivided area and year."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from brasshouse.estimation.arrays import Floats, Ints
from brasshouse.estimation.model.covariates import far_out, regressors
from brasshouse.sql.tables.areas import AREA_LEAVES
from brasshouse.sql.tables.inputs import INDICATOR_VALUES
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage.database import column

# An area without values of its own takes those of the smallest area around it that has some.
_NEAREST = f"""
WITH sized AS (
    SELECT area, leaf, count(*) OVER (PARTITION BY area) AS size, depth
    FROM {AREA_LEAVES.path} JOIN areas USING (area)
)
SELECT leaf, year, value FROM indicators JOIN sized USING (area)
WHERE indicator = ? AND isfinite(value) AND year NOTNULL
QUALIFY rank() OVER (PARTITION BY leaf ORDER BY size, depth DESC, area) = 1
"""


def read_covariates(job: Job, leaves: Sequence[str], years: Ints) -> Floats:
    """`[area, year, covariate, its common path and the area's distance from that]`."""
    columns = [np.zeros((len(leaves), len(years), 0, 2))]
    for _, known in _known_values(job, leaves):
        known = known.mask(far_out(known.to_numpy(float)))
        span = np.arange(min(years[0], known.columns[0]), max(years[-1], known.columns[-1]) + 1)
        filled = regressors(known.reindex(columns=span).to_numpy(float))
        columns.append(filled[:, years - span[0], None])
    return np.concatenate(columns, axis=2)


def far_out_values(job: Job, leaves: Sequence[str]) -> Iterator[tuple[str, str, int, float, float]]:
    """The values that the fits ignore: covariate, area, year, value and that year's median."""
    for name, known in _known_values(job, leaves):
        for row, place in np.argwhere(far_out(known.to_numpy(float))):
            year = known.columns[place]
            yield name, leaves[row], int(year), known.iloc[row, place], known[year].median()


def _known_values(job: Job, leaves: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each covariate, with a row for each area and a column for each year that has a value."""
    loaded = column(job.con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    for name in filter(None, job.settings["covariates"].split(",")):
        if name not in loaded:
            raise BrasshouseError(
                f"The setting covariates names {name!r}, which is not loaded. "
                f"{suggestion(name, loaded, 'indicators')} Load it as `indicators`, or change the "
                "setting."
            )
        rows = job.con.execute(_NEAREST, [name]).df()
        unused = f"The covariate {name!r} is excluded, so it is not used."
        if len(rows):
            yield name, rows.pivot(index="leaf", columns="year", values="value").reindex(leaves)
        elif unused not in job.warnings:
            job.warn(unused)
