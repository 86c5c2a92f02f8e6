"""From the answers that women gave to the children born and dead that are counted.

The rules follow Moultrie et al. 2013, Tools for Demographic Estimation, chapters 4 and 16. They
serve a row that is one woman and, where there is a `women` column, a row that is an age group.
"""

import ibis
from ibis import _

from brasshouse.sql.persons import COUNTS, END_AGE, FIRST_AGE
from brasshouse.sql.tables.women import SEXES, Answer

# The most children that a woman can plausibly have borne, in each group from 15-19 to 45-49.
PARITY_LIMITS = (5, 8, 12, 15, 18, 22, 25)
# Anything higher is a code for "unknown", such as 88, 98 or 99, and never a count.
HIGHEST_COUNT = 40


def reports(columns: tuple[str, ...], count: str) -> bool:
    """Whether a file gives ceb, cd or cs, in total or for both sexes."""
    return count in columns or all(f"{count}_{sex}" in columns for sex in SEXES)


def classify(counted: ibis.Table) -> ibis.Table:
    """The rows of `count_persons`, with their children `born` and `dead`, and an `answer`.

    Women of 15-49 whose age fits a five-year group also get a `band`. The others have none.
    """
    rows = _totals(_without_codes(_in_bands(counted)), counted.columns)
    rows = rows.mutate(answer=_answer(rows))
    by_sex = {name.split("_")[0] for name in COUNTS if "_" in name and name in counted.columns}
    if "ceb" in by_sex or by_sex == {"cd", "cs"}:
        rows = _born_by_sex(rows)
        if by_sex != {"ceb"}:
            rows = _dead_by_sex(rows)
    rows = _cross_checked(rows, counted.columns)
    return rows.drop(*(n for n in (*COUNTS, "not_asked", "parous") if n in rows.columns))


def _in_bands(rows: ibis.Table) -> ibis.Table:
    """Bands nest in both the five-year groups and MAP's 15-17, 18-19, 20-21, ... 48-49."""
    rows = rows.mutate(group=rows.age - rows.age % 5, pair=rows.age - rows.age % 2)
    rows = rows.mutate(
        band=ibis.greatest(rows.group, (rows.pair < 18).ifelse(FIRST_AGE, rows.pair)),
        band_end=ibis.least(rows.group + 5, ibis.greatest(rows.pair + 2, 18)),
    )
    fertile = (rows.sex == "female") & rows.age.between(FIRST_AGE, END_AGE - 1)
    fits, narrow = fertile & (rows.age_end <= rows.group + 5), rows.age_end <= rows.band_end
    return rows.mutate(
        band=ibis.cases((fits, narrow.ifelse(rows.band, rows.group).cast("int8"))),
        band_end=ibis.cases((fits, narrow.ifelse(rows.band_end, rows.group + 5).cast("int8"))),
    ).drop("group", "pair")


def _without_codes(rows: ibis.Table) -> ibis.Table:
    """Every count as a column, null where it is absent or cannot be a count."""
    grouped = "women" in rows.columns
    dtype = "float64" if grouped else "int16"

    def count(name: str) -> ibis.Value:
        if name not in rows.columns:
            return ibis.null(dtype)
        value = rows[name]
        possible = value >= 0 if grouped else value.between(0, HIGHEST_COUNT)
        if not grouped and not value.type().is_integer():
            possible &= value == value.floor()
        return ibis.cases((possible, value.cast(dtype)))

    return rows.mutate(**{name: count(name) for name in COUNTS})


def _totals(rows: ibis.Table, given: tuple[str, ...]) -> ibis.Table:
    """Children born and dead: as reported, or else from whichever parts were."""
    signs = [rows[name] > 0 for name in COUNTS if name in given]
    rows = rows.mutate(
        cd=_.cd.fill_null(_.cd_male + _.cd_female),
        cs=_.cs.fill_null(_.cs_male + _.cs_female),
        parous=ibis.or_(*signs).fill_null(False) if signs else ibis.literal(False),
    )
    rows = rows.mutate(born=ibis.coalesce(rows.ceb, rows.ceb_male + rows.ceb_female, _.cd + _.cs))
    if "ever_married" in rows.columns:
        not_asked = rows.born.isnull() & ~rows.parous & ~rows.ever_married.fill_null(True)
        rows = rows.mutate(not_asked=not_asked, born=not_asked.ifelse(0, rows.born))
    return rows.mutate(dead=ibis.coalesce(rows.cd, rows.born - rows.cs, _zero_if_none(rows.born)))


def _zero_if_none(whole: ibis.Value) -> ibis.Value:
    """A part of nothing is nothing, even where it was left blank."""
    return ibis.cases((whole == 0, whole))


def _answer(rows: ibis.Table) -> ibis.Value:
    women = rows.women if "women" in rows.columns else ibis.literal(1)
    not_asked = rows.not_asked if "not_asked" in rows.columns else ibis.literal(False)
    limit = ibis.cases(
        *((rows.age < FIRST_AGE + 5 * (i + 1), most) for i, most in enumerate(PARITY_LIMITS))
    )
    return ibis.cases(
        (not_asked, Answer.NOT_ASKED.value),
        (rows.born.isnull() & rows.parous, Answer.SOME_BORN.value),
        (rows.born.isnull() | women.isnull(), Answer.BORN_UNKNOWN.value),
        (rows.dead.isnull(), Answer.DEAD_UNKNOWN.value),
        (~rows.dead.between(0, rows.born), Answer.IMPOSSIBLE.value),
        (rows.born > limit * women, Answer.IMPLAUSIBLE.value),
        else_=Answer.VALID.value,
    )


def _in_parts(rows: ibis.Table, whole: str, given: dict[str, ibis.Value]) -> ibis.Table:
    """Add each sex's part of the column `whole`: as given, or else what the other sex leaves."""
    parts = {
        f"{whole}_{sex}": ibis.coalesce(
            given[sex], rows[whole] - given[other], _zero_if_none(rows[whole])
        )
        for sex, other in zip(SEXES, reversed(SEXES), strict=True)
    }
    return rows.mutate(**parts)


def _born_by_sex(rows: ibis.Table) -> ibis.Table:
    given = {s: rows[f"ceb_{s}"].fill_null(rows[f"cd_{s}"] + rows[f"cs_{s}"]) for s in SEXES}
    return _in_parts(rows, "born", given)


def _dead_by_sex(rows: ibis.Table) -> ibis.Table:
    """`sexed` marks the women for whom sons and daughters, born and dead, all make sense."""

    def dead(sex: str) -> ibis.Value:
        born = rows[f"born_{sex}"]
        return ibis.coalesce(rows[f"cd_{sex}"], born - rows[f"cs_{sex}"], _zero_if_none(born))

    rows = _in_parts(rows, "dead", {sex: dead(sex) for sex in SEXES})
    sons, daughters = (
        rows[f"dead_{sex}"].between(0, rows[f"born_{sex}"]) & (rows[f"born_{sex}"] <= rows.born)
        for sex in SEXES
    )
    return rows.mutate(sexed=(sons & daughters).fill_null(False))


def _cross_checked(rows: ibis.Table, given: tuple[str, ...]) -> ibis.Table:
    """Add how far each total that was reported in two ways lies from its parts."""
    by_sex = rows.ceb_male + rows.ceb_female
    gaps = {}
    if {"ceb", "ceb_male", "ceb_female"} <= set(given):
        gaps["sex_gap"] = (rows.ceb - by_sex).abs()
    if all(reports(given, count) for count in ("ceb", "cd", "cs")):
        gaps["survival_gap"] = (rows.ceb.fill_null(by_sex) - rows.cs - rows.cd).abs()
    return rows.mutate(**gaps) if gaps else rows
