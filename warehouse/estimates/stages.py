"""The stages of a refresh, in order, and the private copy of the warehouse that they work on."""

from brasshouse.sql import catalog
from brasshouse.warehouse.estimates.adult import adult_fit
from brasshouse.warehouse.estimates.answers import all_answers
from brasshouse.warehouse.estimates.child import child_fit
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.methods import (
    completeness,
    direct,
    external,
    indirect,
    selection,
)
from brasshouse.warehouse.storage.database import Connection, copy_table

METHODS = (indirect, direct, completeness, external, selection)
FITS = (child_fit, adult_fit, all_answers)


def copy_inputs(warehouse: Connection, workspace: Connection) -> None:
    for table in catalog.tables("load", "state"):
        copy_table(warehouse, workspace, table)


def run(job: Job, *, fit: bool) -> None:
    for stage in (*METHODS, *(FITS if fit else ())):
        stage.run(job)
