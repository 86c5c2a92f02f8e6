"""Child mortality from summary birth histories, for every source, area, sex and subgroup."""

from brasshouse.sql import indirect
from brasshouse.sql.tables.women import WOMEN_COUNTS
from brasshouse.warehouse.database import column
from brasshouse.warehouse.job import Job


def run(job: Job) -> None:
    """One source at a time, so that memory is bounded by the largest."""
    con, settings = job.con, job.settings
    for source in column(con, f"SELECT DISTINCT source FROM {WOMEN_COUNTS.path} ORDER BY source"):
        job.say(f"Indirect child mortality of {source}")
        con.execute(indirect.CELLS, {"source": source})
        choices = {
            "family": settings["child.family"],
            "mean_age": float(settings["child.mean_age"]),
        }
        con.execute(indirect.BRASS, choices)
        con.execute(indirect.STORE_BRASS)
