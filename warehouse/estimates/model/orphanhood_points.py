"""The observations from orphanhood, in the form that the model takes."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.rates import SEXES
from brasshouse.sql.orphanhood import FITTED
from brasshouse.warehouse.estimates.job.job import Job

# Standard errors in years, all assumed. That of a stated age is among the learned errors.
MEAN_AGE_ERRORS = {"stated": 0.0, "births": 0.7, "parities": 1.0, "assumed": 1.5}
AGE_GAP_ERROR = 1.5  # further, for the assumed age of fathers


def with_orphanhood(job: Job, adults: pd.DataFrame) -> pd.DataFrame:
    """The other figures of adult mortality, followed by those from orphanhood."""
    rows = job.con.execute(FITTED).df()
    if rows.empty:
        return adults
    origin = rows.pop("mean_age_from")
    gap = AGE_GAP_ERROR * (origin.eq("assumed") & rows.parent.eq("father"))
    rows = rows.assign(**rows.select_dtypes("number").astype("float32").astype(float)).assign(
        sex=rows.sex.map(SEXES.index).astype(int),
        mean_age_error=np.hypot(origin.map(MEAN_AGE_ERRORS).astype(float), gap),
    )
    return pd.concat([adults, rows], ignore_index=True)


def births_of_respondents(adults: pd.DataFrame) -> np.ndarray:
    """The model's years must reach back to these, when the parents were first at risk."""
    rows = adults[adults.method == "orphanhood"]
    return np.asarray(rows.year + rows.recall - rows.age if len(rows) else [], float)
