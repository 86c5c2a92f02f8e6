"""The table `source_influence`."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from brasshouse.estimation.logits import expit, logit
from brasshouse.estimation.trend import fit as model
from brasshouse.estimation.trend.influence import shifts
from brasshouse.estimation.trend.prior import Floats
from brasshouse.sql.tables.trust import SOURCE_INFLUENCE
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.trend.model import Fit

_INSERT = f"""
INSERT INTO {SOURCE_INFLUENCE.path} BY NAME
SELECT area, indicator, year, source, value, value * ratio AS without
FROM _ratios JOIN estimates USING (area, year) WHERE indicator = 'u5mr' AND sex = 'both'
"""


def record(job: Job, fit: Fit, yearly: Floats | float) -> None:
    """`yearly` is the multiple of the trend that a registry's ups and downs add."""
    years, points = fit.units.years, fit.points
    columns = years - fit.design.territory.years[0]
    smooth = np.median(fit.units.draws, axis=-1)
    shaped = smooth * (np.median(yearly, axis=-1) if np.ndim(yearly) else 1)
    current = fit.everywhere(shaped[..., None])
    registries = set(points.source[points.kind == "registry"])
    frames = []
    with threadpool_limits(1):
        working = model.unpacked(fit.design, fit.learned)
        for source, reach, shift in shifts(working, fit.learned["mode"]):
            base = smooth if registries == {source} else shaped
            moved = np.where(reach[:, None], expit(logit(base) + shift[:, columns]), shaped)
            ratio = (fit.everywhere(moved[..., None]).draws / current.draws)[..., 0]
            reached = np.flatnonzero((ratio != 1).any(axis=1) | reach.all())
            rows = {
                "area": np.repeat(np.array(current.areas, object)[reached], len(years)),
                "year": np.tile(years, len(reached)),
                "ratio": ratio[reached].ravel() if points.source.nunique() > 1 else np.nan,
            }
            frames.append(pd.DataFrame(rows).assign(source=source))
    job.con.register("_ratios", pd.concat(frames))
    job.con.execute(_INSERT)
    job.con.unregister("_ratios")
