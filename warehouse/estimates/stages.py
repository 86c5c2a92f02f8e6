"""The stages of a refresh, in order, and the private copy of the warehouse that they work on."""

from dataclasses import replace

from brasshouse.sql import catalog
from brasshouse.warehouse.estimates.answers import all_answers
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.methods import (
    completeness,
    direct,
    external,
    indirect,
    maternal,
    orphanhood,
    selection,
)
from brasshouse.warehouse.estimates.model import model_fit
from brasshouse.warehouse.storage.database import Connection, copy_table, scalar

METHODS = (indirect, direct, orphanhood, maternal, completeness, external, selection)
FITS = (model_fit, all_answers)
MOST_DRAWS = 700_000  # over all areas, which keeps a refresh within a laptop's memory
FEWEST_DRAWS = 100


def copy_inputs(warehouse: Connection, workspace: Connection) -> None:
    for table in catalog.tables("load", "state"):
        copy_table(warehouse, workspace, table)


def run(job: Job, *, fit: bool) -> None:
    job = _within_memory(job) if fit else job
    for stage in (*METHODS, *(FITS if fit else ())):
        stage.run(job)


def _within_memory(job: Job) -> Job:
    areas = scalar(job.con, "SELECT count(*) FROM areas")
    most = max(MOST_DRAWS // max(areas, 1) // 2 * 2, FEWEST_DRAWS)
    if int(job.settings["draws"]) <= most:
        return job
    job.warn(
        f"With {areas:,} areas, {most} draws are kept instead of {job.settings['draws']}, to stay "
        "within memory. The bounds of the intervals are a little less steady."
    )
    return replace(job, settings={**job.settings, "draws": str(most)})
