"""The rows of the tables in `tables/women.py`, from classified mothers."""

import ibis
from ibis import _

from brasshouse.sql.mothers import unsampled
from brasshouse.sql.persons import FACTOR, FIRST_AGE
from brasshouse.sql.tables.women import AGE_GROUPS, BORN_AND_DEAD, SEXES, Answer

_SUBGROUP = ("reported_area", "dimension", "level")
_CHILDREN = tuple(column.name for column in BORN_AND_DEAD)
_SAMPLED = (Answer.VALID.value, Answer.NOT_ASKED.value, Answer.IMPLAUSIBLE.value)
# The women to whom the question was put, who are the base of the el-Badry correction.
_NOT_QUESTIONED = (Answer.NOT_ASKED, Answer.EL_BADRY, Answer.UNSAMPLED, Answer.UNSAMPLED_NATIONAL)


def age_group(age: ibis.Value) -> ibis.Value:
    return ibis.cases(*((age < FIRST_AGE + 5 * (i + 1), name) for i, name in enumerate(AGE_GROUPS)))


def _measures(mothers: ibis.Table) -> dict[str, ibis.Value]:
    women = mothers.women if "women" in mothers.columns else 1
    weight, squares = mothers.weight, mothers.squares
    measures = {
        "women": weight * women,
        "ceb": weight * mothers.born,
        "cd": weight * mothers.dead,
        "women_squares": squares * women,
        "ceb_squares": squares * mothers.born,
    }
    if "sexed" in mothers.columns:
        counts = {"women_sexed": women}
        for sex in SEXES:
            counts |= {f"ceb_{sex}": mothers[f"born_{sex}"], f"cd_{sex}": mothers[f"dead_{sex}"]}
        measures |= {name: mothers.sexed.ifelse(weight * n, 0.0) for name, n in counts.items()}
    return measures


def _in_subgroups(mothers: ibis.Table, dimension: str, column: str | None) -> ibis.Table:
    """Women whose level is unknown count in the total alone."""
    if column is None:
        return mothers.mutate(level=ibis.literal(dimension))
    return mothers.filter(_[column].notnull()).mutate(level=_[column])


def count_subgroups(mothers: ibis.Table, dimension: str, column: str | None) -> ibis.Table:
    """One row per area, level of `column`, band, answer, parity and number of children dead."""
    rows = _in_subgroups(mothers, dimension, column)
    measures = _measures(rows)
    if any(name.startswith(FACTOR) for name in rows.columns):
        measures |= unsampled(rows, dimension)
    per_woman = {"parity": rows.born, "lost": rows.dead}
    if "women" in rows.columns:
        per_woman = dict.fromkeys(per_woman, rows.born.nullif(rows.born).cast("int16"))
    return (
        rows.group_by("reported_area", "level", "age", "age_end", "answer", **per_woman)
        .aggregate(**{name: value.sum() for name, value in measures.items()})
        .mutate(dimension=ibis.literal(dimension))
    )


def _sums(rows: ibis.Table, *names: str) -> dict[str, ibis.Value]:
    return {name: rows[name].sum() for name in names if name in rows.columns}


def by_parity(subgroups: ibis.Table) -> ibis.Table:
    """Rows of `women_counts`, from `count_subgroups`."""
    measures = ("women", "women_sexed", *_CHILDREN, "women_squares", "ceb_squares")
    return subgroups.group_by(*_SUBGROUP, "answer", "parity", age_group=age_group(_.age)).aggregate(
        **_sums(subgroups, *measures)
    )


def by_band(subgroups: ibis.Table) -> ibis.Table:
    """Rows of `band_counts`: births by their mothers' parity, beside deaths by their losses."""
    rows = subgroups.filter(_.answer.isin(_SAMPLED))
    measures = [name for name in _CHILDREN if name in rows.columns]

    def by(children: str, kept: str) -> ibis.Table:
        columns = {name: rows[name] * int(name.startswith(kept)) for name in measures}
        picked = rows.select(*_SUBGROUP, "age", "age_end", "answer", children=children, **columns)
        return picked.filter(_.children.fill_null(1) > 0)

    both = by("parity", "ceb").union(by("lost", "cd"))
    return both.group_by(*_SUBGROUP, "age", "age_end", "answer", "children").aggregate(
        **_sums(both, *measures)
    )


def by_cluster(
    mothers: ibis.Table, dimension: str, column: str | None, groups: int | None
) -> ibis.Table:
    """Rows of `cluster_counts`. With `groups`, each area's are pooled at random into so many.

    Random groups of clusters estimate the same variance as the clusters themselves do (Wolter
    2007, Introduction to Variance Estimation, chapter 2), from a far smaller table.
    """
    rows = _in_subgroups(mothers, dimension, column)
    rows = rows.filter(_.answer.isin(_SAMPLED), _.cluster.notnull())
    cluster = rows.cluster.cast("string")
    if groups:
        cluster = (cluster.hash() % groups).abs()
    measures = {name: value for name, value in _measures(rows).items() if "squares" not in name}
    return (
        rows.group_by("reported_area", "level", "answer", age_group=age_group(_.age), pool=cluster)
        .aggregate(**{name: value.sum() for name, value in measures.items()})
        .mutate(
            dimension=ibis.literal(dimension),
            cluster=_.reported_area + "/" + _.pool.cast("string"),  # areas may reuse the numbers
        )
        .drop("pool")
    )


def cross_checks(mothers: ibis.Table) -> ibis.Table | None:
    """Rows of `cross_checks`, or None if nothing was reported in two ways."""
    measures = {
        name: (mothers.weight * mothers[name]).sum()
        for name in ("sons", "daughters", "sex_gap", "survival_gap")
        if name in mothers.columns
    }
    for kind in ("sex", "survival"):
        if f"{kind}_gap" in measures:
            compared = mothers[f"{kind}_gap"].notnull()
            measures[f"{kind}_total"] = (mothers.weight * mothers.born).sum(where=compared)
    if not measures:
        return None
    return mothers.group_by("reported_area", age_group=age_group(_.age)).aggregate(**measures)


def blank_shares(counts: ibis.Table) -> ibis.Table:
    """Per area, subgroup and age group of `women_counts`: the women asked, blank and childless."""
    asked = counts.filter(_.answer.notin([answer.value for answer in _NOT_QUESTIONED]))
    return asked.group_by(*_SUBGROUP, "age_group").aggregate(
        asked=_.women.sum(),
        squares=_.women_squares.sum(),
        blank=_.women.sum(where=_.answer == Answer.BORN_UNKNOWN.value).fill_null(0),
        childless=_.women.sum(where=_.parity == 0).fill_null(0),
    )


def el_badry_women(shares: ibis.Table, intercepts: ibis.Table, *, sexed: bool) -> ibis.Table:
    """Rows of `women_counts` for the blanks beyond the share that is truly unknown in each area."""
    rows = shares.join(intercepts, "reported_area")
    return _childless(rows, Answer.EL_BADRY, rows.blank - rows.unknown * rows.asked, sexed=sexed)


def unsampled_women(subgroups: ibis.Table, answer: Answer) -> ibis.Table:
    """Rows of `women_counts` for the never-married women whom a sample left out."""
    rows = (
        subgroups.filter(_.answer.isin(_SAMPLED))
        .group_by(*_SUBGROUP, age_group=age_group(_.age))
        .aggregate(asked=_.women.sum(), squares=_.women_squares.sum(), added=_[answer.value].sum())
    )
    return _childless(rows, answer, rows.added, sexed="women_sexed" in subgroups.columns)


def _childless(rows: ibis.Table, answer: Answer, women: ibis.Value, *, sexed: bool) -> ibis.Table:
    """Childless women to add. They carry the mean weight of the women who were asked."""
    none = ("parity", "ceb_squares", *(_CHILDREN if sexed else ("ceb", "cd")))
    return rows.select(
        *_SUBGROUP,
        "age_group",
        answer=ibis.literal(answer.value),
        women_squares=women * rows.squares / rows.asked,
        **dict.fromkeys(("women", "women_sexed") if sexed else ("women",), women),
        **dict.fromkeys(none, ibis.literal(0)),
    ).filter(_.women > 0)
