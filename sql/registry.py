"""Which counts of people, deaths, births and migrants a refresh uses, and their sums.

Each step is kept as a temporary table, under its name in `STEPS`, for the next to read. In all of
them `time` is an event's calendar year or a census's decimal date.
"""

from collections.abc import Callable
from functools import cache

import ibis
from ibis import _

from brasshouse.sql.tables.areas import COVERAGE, ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION
from brasshouse.sql.tables.sources import SOURCES

SAME_CENSUS_DAYS = 183
# Stand-ins for null, on which tables cannot be joined.
NO_END = 999  # the end of an open age group
NO_YEAR = 0  # the year of a census

# A census asks about the deaths of the last year or two, up to about its own date.
HOUSEHOLD_DAYS = (330, 760)
DAYS_FROM_CENSUS = 100

# Given by the caller: the sources to leave out, and how each source's age groups divide.
LEFT_OUT = ibis.table({"source": "string"}, name="sources_left_out")
AGE_SHARES = ibis.table(
    {"source": "string", "age": "int", "age_end": "int", "group": "int", "share": "float"},
    name="age_shares",
)


def _days(start: ibis.Value, end: ibis.Value) -> ibis.Value:
    return end.delta(start, unit="day")


def _days_in(year: ibis.Value) -> ibis.Value:
    return ibis.date(year, 12, 31).day_of_year()


def household_sources() -> ibis.Table:
    """The sources of deaths that households reported in a census.

    Every period of such a source is a year or two that end at a census, and no calendar year.
    """
    spans = EVENTS.unbound().filter(_.kind == "deaths").select("source", "start_date", "end_date")
    spans = spans.distinct()
    starts = spans.select("source", day=_.start_date)
    ends = spans.select("source", day=_.end_date)
    firsts, lasts = starts.difference(ends), ends.difference(starts).rename(last="day")
    periods = firsts.join(lasts, ["source", firsts.day < lasts["last"]])
    periods = periods.group_by("source", "day").aggregate(last=_["last"].min())
    censuses = POPULATION.unbound().select("date").distinct()
    is_recent = (
        _days(_.day, _["last"]).between(*HOUSEHOLD_DAYS)
        & (_.day.day_of_year() > 1)
        & (_days(_["last"], _.date).abs() <= DAYS_FROM_CENSUS)
    )
    periods = periods.cross_join(censuses).group_by("source", "day")
    sources = periods.aggregate(recent=is_recent.any()).group_by("source")
    return sources.aggregate(recent=_.recent.all()).filter(_.recent).select("source")


def _census_dates() -> ibis.Table:
    """Person rows within half a year of a population table are that census, and take its date."""
    sources = SOURCES.unbound().select("source", "date")
    tables = SOURCES.unbound().filter(_.kind == "population").select(table_date=_.date)
    gap = _days(sources.date, tables.table_date)
    near = sources.left_join(tables, gap.abs() <= SAME_CENSUS_DAYS)
    near = near.mutate(gap=_days(_.date, _.table_date))
    nearest = _.table_date.argmin(2 * _.gap.abs() + (_.gap > 0).cast("int"))
    dates = near.group_by("source", "date").aggregate(nearest=nearest)
    return dates.select("source", census_date=_.nearest.fill_null(_.date))


@cache
def _counts() -> ibis.Table:
    """Counts of every kind in one shape."""
    events = EVENTS.unbound().mutate(time=_.year.cast("float"))
    people = POPULATION.unbound().join(_census_dates(), "source")
    year = _.census_date.year()
    people = people.mutate(
        kind=ibis.literal("population"),
        year=ibis.literal(NO_YEAR, "int32"),
        time=year + (_.census_date.day_of_year() - 1) / _days_in(people.census_date.year()),
        start_date=_.census_date,
        end_date=(_.census_date + ibis.interval(days=1)).cast("date"),
        cause=ibis.null("string"),
    )
    shape = [name for name in people.columns if name in events.columns]
    counts = events.select(shape).union(people.select(shape)).anti_join(LEFT_OUT, "source")
    return counts.fill_null({"age_end": NO_END})


def _offered() -> ibis.Table:
    """One row per kind, area, time and source that covers the whole area and is not excluded."""
    counts = _stored("registry_counts")
    scopes = counts.group_by("source").aggregate(
        males=_.sex.isin(["male", "both"]).any(),
        females=_.sex.isin(["female", "both"]).any(),
        youngest=_.age.min(),
        end_age=_.age_end.max(where=_.age.notnull()),
    )
    period = ["kind", "source", "year", "time"]
    periods = counts.select(*period, "start_date", "end_date").distinct().group_by(period)
    periods = periods.aggregate(
        days=_days(_.start_date, _.end_date).sum(),
        start_date=_.start_date.min(),
        end_date=_.end_date.max(),
    )
    areas = COVERAGE.unbound().filter(_.complete, _.excluded.isnull()).fill_null({"year": NO_YEAR})
    kinds = SOURCES.unbound().select("source", is_sample=_.kind == "census")
    offered = periods.join(areas, ["source", "year"])
    offered = offered.join(scopes, "source").join(kinds, "source")
    order = ibis.window(order_by=["is_sample", "finest", "source"])
    return offered.mutate(precedence=ibis.dense_rank().over(order))


def _chosen() -> ibis.Table:
    """The offered totals that are used. Sources that cover different days, sexes or ages add up.

    Of two that cover the same, a population table wins over person rows, and then the one with
    finer areas.
    """
    one = _stored("registry_offered")
    other = one.view()
    same_ages = (one.youngest < other.end_age) & (other.youngest < one.end_age)
    return one.anti_join(
        other,
        [
            *("kind", "area", "time"),
            other.precedence < one.precedence,
            (one.start_date < other.end_date) & (other.start_date < one.end_date),
            (one.males & other.males) | (one.females & other.females),
            ibis.coalesce(same_ages, one.kind == "births"),
        ],
    )


def _tables() -> ibis.Table:
    """One row per table as reported (a source, area and time), and area whose total it enters."""
    rollup = ROLLUP.unbound().fill_null({"year": NO_YEAR})
    tables = _stored("registry_chosen").join(rollup, ["source", "area", "year"])
    tables = tables.select("kind", "source", "area", "reported_area", "time", "males", "females")
    order = ibis.window(group_by="kind", order_by=["source", "reported_area", "time"])
    return tables.mutate(id=ibis.dense_rank().over(order))


def _used() -> ibis.Table:
    """The counts of the tables that are used, each with its table's `id`."""
    table = ["source", "reported_area", "time"]
    used = _stored("registry_tables").select(*table, "id").distinct()
    return _stored("registry_counts").join(used, table).drop("start_date", "end_date", "year")


STEPS: dict[str, Callable[[], ibis.Table]] = {
    "registry_counts": _counts,
    "registry_offered": _offered,
    "registry_chosen": _chosen,
    "registry_tables": _tables,
    "registry_used": _used,
}


@cache
def _stored(name: str) -> ibis.Table:
    return ibis.table(STEPS[name]().schema(), name=name)


def _total() -> ibis.Value:
    """Rounded, because the last digits of a sum depend on the order of its rows."""
    return _["count"].sum().round(6)


def tables() -> ibis.Table:
    return _stored("registry_tables").order_by("id", "area")


def shares_of_year() -> ibis.Table:
    """The part of the year that each area's events cover."""
    periods = _stored("registry_chosen").select(
        "kind", "area", "time", "start_date", "end_date", "days"
    )
    spanned = _days(_.start_date.min(), _.end_date.max())
    days = periods.distinct().group_by("kind", "area", "time")
    days = days.aggregate(days=_.days.sum(), spanned=spanned)
    share = ibis.least(days.days, days.spanned) / _days_in(days.time.floor().cast("int32"))
    return days.select("kind", "area", "time", share=share)


def age_groups() -> ibis.Table:
    """Each source's own age groups with their totals, and whether it tells the sexes apart."""
    groups = _stored("registry_used").group_by("kind", "source", "age", "age_end")
    groups = groups.aggregate(count=_total(), by_sex=_.sex.isin(["male", "female"]).any())
    return groups.order_by("source", "age", "age_end")


def by_age_group() -> ibis.Table:
    """The counts of the sources in `AGE_SHARES`, in the common age groups; null if unknown."""
    counts = _stored("registry_used").filter(_.source.isin(AGE_SHARES.source))
    counts = counts.left_join(AGE_SHARES, ["source", "age", "age_end"])
    counts = counts.mutate(count=_["count"] * _.share.fill_null(1), cause=_.cause.fill_null(""))
    cell = ["id", "cause", "sex", "group"]
    return counts.group_by(cell).aggregate(count=_total()).order_by(cell)


def births() -> ibis.Table:
    """Births by area, year and sex as reported."""
    counts = _stored("registry_counts").filter(_.kind == "births")
    counts = counts.join(_stored("registry_tables"), ["source", "reported_area", "time"])
    cell = ["area", "time", "sex"]
    return counts.group_by(cell).aggregate(count=_total()).order_by(cell)
