"""How many people stand behind each cell of a source, which decides whether it may be shared."""

from functools import cache

import ibis
from ibis import _

from brasshouse.sql.schema import to_sql
from brasshouse.sql.tables.areas import AREAS, ROLLUP
from brasshouse.sql.tables.histories import REPORTED_COHORTS
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.orphanhood import REPORTED_PARENTS
from brasshouse.sql.tables.sources import SETTINGS, SOURCES
from brasshouse.sql.tables.women import TOTAL, WOMEN_COUNTS, Answer

# A file of births alone does not say how many mothers it holds. Few have borne more than this.
BIRTHS_PER_MOTHER = 10

_CELL = ("source", "area", "dimension", "level", "age_group", "parity")
_MEASURES = ("respondents", "weight", "squares", "weight_sexed")


@cache
def respondents_query() -> str:
    """One row per source, area, subgroup, age group and parity, as far as the source has them.

    `respondents` is Kish's effective number, (sum w)^2 / sum w^2, which is the true number where
    weights are equal and otherwise a little less. Only the sums of weights add up exactly.
    """
    women = _women()
    others = ibis.union(_mothers_of_births(), _people(POPULATION.unbound()), _people(_events()))
    others = ibis.union(others, _children_of_parents().anti_join(others, "source"))
    cells = ibis.union(women, others.anti_join(women, "source"))
    uncounted = _by_area(ROLLUP.unbound().select("source", "area").distinct(), ibis.literal(0))
    cells = ibis.union(cells, uncounted.anti_join(cells, ["source", "area"]))
    counting = ibis.union(POPULATION.unbound().select("source"), EVENTS.unbound().select("source"))
    sources = SOURCES.unbound().select(
        "source", "microdata", counts_people=_.source.isin(counting.source)
    )
    areas = AREAS.unbound().select("area", "parent", "union_of")
    return to_sql(cells.join(sources, "source").join(areas, "area"), merged=False)


def _rolled_up(rows: ibis.Table) -> ibis.Table:
    rollup = ROLLUP.unbound().select("source", "reported_area", "area").distinct()
    return rows.join(rollup, ["source", "reported_area"])


def _women() -> ibis.Table:
    """Women whom a correction added, or whose answers the views leave out, count for nothing."""
    settings = SETTINGS.unbound()
    limits_off = settings.filter(_.key == "child.parity_limits", _.value == "off").count() > 0
    rows = _rolled_up(WOMEN_COUNTS.unbound())
    counted = rows.answer.isin([Answer.VALID.value, Answer.NOT_ASKED.value]) | (
        (rows.answer == Answer.IMPLAUSIBLE.value) & limits_off.as_scalar()
    )
    effective = rows.women * rows.women / rows.women_squares.nullif(0)
    measures = effective, rows.women, rows.women_squares, rows.women_sexed
    return rows.group_by(*_CELL).aggregate(
        **{
            name: measure.sum(where=counted).fill_null(0)
            for name, measure in zip(_MEASURES, measures, strict=True)
        }
    )


def _mothers_of_births() -> ibis.Table:
    births = (
        _rolled_up(REPORTED_COHORTS.unbound())
        .group_by("source", "area", "dimension", "level")
        .aggregate(weight=_.exposure[0].sum(), squares=_.squared_weights[0].sum())
    )
    effective = births.weight * births.weight / births.squares.nullif(0)
    return _by_area(births, effective.fill_null(0) / BIRTHS_PER_MOTHER)


def _children_of_parents() -> ibis.Table:
    """Those who were asked about a parent. Most were asked about both."""
    rows = _rolled_up(REPORTED_PARENTS.unbound()).group_by("source", "area", "parent")
    asked = rows.aggregate(number=_.respondents.sum() ** 2 / _.squares.sum().nullif(0))
    fewest = asked.group_by("source", "area").aggregate(number=_.number.min())
    return _by_area(fewest, fewest.number.fill_null(0))


def _events() -> ibis.Table:
    return EVENTS.unbound().mutate(count=_["count"].abs())  # net migrants may be negative


def _people(counts: ibis.Table) -> ibis.Table:
    totals = _rolled_up(counts).group_by("source", "area").aggregate(people=_["count"].sum())
    return _by_area(totals, totals.people.fill_null(0))


def _by_area(rows: ibis.Table, number: ibis.Value) -> ibis.Table:
    """Cells of so many unweighted respondents, of no known age or parity."""
    subgroup = {
        name: rows[name] if name in rows.columns else ibis.literal(TOTAL)
        for name in ("dimension", "level")
    }
    return rows.select(
        "source",
        "area",
        **subgroup,
        age_group=ibis.null("string"),
        parity=ibis.null("int32"),
        **dict.fromkeys(_MEASURES, number.cast("float64")),
    )
