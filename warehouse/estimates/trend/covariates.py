"""The loaded indicators that the setting `covariates` names, for every undivided area and year."""

from collections.abc import Sequence

import numpy as np

from brasshouse.estimation.trend.covariates import regressors
from brasshouse.estimation.trend.prior import Floats, Ints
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
    """`[area, year, regressor]`."""
    loaded = column(job.con, f"SELECT DISTINCT indicator FROM {INDICATOR_VALUES.path} ORDER BY 1")
    columns = [np.zeros((len(leaves), len(years), 0))]
    for name in filter(None, job.settings["covariates"].split(",")):
        if name not in loaded:
            raise BrasshouseError(
                f"The setting covariates names {name!r}, which is not loaded. "
                f"{suggestion(name, loaded, 'indicators')} Load it as `indicators`, or change the "
                "setting."
            )
        rows = job.con.execute(_NEAREST, [name]).df()
        if rows.empty:
            if (
                unused := f"The covariate {name!r} is excluded, so it is not used."
            ) not in job.warnings:
                job.warn(unused)
            continue
        span = np.arange(min(years[0], rows.year.min()), max(years[-1], rows.year.max()) + 1)
        known = rows.pivot(index="leaf", columns="year", values="value")
        filled = regressors(known.reindex(index=leaves, columns=span).to_numpy(float))
        columns.append(filled[:, years - span[0]])
    return np.concatenate(columns, axis=-1)
