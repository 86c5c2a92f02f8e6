"""The stage of a refresh that fills every table of answers."""

from brasshouse.warehouse.estimates.answers import (
    maternal,
    progress,
    ranks,
    references,
    subgroup_lives,
    subgroups,
)
from brasshouse.warehouse.estimates.job.job import Job

ANSWERS = (maternal, progress, ranks, subgroups, subgroup_lives, references)


def run(job: Job) -> None:
    for answer in ANSWERS:
        answer.run(job)
