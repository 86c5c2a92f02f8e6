"""Checks of what women said of their children. None depends on a setting."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from brasshouse.estimation.el_badry import THRESHOLD
from brasshouse.estimation.falls import largest_fall
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.women import AGE_GROUPS, TOTAL, WOMEN_COUNTS, Answer
from brasshouse.warehouse.checks.check import FAIL_ERRORS, Check, up_to
from brasshouse.warehouse.database import Connection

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
    concern="They are left out. If a blank means that none died, mortality is overstated: "
    "recode the blanks to 0.",
    warn=up_to(0.02),
    fail=up_to(0.10),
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
    finding="Women with known children are found in {found} of the seven age groups{absent}.",
    concern="A missing group has no estimate, and none has one without all of 15-29.",
    warn=up_to(0),
)

# Children of the youngest mothers die more often, so the share dead may well fall up to here.
FIRST_RISING_GROUP = AGE_GROUPS.index("25-29")
_KNOWN = [Answer.VALID, Answer.NOT_ASKED]
_ADDED = [Answer.EL_BADRY, Answer.UNSAMPLED, Answer.UNSAMPLED_NATIONAL]


def findings(con: Connection, sources: list[str]) -> Iterator[pd.DataFrame]:
    counts = con.execute(
        f"""
        SELECT source, area, age_group, answer, sum(women) AS women, sum(ceb) AS ceb,
            sum(cd) AS cd, sum(women_squares) AS squares, count(parity) AS records
        FROM {WOMEN_COUNTS.path} JOIN {ROLLUP.path} USING (source, reported_area)
        WHERE dimension = ? AND source IN ? GROUP BY ALL ORDER BY ALL
        """,
        [TOTAL, sources],
    ).df()
    if len(counts):
        yield from _answers(counts)
        yield from _by_age(counts)


def _answers(counts: pd.DataFrame) -> Iterator[pd.DataFrame]:
    women = counts.pivot_table("women", ["source", "area"], "answer", "sum")
    women = women.reindex(columns=list(Answer)).fillna(0)
    met = counts[~counts.answer.isin(_ADDED)]
    sums = met.groupby(["source", "area"])[["women", "squares", "records"]].sum()
    cells = sums.assign(sample=sums.women**2 / sums.squares).join(women).reset_index()
    blank, childless = cells[Answer.BORN_UNKNOWN], cells[Answer.EL_BADRY]
    yield MISSING_CEB.judge_share(cells, (blank - childless).clip(lower=0), cells.women)
    yield MISSING_CD.judge_share(cells, cells[Answer.DEAD_UNKNOWN], cells.women)
    yield IMPLAUSIBLE.judge_share(cells, cells[Answer.IMPLAUSIBLE], cells.women)
    yield IMPOSSIBLE.judge_share(cells, cells[Answer.IMPOSSIBLE], cells.women)

    cells = cells.assign(value=blank / cells.women, se=0.0)
    cells["outcome"] = list(map(_el_badry_outcome, cells.value, childless / cells.women))
    yield EL_BADRY.judge(cells[cells.records > 0])


def _el_badry_outcome(blank: float, childless: float) -> str:
    if childless > 0:
        return (
            f"The el-Badry correction takes {childless:.1%} as childless, and leaves "
            f"{max(blank - childless, 0):.1%} unknown."
        )
    if blank > THRESHOLD:
        return "The blanks do not follow childlessness, so the el-Badry correction is not applied."
    return "The el-Badry correction is not needed."


def _by_age(counts: pd.DataFrame) -> Iterator[pd.DataFrame]:
    counts = counts.set_index(["source", "area"])
    index = counts.index.unique()

    def matrix(name: str, answers: list[Answer]) -> np.ndarray:
        kept = counts[name].where(counts.answer.isin(answers), 0)
        wide = kept.groupby(["source", "area", counts.age_group]).sum().unstack()
        return np.asarray(wide.reindex(index, columns=AGE_GROUPS).fillna(0), dtype=np.float64)

    known = [*_KNOWN, Answer.EL_BADRY]
    women, born, dead, squares = (matrix(n, known) for n in ("women", "ceb", "cd", "squares"))
    cells = index.to_frame(index=False)
    with np.errstate(divide="ignore", invalid="ignore"):
        weight = squares / women  # the people whom one effective record stands for
        everyone = women + matrix("women", [Answer.UNSAMPLED])
        yield PARITY_FALLS.judge(_falls(cells, born / everyone, everyone / weight, first=0))
        yield SHARE_DEAD_FALLS.judge(_falls(cells, dead / born, born / weight, FIRST_RISING_GROUP))
        share = dead.sum(axis=1) / born.sum(axis=1)
        spread = np.clip(share, SHARE_DEAD.warn[0], 0.5)
        se = np.sqrt(spread * (1 - spread) / np.nansum(born / weight, axis=1))
    yield SHARE_DEAD.judge(cells.assign(value=share, se=se))
    yield AGE_GROUPS_MISSING.judge(_gaps(cells, women == 0))


def _falls(cells: pd.DataFrame, rates: np.ndarray, sample: np.ndarray, first: int) -> pd.DataFrame:
    rates, groups = rates[:, first:], AGE_GROUPS[first:]
    fall = largest_fall(rates, sample[:, first:], FAIL_ERRORS)
    course = [
        f"fall by {size:.1%}, from {row[i]:.3g} at {groups[i]} to {row[j]:.3g} at {groups[j]}"
        if size > 0
        else "do not fall with age"
        for row, size, i, j in zip(rates, fall.size, fall.start, fall.end, strict=True)
    ]
    return cells.assign(value=fall.size, se=fall.se, course=course)


def _gaps(cells: pd.DataFrame, empty: np.ndarray) -> pd.DataFrame:
    names = [", ".join(np.array(AGE_GROUPS)[row]) for row in empty]
    return cells.assign(
        value=empty.sum(axis=1).astype(float),
        se=0.0,
        found=(~empty).sum(axis=1),
        absent=[f", but not in {text}" if text else "" for text in names],
    )
