"""The rows of the tables in `tables/women.py`, from classified mothers.

The mothers are those of one dimension at a time, with their subgroup in a column `level`.
"""

import ibis
from ibis import _

from brasshouse.sql.persons import FACTOR, FIRST_AGE
from brasshouse.sql.tables.women import AGE_GROUPS, BORN_AND_DEAD, SEXES, Answer

SUBGROUP_FACTOR = "subgroup_factor"
UNSAMPLED = (Answer.UNSAMPLED, Answer.UNSAMPLED_NATIONAL)

_CELL = ("reported_area", "level")
_BAND = (*_CELL, "band", "band_end", "answer")
_CHILDREN = tuple(column.name for column in BORN_AND_DEAD)
_SAMPLED = (Answer.VALID.value, Answer.NOT_ASKED.value, Answer.IMPLAUSIBLE.value)
# The other women were asked, and are the base of the el-Badry correction.
_NOT_QUESTIONED = (Answer.NOT_ASKED, Answer.EL_BADRY, *UNSAMPLED)


def age_group(age: ibis.Value) -> ibis.Value:
    return ibis.cases(*((age < FIRST_AGE + 5 * (i + 1), name) for i, name in enumerate(AGE_GROUPS)))


def _by_age_group(rows: ibis.Table, *keys: str, **sums: ibis.Value) -> ibis.Table:
    """Groups by a number, and names the groups afterwards, which is much the faster order."""
    grouped = rows.group_by(*keys, group=rows.band - rows.band % 5).aggregate(**sums)
    return grouped.mutate(age_group=age_group(_.group)).drop("group")


def _sums(rows: ibis.Table, *names: str) -> dict[str, ibis.Value]:
    return {name: rows[name].sum() for name in names if name in rows.columns}


def _measures(mothers: ibis.Table) -> dict[str, ibis.Value]:
    def weighted(weight: ibis.Value) -> ibis.Value:
        return weight * mothers.women if "women" in mothers.columns else weight

    weight, squares = mothers.weight, mothers.squares
    measures = {
        "women": weighted(weight),
        "ceb": weight * mothers.born,
        "cd": weight * mothers.dead,
        "women_squares": weighted(squares),
        "ceb_squares": squares * mothers.born,
    }
    if "sexed" in mothers.columns:
        sexed = weight * mothers.sexed.cast("int8")
        measures["women_sexed"] = weighted(sexed)
        for sex in SEXES:
            measures[f"ceb_{sex}"] = sexed * mothers[f"born_{sex}"].fill_null(0)
            measures[f"cd_{sex}"] = sexed * mothers[f"dead_{sex}"].fill_null(0)
    return measures


def _unsampled(mothers: ibis.Table) -> dict[str, ibis.Value]:
    """The never-married women that each sampled woman stands for, in an area and in the nation.

    An ever-married sample has a factor for the nation, and may have one for each division.
    """

    def added(*names: str) -> ibis.Value:
        factors = [mothers[name] for name in names if name in mothers.columns]
        return mothers.weight * (ibis.coalesce(*factors, 1.0) - 1)

    if not any(name.startswith(FACTOR) for name in mothers.columns):
        return {}
    return {
        Answer.UNSAMPLED.value: added(SUBGROUP_FACTOR, f"{FACTOR}_area", FACTOR),
        Answer.UNSAMPLED_NATIONAL.value: added(SUBGROUP_FACTOR, FACTOR),
    }


def _per_woman(mothers: ibis.Table, count: str) -> ibis.Value:
    """A row that is an age group does not say how its children divide among its women."""
    value = mothers[count]
    return value.nullif(value).cast("int16") if "women" in mothers.columns else value


def count_bands(mothers: ibis.Table) -> ibis.Table:
    """One row per area, level, band, answer and parity."""
    measures = _measures(mothers) | _unsampled(mothers)
    return mothers.group_by(*_BAND, parity=_per_woman(mothers, "born")).aggregate(
        **{name: value.sum() for name, value in measures.items()}
    )


def by_parity(bands: ibis.Table) -> ibis.Table:
    """Rows of `women_counts`, from `count_bands`."""
    measures = ("women", "women_sexed", *_CHILDREN, "women_squares", "ceb_squares")
    return _by_age_group(bands, *_CELL, "answer", "parity", **_sums(bands, *measures))


def by_band(bands: ibis.Table, mothers: ibis.Table) -> ibis.Table:
    """Rows of `band_counts`: births by their mothers' parity, beside deaths by their losses."""
    names = [name for name in _CHILDREN if name in bands.columns]
    zero = ibis.literal(0).cast("float64")
    births = bands.filter(_.parity.fill_null(1) > 0).select(
        *_BAND,
        children=_.parity,
        **{name: _[name] if name.startswith("ceb") else zero for name in names},
    )
    bereaved = mothers.filter(_.dead > 0)
    measures = _measures(bereaved)
    deaths = bereaved.select(
        *_BAND,
        children=_per_woman(bereaved, "dead"),
        **{name: measures[name] if name.startswith("cd") else zero for name in names},
    )
    both = births.union(deaths).filter(_.answer.isin(_SAMPLED))
    rows = both.group_by(*_BAND, "children").aggregate(**_sums(both, *names))
    return rows.rename(age="band", age_end="band_end")


def by_cluster(mothers: ibis.Table, groups: int | None) -> ibis.Table:
    """Rows of `cluster_counts`. With `groups`, each area's are pooled at random into so many.

    Random groups of clusters estimate the same variance as the clusters themselves do, from a far
    smaller table.
    """
    rows = mothers.filter(_.answer.isin(_SAMPLED), _.cluster.notnull())
    if groups:
        rows = rows.mutate(cluster=(_.cluster.cast("string").hash() % groups).abs())
    sums = {name: value.sum() for name, value in _measures(rows).items() if "squares" not in name}
    return _by_age_group(rows, *_CELL, "answer", "cluster", **sums).mutate(
        cluster=_.reported_area + "/" + _.cluster.cast("string")  # areas may reuse the numbers
    )


def cross_checks(mothers: ibis.Table) -> ibis.Table | None:
    """Rows of `cross_checks`, or None if nothing was reported in two ways."""
    sums = {
        name: (mothers.weight * mothers[name]).sum()
        for name in ("sex_gap", "survival_gap")
        if name in mothers.columns
    }
    if "born_male" in mothers.columns:
        known = ibis.and_(*(mothers[f"born_{sex}"] >= 0 for sex in SEXES))
        sums["sons"] = (mothers.weight * mothers.born_male).sum(where=known)
        sums["daughters"] = (mothers.weight * mothers.born_female).sum(where=known)
    for kind in ("sex", "survival"):
        if f"{kind}_gap" in sums:
            compared = mothers[f"{kind}_gap"].notnull()
            sums[f"{kind}_total"] = (mothers.weight * mothers.born).sum(where=compared)
    return _by_age_group(mothers, "reported_area", **sums) if sums else None


def blank_shares(counts: ibis.Table) -> ibis.Table:
    """Per area, subgroup and age group of `women_counts`: the women asked, blank and childless."""
    asked = counts.filter(_.answer.notin([answer.value for answer in _NOT_QUESTIONED]))
    return asked.group_by(*_CELL, "dimension", "age_group").aggregate(
        asked=_.women.sum(),
        squares=_.women_squares.sum(),
        blank=_.women.sum(where=_.answer == Answer.BORN_UNKNOWN.value).fill_null(0),
        childless=_.women.sum(where=_.parity == 0).fill_null(0),
    )


def el_badry_women(shares: ibis.Table, intercepts: ibis.Table, *, sexed: bool) -> ibis.Table:
    """Rows of `women_counts` for the blanks beyond the share that is truly unknown in each area."""
    rows = shares.join(intercepts, "reported_area").mutate(added=_.blank - _.unknown * _.asked)
    return _childless(rows, Answer.EL_BADRY, sexed=sexed)


def unsampled_women(bands: ibis.Table, answer: Answer) -> ibis.Table:
    """Rows of `women_counts` for the never-married women whom a sample left out."""
    rows = bands.filter(_.answer.isin(_SAMPLED))
    sums = {"asked": _.women, "squares": _.women_squares, "added": _[answer.value]}
    rows = _by_age_group(rows, *_CELL, **{name: value.sum() for name, value in sums.items()})
    return _childless(rows, answer, sexed="women_sexed" in bands.columns)


def _childless(rows: ibis.Table, answer: Answer, *, sexed: bool) -> ibis.Table:
    """So many childless women are `added`. They carry the mean weight of those who were asked."""
    none = ("parity", "ceb_squares", *(_CHILDREN if sexed else ("ceb", "cd")))
    return rows.filter(_.added > 0).select(
        *(name for name in (*_CELL, "dimension", "age_group") if name in rows.columns),
        answer=ibis.literal(answer.value),
        women_squares=_.added * _.squares / _.asked,
        **dict.fromkeys(("women", "women_sexed") if sexed else ("women",), _.added),
        **dict.fromkeys(none, ibis.literal(0)),
    )
