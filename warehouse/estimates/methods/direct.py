"""Direct rates from full birth histories, for every source, area, sex and subgroup."""

from brasshouse.sql.direct import DIRECT_OBSERVATIONS, DIRECT_RATES
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.histories import DIRECT_RESULTS, SURVEYS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import column


def run(job: Job) -> None:
    """One survey at a time, so that memory is bounded by the largest."""
    surveys = column(job.con, f"SELECT source FROM {SURVEYS.path} WHERE births > 0 ORDER BY source")
    for source in surveys:
        job.say(f"Direct rates of {source}")
        job.con.execute(
            f"INSERT INTO {DIRECT_RESULTS.path} BY NAME {DIRECT_RATES}", {"source": source}
        )
    job.con.execute(f"INSERT INTO {OBSERVATIONS.path} BY NAME {DIRECT_OBSERVATIONS}")
