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
    rows = _totals(_without_codes(_in_bands(counted)))
    rows = rows.mutate(answer=_answer(rows))
    by_sex = any(f"{count}_{sex}" in counted.columns for count in ("cd", "cs") for sex in SEXES)
    rows = _cross_checked(_by_sex(rows) if by_sex else rows, counted.columns)
    return rows.drop(*(n for n in (*COUNTS, "ever_married", "not_asked") if n in rows.columns))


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


def _totals(rows: ibis.Table) -> ibis.Table:
    """Children born and dead: as reported, or else from whichever parts were."""
    rows = rows.mutate(
        cd=_.cd.fill_null(_.cd_male + _.cd_female), cs=_.cs.fill_null(_.cs_male + _.cs_female)
    )
    rows = rows.mutate(born=ibis.coalesce(rows.ceb, rows.ceb_male + rows.ceb_female, _.cd + _.cs))
    if "ever_married" in rows.columns:
        silent = rows.born.isnull() & (rows.cd.fill_null(0) + rows.cs.fill_null(0) == 0)
        not_asked = silent & ~rows.ever_married.fill_null(True)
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
        (rows.born.isnull() | women.isnull(), Answer.BORN_UNKNOWN.value),
        (rows.dead.isnull(), Answer.DEAD_UNKNOWN.value),
        (~rows.dead.between(0, rows.born), Answer.IMPOSSIBLE.value),
        (rows.born > limit * women, Answer.IMPLAUSIBLE.value),
        else_=Answer.VALID.value,
    )


def _by_sex(rows: ibis.Table) -> ibis.Table:
    """Sons and daughters, born and dead. `sexed` marks the women for whom all four make sense."""
    others = dict(zip(SEXES, reversed(SEXES), strict=True))

    def part(whole: ibis.Value, own: ibis.Value, other: ibis.Value) -> ibis.Value:
        return ibis.coalesce(own, whole - other, _zero_if_none(whole))

    def born(sex: str) -> ibis.Value:
        return rows[f"ceb_{sex}"].fill_null(rows[f"cd_{sex}"] + rows[f"cs_{sex}"])

    def dead(sex: str) -> ibis.Value:
        own = rows[f"born_{sex}"]
        return ibis.coalesce(rows[f"cd_{sex}"], own - rows[f"cs_{sex}"], _zero_if_none(own))

    for name, given in (("born", born), ("dead", dead)):
        parts = {f"{name}_{a}": part(rows[name], given(a), given(b)) for a, b in others.items()}
        rows = rows.mutate(**parts)
    sons, daughters = (
        rows[f"dead_{sex}"].between(0, rows[f"born_{sex}"]) & (rows[f"born_{sex}"] <= rows.born)
        for sex in SEXES
    )
    return rows.mutate(sexed=(sons & daughters).fill_null(False))


def _cross_checked(rows: ibis.Table, given: tuple[str, ...]) -> ibis.Table:
    """Add each total that was reported in two ways, and how far the two lie apart."""
    sons, daughters = (
        rows[f"ceb_{sex}"].fill_null(rows[f"cd_{sex}"] + rows[f"cs_{sex}"]) for sex in SEXES
    )
    by_sex = sons + daughters
    checks = {}
    if all(f"ceb_{s}" in given or {f"cd_{s}", f"cs_{s}"} <= set(given) for s in SEXES):
        checks["sons"] = by_sex - daughters  # null unless both are known
        checks["daughters"] = by_sex - sons
    if "ceb" in given and all(f"ceb_{sex}" in given for sex in SEXES):
        checks["sex_gap"] = (rows.ceb - by_sex).abs()
    if all(reports(given, count) for count in ("ceb", "cd", "cs")):
        checks["survival_gap"] = (rows.ceb.fill_null(by_sex) - rows.cs - rows.cd).abs()
    return rows.mutate(**checks) if checks else rows
