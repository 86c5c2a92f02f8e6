"""Pregnancy-related mortality from reported deaths, corrected by the fit.

These deaths are taken to be missed like all others of women aged 15-49 (Hill et al. 2009, Bulletin
of the WHO 87:288). So the rate is their share of those deaths times the fitted death rate.
"""

import numpy as np

from brasshouse.sql.maternal import BESIDE_THE_FIT
from brasshouse.sql.tables.maternal import MATERNAL_RESULTS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.methods.maternal import of_reported_deaths, with_bounds
from brasshouse.warehouse.storage.database import insert, scalar

BIRTHS_ERROR = 0.07  # assumed, of the log of births that follow from the population of infants
_CORRECTED = "corrected for the deaths that are missed, with the births that the population implies"
_OWN = f"FROM {MATERNAL_RESULTS.path} WHERE method = 'deaths'"


def run(job: Job) -> None:
    if not scalar(job.con, f"SELECT count(*) {_OWN}"):
        return
    rows = of_reported_deaths(job)
    fitted = rows[["source", "area"]].merge(job.con.execute(BESIDE_THE_FIT).df(), how="left")
    fitted = fitted.set_axis(rows.index)
    deaths = rows.share_of_deaths * fitted.fitted_deaths
    error = np.hypot(rows.share_of_deaths_se / rows.share_of_deaths, fitted.doubt)  # of their log
    rate, gfr = deaths / fitted.woman_years, fitted.births / fitted.woman_years
    rows = rows.assign(
        rate=1000 * rate,
        rate_se=1000 * rate * error,
        gfr=1000 * gfr,
        gfr_se=1000 * gfr * BIRTHS_ERROR,
        ratio=100_000 * rate / gfr,
        se=100_000 * rate / gfr * np.hypot(error, BIRTHS_ERROR),
        lifetime_risk=rate * fitted.fertile_years,
        lifetime_risk_se=rate * fitted.fertile_years * error,
        completeness=rows.deaths / deaths,
        note=rows.note.mask(deaths.notna(), _CORRECTED),
    )
    job.con.execute(f"DELETE {_OWN}")
    insert(job.con, MATERNAL_RESULTS, with_bounds(rows))
