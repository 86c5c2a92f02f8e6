"""Checks of the ages, sexes and areas of people counted and of deaths and births registered."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from brasshouse.estimation import heaping
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.women import PERSON_AGES
from brasshouse.warehouse.checks.check import Check, up_to
from brasshouse.warehouse.database import Connection

_MISSING = {
    name: Check(
        name=f"missing_{name}",
        finding=f"The {name} of {{value:.1%}} of the {{what}}{{when}} is unknown.",
        concern=concern,
        warn=up_to(0.05),
        fail=up_to(0.20),
    )
    for name, concern in (
        ("age", "Figures by age hold only if these are like the rest."),
        ("sex", "Figures by sex hold only if these are like the rest."),
        ("area", "They count in the whole country alone, so its areas fall short."),
    )
}
_HEAPED = "Ages are rounded, which moves people between five-year groups."
# The limits are those of the United Nations' classes "rough" and "very rough".
WHIPPLE = Check(
    name="whipple",
    finding="Whipple's index of the {what}{when} is {value:.0f}: 100 means no preference for ages "
    "that end in 0 or 5, and 500 no other ages.",
    concern=_HEAPED,
    warn=up_to(125),
    fail=up_to(175),
)
WHIPPLE_WOMEN = replace(
    WHIPPLE, name="whipple_23_47", finding=WHIPPLE.finding.replace("{when}", " aged 23-47")
)
MYERS = Check(
    name="myers",
    finding="Myers' index of the {what}{when} aged 10-{last} is {value:.1f}: about that percentage "
    "would have to change their last digit to even the digits out.",
    concern=_HEAPED,
    warn=up_to(10),
    fail=up_to(20),
)
# Single years are looked at up to here, and Myers' index needs them at least to MYERS_LEAST.
END_AGE, MYERS_LEAST = 90, 59
_CELL = ["source", "area", "what", "when"]

# Each table's rows as people, with the `weight` that one effective record has in its source.
_ROWS = f"""
    WITH counts AS (
        SELECT source, NULL::INTEGER AS year, NULL::DATE AS date, 'people' AS what, reported_area,
            sex, age, age_end, count, count_squares AS squares
        FROM {PERSON_AGES.path}
        UNION ALL
        SELECT source, NULL, date, 'people', reported_area, sex, age, age_end, count, count
        FROM {POPULATION.path} WHERE source NOT IN (SELECT source FROM {PERSON_AGES.path})
        UNION ALL
        SELECT source, year, NULL, kind, reported_area, sex, age, age_end, count, count
        FROM {EVENTS.path} WHERE kind <> 'migrants'
    ), dated AS (
        SELECT *, if(min(date) OVER file < max(date) OVER file, ' of ' || date, '') AS "when"
        FROM counts WHERE source IN ? AND count > 0 WINDOW file AS (PARTITION BY source)
    )
    SELECT c.source, area, what, "when", age, age_end, sum(count) AS count, sum(squares) AS squares,
        coalesce(sum(count) FILTER (age IS NULL), 0) AS no_age,
        coalesce(sum(count) FILTER (sex IS NULL), 0) AS no_sex,
        coalesce(sum(count) FILTER (c.reported_area = ''), 0) AS no_area,
        count(*) FILTER (sex IS DISTINCT FROM 'both') AS by_sex
    FROM dated c JOIN {ROLLUP.path} r
        ON (r.source, r.reported_area) = (c.source, c.reported_area)
        AND r.year IS NOT DISTINCT FROM c.year
    GROUP BY ALL
"""


def findings(con: Connection, sources: list[str]) -> Iterator[pd.DataFrame]:
    rows = con.execute(_ROWS, [sources]).df().astype({"age": float, "age_end": float})
    if len(rows):
        yield from _missing(rows)
        yield from _heaping(rows[rows.age.notna()])


def _missing(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    sums = rows.drop(columns=["age", "age_end"]).groupby(_CELL, as_index=False).sum()
    sums["sample"] = sums["count"] ** 2 / sums.squares
    applies = {"age": sums.what != "births", "sex": sums.by_sex > 0, "area": sums.no_area > 0}
    for name, check in _MISSING.items():
        cells = sums[applies[name]]
        yield check.judge_share(cells, cells[f"no_{name}"], cells["count"])


def _heaping(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """An index is given where its ages come in single years, below the open or last group."""
    rows = rows.assign(cell=rows.groupby(_CELL).ngroup())
    cells = rows.groupby("cell")[_CELL].first()
    single = rows.age_end == rows.age + 1
    # The highest age in a file of records is often a code for "this or more".
    by_file = rows.groupby(["source", "when"]).age
    first_wide = rows.age.where(~single & ~(rows.age_end <= 10), np.inf).groupby(rows.cell).min()
    end = np.minimum(first_wide, by_file.transform("max").groupby(rows.cell).first()).to_numpy()
    start = by_file.transform("min").groupby(rows.cell).first().to_numpy()

    kept = rows[single & rows.age.between(0, END_AGE - 1)]
    people, sample = np.zeros((2, len(cells), END_AGE))
    at = kept.cell.to_numpy(), kept.age.to_numpy(dtype=np.intp)
    people[at], sample[at] = kept["count"], kept["count"] ** 2 / kept.squares

    def measured(index: heaping.Index) -> pd.DataFrame:
        return cells.assign(value=index.value, se=index.se, last=last)

    last = (np.minimum(end, END_AGE) // 10 * 10 - 1).astype(np.int64)
    whole, fertile = (start <= 23) & (end > 62), (start <= 23) & (end > 47)
    yield WHIPPLE.judge(measured(heaping.whipple(people, sample))[whole])
    yield WHIPPLE_WOMEN.judge(measured(heaping.whipple(people, sample, last=47))[fertile & ~whole])
    yield MYERS.judge(
        measured(heaping.myers(people, sample, last))[(start <= 10) & (last >= MYERS_LEAST)]
    )
