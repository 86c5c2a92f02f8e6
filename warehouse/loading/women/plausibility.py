"""What stops a file of summary birth histories from loading, and what is only pointed out."""

import ibis
import pandas as pd
from ibis import _

from brasshouse.sql.mothers import reports
from brasshouse.sql.persons import END_AGE, FIRST_AGE
from brasshouse.sql.tables.women import Answer
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.workspace import Workspace
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.storage.database import scalar

MAX_LEVELS = 500
# Every method needs the parities of the three youngest groups.
NEEDED_AGES = range(FIRST_AGE, 30)
# No population has so few children per woman: the column holds averages or thousands.
MIN_MEAN_PARITY = 0.02
# A handful of women says nothing about how a file was read.
FEW_WOMEN = 50
# Beyond this share of mothers, a blank more likely means "none" than "unknown".
MAX_BLANK = 0.25

_UNKNOWN = (Answer.BORN_UNKNOWN, Answer.SOME_BORN, Answer.DEAD_UNKNOWN)
_FAULTS = {
    Answer.IMPOSSIBLE: "more children dead, or more living, than born",
    Answer.BORN_UNKNOWN: "no count of women, or none of children",
    Answer.SOME_BORN: "no count of children born",
    Answer.DEAD_UNKNOWN: "no count of children dead",
}


class BlankForNone(BrasshouseError):
    """So many mothers have no number under `count` that the blank or code there must mean none."""

    def __init__(self, message: str, count: str) -> None:
        super().__init__(message)
        self.count = count


def has_birth_histories(source: str, columns: tuple[str, ...]) -> bool:
    """Whether two of born, dead and surviving are given. One alone is a mistake."""
    given = [count for count in ("ceb", "cd", "cs") if reports(columns, count)]
    if len(given) == 1:
        raise no_children(source, given)
    return bool(given)


def no_children(source: str, given: list[str]) -> BrasshouseError:
    missing = [] if "ceb" in given else ["ceb (children born)"]
    missing += [] if {"cd", "cs"} & set(given) else ["cd (children dead) or cs (surviving)"]
    return BrasshouseError(
        f"{source} has no column for {', nor for '.join(missing)}, in total or for both sexes of "
        "child. Name it with --map."
    )


def _span(age: float, end: float) -> str:
    if pd.isna(end):
        return f"{age:.0f}+"
    return f"{age:.0f}" if end == age + 1 else f"{age:.0f}-{end - 1:.0f}"


def check_ages(work: Workspace, counted: ibis.Table) -> None:
    """Point out the ages that reach across two five-year groups, and so enter neither."""
    fertile = (_.age < END_AGE) & (_.age_end.fill_null(END_AGE) > FIRST_AGE)
    fits = (_.age_end <= _.age - _.age % 5 + 5).fill_null(False)
    wide = counted.filter(~fits, _.sex == "female", fertile).select("age", "age_end")
    spans = work.fetch(wide.distinct().order_by("age", "age_end"))
    if len(spans):
        work.warnings.append(
            f"Women aged {', '.join(map(_span, spans.age, spans.age_end))} fit no five-year group "
            "from 15-19 to 45-49, so their children are not counted."
        )


def check_answers(work: Workspace, mothers: ibis.Table) -> None:
    """Refuse a file whose answers cannot be what its columns are taken for."""
    grouped = "women" in mothers.columns
    people = mothers.weight * mothers.women.fill_null(0) if grouped else mothers.weight
    tally = work.fetch(
        mothers.group_by(
            "answer",
            *(("age", "age_end") if grouped else ()),
            parous=(_.born > 0).fill_null(False),
            bereaved=(_.dead != 0).fill_null(False),
        ).aggregate(women=people.sum(), born=(_.weight * _.born).sum())
    )
    answered = tally[~tally.answer.isin(_UNKNOWN)]
    _refuse_mostly_impossible(work.source, answered, grouped=grouped)
    if grouped:
        _refuse_incomplete_table(work.source, answered)
        if tally.answer.isin(list(_FAULTS)).any():
            _name_faulty_rows(work, mothers)
    elif answered.empty:
        raise BrasshouseError(
            f"{work.source} has no woman aged 15-49, in single years or five-year groups, whose "
            "children born and dead are both known. Check the columns sex, age, ceb and cd or cs."
        )
    else:
        _refuse_blank_for_none(work.source, tally)


def _refuse_mostly_impossible(source: str, answered: pd.DataFrame, *, grouped: bool) -> None:
    mothers = answered[answered.parous | answered.bereaved]
    share = mothers.groupby("answer").women.sum() / mothers.women.sum()
    whom = "women are in rows with" if grouped else "mothers have"
    if share.get(Answer.IMPOSSIBLE, 0) > 0.5:
        raise BrasshouseError(
            f"{source} is mostly impossible: {share[Answer.IMPOSSIBLE]:.0%} of its {whom} more "
            "children dead, or more living, than born. Are the columns swapped? Name them with "
            "--map ceb=... and --map cd=... (or cs=...)."
        )
    if share.get(Answer.IMPLAUSIBLE, 0) > 0.5 and mothers.women.sum() > FEW_WOMEN:
        raise BrasshouseError(
            f"{source} is mostly impossible: {share[Answer.IMPLAUSIBLE]:.0%} of its {whom} more "
            "children than women of their age can bear. Check which column is read as ceb."
        )


def _refuse_blank_for_none(source: str, tally: pd.DataFrame) -> None:
    """Leaving out every mother who lost no child, or bore no son, would ruin the figures."""
    mothers = tally[tally.parous | (tally.answer == Answer.SOME_BORN)]
    share = mothers.groupby("answer").women.sum() / max(mothers.women.sum(), FEW_WOMEN)
    blank = share.get(Answer.DEAD_UNKNOWN, 0)
    if blank > MAX_BLANK and mothers.bereaved[~mothers.answer.isin(_UNKNOWN)].all():
        raise BlankForNone(
            f"In {source} no mother has 0 children dead, and for {blank:.0%} of them the number is "
            "blank or a code.",
            "cd",
        )
    if share.get(Answer.SOME_BORN, 0) > MAX_BLANK:
        raise BlankForNone(
            f"In {source}, {share[Answer.SOME_BORN]:.0%} of the mothers have one count of children "
            "and a blank or a code beside it, so their total is unknown.",
            "ceb",
        )


def _refuse_incomplete_table(source: str, answered: pd.DataFrame) -> None:
    present = answered[answered.women > 0]
    missing = [a for a in NEEDED_AGES if not ((present.age <= a) & (present.age_end > a)).any()]
    if missing:
        whole = [a for a in NEEDED_AGES[::5] if set(range(a, a + 5)) <= set(missing)]
        spans = [_span(a, a + 5) for a in whole] or [str(age) for age in missing]
        raise BrasshouseError(
            f"{source} has no women aged {' or '.join(spans)} with children born and dead. Every "
            "method needs the groups 15-19, 20-24 and 25-29, in five-year groups or single years."
        )
    parity = answered.born.sum() / answered.women.sum()
    if parity < MIN_MEAN_PARITY:
        raise BrasshouseError(
            f"{source} gives {parity:.2g} children per woman. ceb and cd must be the numbers of "
            "children, in the same unit as women, and not averages or proportions."
        )


def _name_faulty_rows(work: Workspace, groups: ibis.Table) -> None:
    """A row of a table is many women, so one that drops out is worth naming."""
    rows = work.fetch(groups.select("answer", "reported_area", "age", "age_end").distinct())
    for answer, fault in _FAULTS.items():
        faulty = rows[rows.answer == answer]
        names = [f"{area} {_span(*ages)}" for _, area, *ages in faulty.itertuples(index=False)]
        if names:
            work.warnings.append(f"Rows with {fault} are not counted: {listed(sorted(names))}.")


def count_levels(work: Workspace, mothers: ibis.Table, dimension: str) -> int:
    """Refuse a subgroup column that is really an identifier or a measurement."""
    distinct = f"SELECT DISTINCT level FROM {mothers.get_name()}"
    levels: int = scalar(work.con, f"SELECT count(*) FROM ({distinct})")
    if levels > MAX_LEVELS:
        raise BrasshouseError(
            f"{dimension} has {levels:,} different values, and a subgroup column may have "
            f"{MAX_LEVELS}. Group its values first, with a recode in a --spec file."
        )
    if not levels:
        work.warnings.append(f"No woman aged 15-49 has a known {dimension}, so it is no subgroup.")
    return levels
