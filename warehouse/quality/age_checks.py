"""Checks of the ages, sexes and areas of people counted and of deaths and births registered."""

from collections.abc import Iterator, Sequence

import numpy as np

from brasshouse.estimation.census import heaping
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.women import PERSON_AGES
from brasshouse.warehouse.quality.check import Cell, Check, Finding, up_to
from brasshouse.warehouse.storage.database import Connection, records

_MISSING = {
    name: Check(
        name=f"missing_{name}",
        finding=f"The {name} of {{value:.1%}} of the {{what}} is unknown.",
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
_HEAPED = "Age heaping moves people between five-year groups."
# The limits are those of the United Nations' classes "rough" and "very rough".
WHIPPLE = Check(
    name="whipple",
    finding="Whipple's index of the {what} is {value:.0f}: 100 means no preference for ages "
    "that end in 0 or 5, and 500 no other ages.",
    concern=_HEAPED,
    warn=up_to(125),
    fail=up_to(175),
)
# A survey's rates hardly depend on the mothers' exact ages, so this one excludes nothing.
SHORT_WHIPPLE = Check(
    name="whipple_23_47",
    finding=WHIPPLE.finding.replace("{what}", "{what} aged 23-47"),
    concern=_HEAPED,
    warn=WHIPPLE.warn,
)
MYERS = Check(
    name="myers",
    finding="Myers' index of the {what} aged 10-{last} is {value:.1f}: about that percentage "
    "would have to change their last digit to even the digits out.",
    concern=_HEAPED,
    warn=up_to(10),
    fail=up_to(20),
)
# Single years are looked at up to here, and Myers' index needs them at least to MYERS_LEAST.
END_AGE, MYERS_LEAST = 90, 59

# One row per source and area, with lists by age. A count in a table is its own sample.
_CELLS = f"""
    WITH counts AS (
        SELECT source, NULL::INTEGER AS year, 'people' AS what, reported_area, sex, age, age_end,
            count, count_squares AS squares
        FROM {PERSON_AGES.path}
        UNION ALL
        SELECT source, NULL, 'people', reported_area, sex, age, age_end, count, count
        FROM {POPULATION.path} WHERE source NOT IN (SELECT source FROM {PERSON_AGES.path})
        UNION ALL
        SELECT source, year, kind, reported_area, sex, age, age_end, count, count
        FROM {EVENTS.path} WHERE kind <> 'migrants'
    ), by_age AS (
        SELECT c.source, area, what, age, age_end IS NOT DISTINCT FROM age + 1 AS single,
            sum(count) AS count, sum(squares) AS squares,
            sum(count) FILTER (sex IS NULL) AS no_sex,
            sum(count) FILTER (c.reported_area = '') AS no_area,
            bool_or(sex IS DISTINCT FROM 'both') AS by_sex, max(coalesce(age_end, 999)) AS age_end
        FROM counts c JOIN {ROLLUP.path} r
            ON (r.source, r.reported_area) = (c.source, c.reported_area)
            AND r.year IS NOT DISTINCT FROM c.year
        WHERE c.source IN ? AND count > 0 GROUP BY 1, 2, 3, 4, 5
    )
    SELECT source, area, what, sum(count) AS total, sum(count) ** 2 / sum(squares) AS sample,
        CASE WHEN what <> 'births' THEN coalesce(sum(count) FILTER (age IS NULL), 0) END AS no_age,
        CASE WHEN bool_or(by_sex) THEN coalesce(sum(no_sex), 0) END AS no_sex,
        sum(no_area) AS no_area,
        min(min(age)) OVER (PARTITION BY source) AS start,
        -- The highest age in a file of records is often a code for "this or more".
        least(min(age) FILTER (NOT single AND age_end > 10),
            max(max(age)) OVER (PARTITION BY source)) AS "end",
        list([age, count, count ** 2 / squares]) FILTER (single AND age < {END_AGE}) AS singles
    FROM by_age GROUP BY source, area, what
"""


def findings(con: Connection, sources: list[str]) -> Iterator[Finding]:
    cells = records(con, _CELLS, sources)
    for cell in cells:
        for name, check in _MISSING.items():
            if (missing := cell[f"no_{name}"]) is not None:
                yield from check.judge_share(cell, missing / cell["total"], cell["sample"])
    if by_single_years := [cell for cell in cells if cell["singles"]]:
        yield from _heaping(by_single_years)


def _heaping(cells: Sequence[Cell]) -> Iterator[Finding]:
    """An index is given where all its ages lie within the single years from `start` to `end`."""
    people, sample = np.zeros((2, len(cells), END_AGE))
    for i, cell in enumerate(cells):
        age, count, size = np.array(cell["singles"]).T
        people[i, age.astype(int)], sample[i, age.astype(int)] = count, size
    last = np.array([min(cell["end"], END_AGE) // 10 * 10 - 1 for cell in cells])
    whipple, short = heaping.whipple(people, sample), heaping.whipple(people, sample, last=47)
    myers = heaping.myers(people, sample, last)
    for i, cell in enumerate(cells):
        if cell["start"] <= 23 and cell["end"] > 62:
            yield from WHIPPLE.judge(cell, whipple.value[i], whipple.se[i])
        elif cell["start"] <= 23 and cell["end"] > 47:
            yield from SHORT_WHIPPLE.judge(cell, short.value[i], short.se[i])
        if cell["start"] <= 10 and last[i] >= MYERS_LEAST:
            yield from MYERS.judge(cell, myers.value[i], myers.se[i], last=last[i])
