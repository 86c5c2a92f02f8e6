"""Direct rates: of children from full birth histories, and of adults from sibling histories."""

from brasshouse.sql.direct import DIRECT_OBSERVATIONS, DIRECT_RATES
from brasshouse.sql.siblings import SIBLING_OBSERVATIONS, SIBLING_RATES
from brasshouse.sql.tables.estimates import OBSERVATIONS
from brasshouse.sql.tables.histories import DIRECT_RESULTS, SURVEYS
from brasshouse.sql.tables.siblings import SIBLING_RESPONDENTS, SIBLING_RESULTS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import column


def run(job: Job) -> None:
    """Take one survey at a time, so that memory is bounded by the largest."""
    _children(job)
    _siblings(job)


def _children(job: Job) -> None:
    surveys = column(job.con, f"SELECT source FROM {SURVEYS.path} WHERE births > 0 ORDER BY source")
    for source in surveys:
        job.say(f"Direct rates of {source}")
        job.con.execute(
            f"INSERT INTO {DIRECT_RESULTS.path} BY NAME {DIRECT_RATES}", {"source": source}
        )
    job.con.execute(f"INSERT INTO {OBSERVATIONS.path} BY NAME {DIRECT_OBSERVATIONS}")


def _siblings(job: Job) -> None:
    surveys = column(job.con, f"SELECT DISTINCT source FROM {SIBLING_RESPONDENTS.path} ORDER BY 1")
    for source in surveys:
        job.say(f"Sibling histories of {source}")
        job.con.execute(
            f"INSERT INTO {SIBLING_RESULTS.path} BY NAME {SIBLING_RATES}", {"source": source}
        )
    job.con.execute(f"INSERT INTO {OBSERVATIONS.path} BY NAME {SIBLING_OBSERVATIONS}")
