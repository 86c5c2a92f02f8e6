"""Under-five and infant mortality for every area and year."""

from brasshouse.warehouse.job import Job


def run(job: Job) -> None:
    job.warn("The child mortality fit is not available yet.")
