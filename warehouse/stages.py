"""The stages of a refresh, in order, and the private copy of the warehouse that they work on."""

from brasshouse.sql import catalog
from brasshouse.warehouse.database import Connection, copy_table
from brasshouse.warehouse.fits import adult, child, progress
from brasshouse.warehouse.job import Job
from brasshouse.warehouse.methods import completeness, direct, external, indirect, selection

METHODS = (indirect, direct, completeness, external, selection)
FITS = (child, adult, progress)


def copy_inputs(warehouse: Connection, workspace: Connection) -> None:
    for table in catalog.tables("load", "state"):
        copy_table(warehouse, workspace, table)


def run(job: Job, *, fit: bool) -> None:
    for stage in (*METHODS, *(FITS if fit else ())):
        stage.run(job)
