"""The years for which estimates are published."""

import math

import numpy as np

from brasshouse.estimation.arrays import Ints
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import scalar
from brasshouse.warehouse.storage.settings import bounds

LAST_YEAR = 2030


def published_years(job: Job, first_observed: float) -> Ints:
    """The setting `years`, or else the first observation to 2030 (or the last, if later)."""
    last_observed = scalar(job.con, "SELECT max(year) FROM observations WHERE used") or LAST_YEAR
    automatic = math.floor(first_observed), max(LAST_YEAR, math.floor(last_observed))
    first, last = bounds(job.settings["years"]) or automatic
    return np.arange(first, last + 1)
