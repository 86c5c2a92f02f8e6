"""Checks of summary birth histories. None depends on a setting."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from brasshouse.estimation.census.falls import Floats, largest_fall
from brasshouse.estimation.el_badry import THRESHOLD
from brasshouse.sql.schema import literal
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.women import AGE_GROUPS, TOTAL, WOMEN_COUNTS, Answer
from brasshouse.warehouse.quality.check import FAIL_ERRORS, Cell, Check, Finding, up_to
from brasshouse.warehouse.storage.database import Connection, records

MISSING_CEB = Check(
    name="missing_ceb",
    finding="Children born are unknown for {value:.1%} of women.",
    concern="They are left out, which biases the parities if they differ from the rest.",
    warn=up_to(0.02),
    fail=up_to(0.10),
)
MISSING_CD = Check(
    name="missing_cd",
    finding="Children dead are unknown for {value:.1%} of women, though children born are known.",
    concern="They are left out. If a blank means none, that biases mortality: recode it to 0.",
    warn=up_to(0.02),
    fail=up_to(0.10),
)
MISSING_CHILD_SEX = Check(
    name="missing_child_sex",
    finding="The figures by sex lack {value:.1%} of the children {which}.",
    concern="Their mothers count for both sexes together only, which biases the rates by sex.",
    warn=up_to(0.02),
)
IMPLAUSIBLE = Check(
    name="implausible_parity",
    finding="{value:.2%} of women report more children than a woman of their age can have borne.",
    concern="They count as unknown unless child.parity_limits is off.",
    warn=up_to(0.005),
    fail=up_to(0.05),
)
IMPOSSIBLE = Check(
    name="dead_exceed_born",
    finding="{value:.2%} of women report more children dead, or more living, than born.",
    concern="They are left out, and the other answers may be as careless.",
    warn=up_to(0.005),
    fail=up_to(0.05),
)
EL_BADRY = Check(
    name="el_badry",
    finding="Children born were left blank for {value:.1%} of women. {outcome}",
    concern="Blanks change the parities, and so the multipliers and dates of indirect estimates.",
    warn=up_to(THRESHOLD),
)
SHARE_DEAD = Check(
    name="share_dead",
    finding="{value:.1%} of the children ever born have died.",
    concern="Hardly any population shows that. Is the column read as cd (dead) or cs (surviving) "
    "the right one?",
    warn=(0.002, 0.35),
    fail=(0.001, 0.5),
)
PARITY_FALLS = Check(
    name="parity_falls",
    finding="Children per woman {course}.",
    concern="Unless fertility has risen, older women have left out children, most often dead ones.",
    warn=up_to(0),
    fail=up_to(0.15),
)
SHARE_DEAD_FALLS = Check(
    name="share_dead_falls",
    finding="From age 25 on, the shares of children dead {course}.",
    concern="Unless mortality has risen, older women have left out dead children, and the "
    "earlier estimates are too low.",
    warn=up_to(0),
    fail=up_to(0.25),
)
AGE_GROUPS_MISSING = Check(
    name="missing_age_groups",
    finding="{which} known numbers of children born and dead.",
    concern="A missing group has no estimate, and none has one without all of 15-29.",
    warn=up_to(0),
)

# Children of the youngest mothers die more often, so the share dead may well fall up to here.
FIRST_RISING_GROUP = AGE_GROUPS.index("25-29")
_KNOWN = (Answer.VALID, Answer.NOT_ASKED, Answer.EL_BADRY)
_ADDED = (Answer.EL_BADRY, Answer.UNSAMPLED, Answer.UNSAMPLED_NATIONAL)
_FAULTS = {
    MISSING_CD: Answer.DEAD_UNKNOWN,
    IMPLAUSIBLE: Answer.IMPLAUSIBLE,
    IMPOSSIBLE: Answer.IMPOSSIBLE,
}


def _sum(measure: str, *answers: Answer) -> str:
    return f"coalesce(sum({measure}) FILTER (answer IN ({', '.join(map(literal, answers))})), 0)"


_VALID = f"answer = '{Answer.VALID}'"
_MET = tuple(answer for answer in Answer if answer not in _ADDED)
_COUNTS = f"""
    FROM {WOMEN_COUNTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
    WHERE dimension = '{TOTAL}' AND source IN ? GROUP BY ALL"""
_ANSWERS = f"""
    SELECT source, area, {_sum("women", *_MET)} AS met, {_sum("women_squares", *_MET)} AS squares,
        1 - sum(ceb_male + ceb_female) FILTER ({_VALID}) / sum(ceb) FILTER ({_VALID}) AS born,
        1 - sum(cd_male + cd_female) FILTER ({_VALID}) / sum(cd) FILTER ({_VALID}) AS dead,
        count(parity) > 0 AS has_records, {", ".join(f"{_sum('women', a)} AS {a}" for a in Answer)}
    {_COUNTS}"""
_BY_AGE = f"""
    SELECT source, area, age_group, {_sum("women", *_KNOWN)}, {_sum("women", Answer.UNSAMPLED)},
        {_sum("ceb", *_KNOWN)}, {_sum("cd", *_KNOWN)}, {_sum("women_squares", *_KNOWN)}
    {_COUNTS}"""


def findings(con: Connection, sources: list[str]) -> Iterator[Finding]:
    cells = [cell for cell in records(con, _ANSWERS, sources) if cell["met"] > 0]
    for cell in cells:
        yield from _answers(cell)
    if cells:
        yield from _by_age(cells, con.execute(_BY_AGE, [sources]).fetchall())


def _answers(cell: Cell) -> Iterator[Finding]:
    sample = cell["met"] ** 2 / cell["squares"]
    share = {answer: cell[answer] / cell["met"] for answer in Answer}
    blank, childless = share[Answer.BORN_UNKNOWN], share[Answer.EL_BADRY]
    unknown = max(blank - childless, 0) + share[Answer.SOME_BORN]
    yield from MISSING_CEB.judge_share(cell, unknown, sample)
    for check, answer in _FAULTS.items():
        yield from check.judge_share(cell, share[answer], sample)
    if cell["born"] is not None:
        which = "dead" if cell["dead"] > cell["born"] + 1e-9 else "born"
        yield from MISSING_CHILD_SEX.judge(cell, max(round(cell[which], 9), 0), which=which)
    if cell["has_records"]:
        se = 0 if childless else math.sqrt(THRESHOLD * (1 - THRESHOLD) / sample)
        yield from EL_BADRY.judge(cell, blank, se, outcome=_el_badry_outcome(blank, childless))


def _el_badry_outcome(blank: float, childless: float) -> str:
    if childless > 0:
        return (
            f"The el-Badry correction takes {childless:.1%} as childless, and leaves "
            f"{max(blank - childless, 0):.1%} unknown."
        )
    if blank > THRESHOLD:
        return "The blanks do not rise with childlessness, so el-Badry's correction is not applied."
    return "The el-Badry correction is not needed."


def _by_age(cells: Sequence[Cell], rows: list[tuple[Any, ...]]) -> Iterator[Finding]:
    position = {(cell["source"], cell["area"]): i for i, cell in enumerate(cells)}
    sums = np.zeros((5, len(cells), len(AGE_GROUPS)))
    for source, area, group, *values in rows:
        if (source, area) in position:
            sums[:, position[source, area], AGE_GROUPS.index(group)] = values
    women, unsampled, born, dead, squares = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = squares / women  # people per unit of effective sample size
        everyone, children = women + unsampled, born / weight
        parity, sample, share_dead = born / everyone, everyone / weight, dead / born
    yield from _falls(PARITY_FALLS, cells, parity, sample, first=0)
    yield from _falls(SHARE_DEAD_FALLS, cells, share_dead, children, FIRST_RISING_GROUP)
    for i, cell in enumerate(cells):
        if total := born[i].sum():
            yield from SHARE_DEAD.judge_share(cell, dead[i].sum() / total, np.nansum(children[i]))
        absent = [group for group, n in zip(AGE_GROUPS, women[i], strict=True) if not n]
        which = (
            f"No woman aged {' or '.join(absent)} has"
            if absent
            else "Every age group has women with"
        )
        yield from AGE_GROUPS_MISSING.judge(cell, len(absent), which=which)


def _falls(
    check: Check, cells: Sequence[Cell], rates: Floats, sample: Floats, first: int
) -> Iterator[Finding]:
    rates, groups = rates[:, first:], AGE_GROUPS[first:]
    fall = largest_fall(rates, sample[:, first:], FAIL_ERRORS)
    for cell, row, size, se, i, j in zip(
        cells, rates, fall.size, fall.se, fall.start, fall.end, strict=True
    ):
        course = "do not fall with age"
        if size > 0:
            ends = (f"{row[at]:.3g} at {groups[at]}" for at in (i, j))
            course = f"fall by {size:.1%}, from {' to '.join(ends)}"
        yield from check.judge(cell, size, se, course=course)
