"""How a stage says that some of its figures should be quoted with care."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from brasshouse.sql.tables.trust import CAUTIONS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert


class Caution(NamedTuple):
    """A row of `cautions`. Its text calls areas by name."""

    area: str
    indicator: str
    first_year: int
    last_year: int
    code: str
    text: str


def add_cautions(job: Job, cautions: Iterable[Caution]) -> None:
    if rows := list(dict.fromkeys(cautions)):
        insert(job.con, CAUTIONS, pd.DataFrame(rows))


def area_names(job: Job) -> dict[str, str]:
    """What to call each area in a sentence, by its code."""
    names = dict(job.con.execute("SELECT area, coalesce(name, area) FROM areas").fetchall())
    return {
        area: "the whole country" if name == "national" else name for area, name in names.items()
    }
