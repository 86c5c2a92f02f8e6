"""What stops a file of summary birth histories from loading, and what is only pointed out."""

from collections.abc import Mapping

import ibis
import pandas as pd
from ibis import _

from brasshouse.sql.mothers import reports
from brasshouse.sql.persons import END_AGE, FIRST_AGE
from brasshouse.sql.tables.women import AGE_GROUPS, Answer
from brasshouse.sql.women import age_group
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.workspace import Workspace

MAX_LEVELS = 500
# Brass's multipliers need the parities of these groups.
NEEDED_GROUPS = AGE_GROUPS[:3]
# No population has so few children per woman: the column holds averages or thousands.
MIN_MEAN_PARITY = 0.02
# A handful of women says nothing about how a file was read.
FEW_WOMEN = 50

_FAULTS = {
    Answer.IMPOSSIBLE: "more children dead, or more living, than born",
    Answer.BORN_UNKNOWN: "no count of women or of children born",
    Answer.DEAD_UNKNOWN: "no count of children dead",
}


def has_birth_histories(work: Workspace, columns: tuple[str, ...], *, required: bool) -> bool:
    """Whether two of born, dead and surviving are given. One alone is a mistake."""
    given = [count for count in ("ceb", "cd", "cs") if reports(columns, count)]
    if len(given) >= 2:
        return True
    if given or required:
        missing = "cd (children dead) or cs (surviving)" if given == ["ceb"] else "ceb (born)"
        raise BrasshouseError(
            f"{work.source} has no column for {missing}, in total or for both sexes of child. "
            "Name it with --map."
        )
    work.notes.append("No children born or dead are given, so the file serves as a population.")
    return False


def check_ages(work: Workspace, counted: ibis.Table) -> None:
    """Point out the ages that reach across two five-year groups, and so enter neither."""
    fits = (_.age_end <= _.age - _.age % 5 + 5).fill_null(False)
    fertile = (_.age < END_AGE) & (_.age_end.fill_null(END_AGE) > FIRST_AGE)
    wide = counted.filter(_.sex == "female", fertile, ~fits).select("age", "age_end").distinct()
    names = [
        f"{age}+" if pd.isna(end) else f"{age}-{end - 1:.0f}"
        for age, end in work.fetch(wide.order_by("age", "age_end")).itertuples(index=False)
    ]
    if names:
        work.warnings.append(
            f"Women aged {', '.join(names)} fit no five-year group from 15-19 to 45-49, so their "
            "children are not counted."
        )


def check_answers(work: Workspace, mothers: ibis.Table, *, grouped: bool) -> None:
    """Refuse a file whose answers cannot be what its columns are taken for."""
    people = mothers.weight * mothers.women.fill_null(0) if grouped else mothers.weight
    tally = work.fetch(
        mothers.group_by("answer", age_group=age_group(_.age)).aggregate(
            women=people.sum(),
            mothers=people.sum(where=(mothers.born > 0) | (mothers.dead > 0)).fill_null(0),
            born=(mothers.weight * mothers.born).sum(),
        )
    )
    answered = tally[~tally.answer.isin([Answer.BORN_UNKNOWN, Answer.DEAD_UNKNOWN])]
    _refuse_mostly_impossible(work.source, answered)
    if grouped:
        _refuse_incomplete_table(work.source, answered)
        _name_faulty_rows(work, mothers)
    elif not answered.women.sum():
        raise BrasshouseError(
            f"{work.source} has no woman aged 15-49, in single years or five-year groups, whose "
            "children born and dead are both known. Check the columns sex, age, ceb and cd or cs."
        )


def _refuse_mostly_impossible(source: str, answered: pd.DataFrame) -> None:
    mothers = answered.groupby("answer").mothers.sum()
    share = mothers / mothers.sum()
    if share.get(Answer.IMPOSSIBLE, 0) > 0.5:
        raise BrasshouseError(
            f"{source} is mostly impossible: {share[Answer.IMPOSSIBLE]:.0%} of its mothers have "
            "more children dead, or more living, than born. Are the columns swapped? Name them "
            "with --map ceb=... and --map cd=... (or cs=...)."
        )
    if share.get(Answer.IMPLAUSIBLE, 0) > 0.5 and mothers.sum() > FEW_WOMEN:
        raise BrasshouseError(
            f"{source} is mostly impossible: {share[Answer.IMPLAUSIBLE]:.0%} of its mothers have "
            "more children than a woman of their age can. Check which column is read as ceb."
        )


def _refuse_incomplete_table(source: str, answered: pd.DataFrame) -> None:
    present = set(answered.age_group[answered.women > 0])
    if missing := [group for group in NEEDED_GROUPS if group not in present]:
        raise BrasshouseError(
            f"{source} has no women aged {' or '.join(missing)} with children born and dead. Every "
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
    rows = work.fetch(
        groups.filter(_.answer.isin([answer.value for answer in _FAULTS]))
        .select("answer", "reported_area", age_group=age_group(_.age))
        .distinct()
        .order_by("answer", "reported_area", "age_group")
    )
    for answer, faulty in rows.groupby("answer"):
        names = list(faulty.reported_area + " " + faulty.age_group)
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        work.warnings.append(
            f"Rows with {_FAULTS[answer]} are not counted: {', '.join(names[:5])}{more}."
        )


def check_levels(work: Workspace, mothers: ibis.Table, columns: Mapping[str, str]) -> None:
    """Refuse a subgroup column that is really an identifier or a measurement."""
    if not columns:
        return
    sizes = mothers.aggregate(**{column: _[column].nunique() for column in columns.values()})
    levels = work.fetch(sizes).iloc[0]
    for dimension, column in columns.items():
        if levels[column] > MAX_LEVELS:
            raise BrasshouseError(
                f"{dimension} has {levels[column]:,} different values, and a subgroup column may "
                f"have {MAX_LEVELS}. Group its values first, with a recode in a --spec file."
            )
    found = ", ".join(f"{dimension} ({levels[column]})" for dimension, column in columns.items())
    work.notes.append(f"Subgroups, with their numbers of levels: {found}.")
