"""How a stage says that some of its figures should be quoted with care."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.sql.tables.trust import CAUTIONS
from brasshouse.warehouse.estimates.job.job import Job

# A caution on a rate reaches every figure that is made from it.
OF_ALL_AGES = ("life_expectancy", "standardised_rate", "total_deaths")
CAUSES_OF_DEATH = "causes"  # stands for an indicator, in a caution on the tables by cause
OF_ADULTS = ("adult_mortality", "ncd_mortality", *OF_ALL_AGES)
OF_CHILDREN = ("u5mr", "imr", "nmr", "under_five_deaths", *OF_ALL_AGES)
OF_EVERYONE = ("adult_mortality", "ncd_mortality", *OF_CHILDREN)
ALWAYS = (0, 9999)

_INSERT = f"""
INSERT INTO {CAUTIONS.path} BY NAME
SELECT DISTINCT area, indicator, code, text, message,
    greatest(first, earliest) AS first_year, least(last, latest) AS last_year
FROM (SELECT * EXCLUDE (indicators), unnest(indicators) AS indicator FROM _cautions)
JOIN (
    SELECT area, indicator, min(year) AS earliest, max(year) AS latest FROM estimates GROUP BY ALL
    UNION ALL SELECT area, '{CAUSES_OF_DEATH}', min(year), max(year) FROM cause_quality GROUP BY ALL
) USING (area, indicator)
WHERE first <= latest AND last >= earliest ORDER BY ALL
"""


class Caution(NamedTuple):
    """`template` is marked for translation, and its `fields` call areas by name."""

    area: str
    indicators: Sequence[str]
    years: tuple[float, float]  # the first and the last
    code: str
    template: str
    fields: Mapping[str, object]

    @property
    def text(self) -> str:
        lists = {
            key: ", ".join(each) for key, each in self.fields.items() if isinstance(each, list)
        }
        text = self.template.format(**{**self.fields, **lists})
        return text[0].upper() + text[1:]


def add_cautions(job: Job, cautions: Iterable[Caution]) -> None:
    """Each is kept for those of its indicators and years that are published in its area."""
    rows = [
        {
            "area": each.area,
            "indicators": list(each.indicators),
            "first": int(each.years[0]),
            "last": int(each.years[1]),
            "code": each.code,
            "text": each.text,
            "message": json.dumps(
                {"template": each.template, "fields": each.fields}, default=np.generic.item
            ),
        }
        for each in cautions
    ]
    if rows:
        job.con.register("_cautions", pd.DataFrame(rows))
        job.con.execute(_INSERT)
        job.con.unregister("_cautions")


def runs(mask: np.ndarray, years: np.ndarray) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each row of a mask [row, year], with the first and last year of each of its runs."""
    edges = np.diff(np.pad(mask, [(0, 0), (1, 1)]).astype(int))
    for (row, start), (_, end) in zip(np.argwhere(edges > 0), np.argwhere(edges < 0), strict=True):
        yield int(row), (int(years[start]), int(years[end - 1]))


def area_names(job: Job) -> dict[str, str]:
    """What to call each area in a sentence, by its code."""
    names = dict(job.con.execute("SELECT area, coalesce(name, area) FROM areas").fetchall())
    return {
        area: "the whole country" if name == "national" else name for area, name in names.items()
    }
