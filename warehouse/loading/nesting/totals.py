"""Set a table's totals aside, and check each against the rows that were kept in its place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from brasshouse.sql.schema import literal
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.sheet import TOTAL
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.readers.table import WHOLE_FILE
from brasshouse.warehouse.storage.database import Connection, column, records, scalar

# Published totals are often rounded, or are rounded sums of weighted counts.
TOLERANCE = 0.005
# Identical rows with counts up to this may be separate events.
_CHANCE = 10
# The share by which a year may differ from its weeks, which start and end on other days.
_ODD_DAYS = 0.03


@dataclass(frozen=True)
class Counts:
    """A temporary table of counts. Each dimension has a column `mark_NAME` beside its own.

    A total that is set aside has the name of its dimension in `_total_of`.
    """

    con: Connection
    report: LoadReport
    rows: str
    period: str
    measure: str
    dimensions: dict[str, str]  # name: its columns, in the order in which totals are taken out
    is_signed: bool = False

    def keys(self, names: Sequence[str]) -> str:
        return ", ".join([self.period, *(self.dimensions[name] for name in names)])

    def series(self, name: str) -> str:
        """The rows within which a dimension's members are compared, once the earlier are done."""
        names = list(self.dimensions)
        return f"hash({self.keys(names[names.index(name) + 1 :])})" if name in names else "0"

    @cached_property
    def unit(self) -> float:
        """The step to which the counts are rounded, such as 1, or 100 for tenths of a thousand."""
        query = f"SELECT DISTINCT round({self.measure} * 1000) FROM {self.rows} LIMIT 1000"
        return math.gcd(*map(int, filter(None, column(self.con, query)))) / 1000 or 1

    def set_aside(self, name: str, condition: str, joined: str = "", reason: str = TOTAL) -> None:
        """Set aside the rows `t` that meet a condition, which may need a table `joined`."""
        self.con.execute(f"""
            UPDATE {self.rows} t SET _aside = {literal(reason)},
                _total_of = {literal(name) if reason == TOTAL else "NULL"}
            {joined and f"FROM {joined}"} WHERE _aside IS NULL AND {condition}""")


def check(
    counts: Counts, name: str, member: str = "0", contains: str = "true", wholes: str = ""
) -> None:
    """Compare each total `w` of a dimension with the rows `p` whose `member` it `contains`."""
    grouped = f"""SELECT {counts.series(name)} AS series, {member} AS member, count(*) AS n,
        sum({counts.measure}) AS size, arg_min(_file, _row) AS file, min(_row) AS row,
        min(sex) = max(sex) AS is_one_sex FROM {counts.rows} WHERE {{}} GROUP BY 1, 2"""
    slack = f"{TOLERANCE} * abs(parts) + {max(1, 2 * counts.unit) if counts.unit > 10 else 1}"
    for found in records(
        counts.con,
        f"""WITH compared AS (
            SELECT w.file, w.row, w.size AS whole, sum(p.size) AS parts,
                bool_and(p.is_one_sex) AS is_one_sex,
                -- A total may be printed twice, or once for each level.
                if(w.n > 1, greatest(1, round(whole / nullif(parts, 0))), 1) AS copies,
                abs(whole / copies - parts) > least({slack},
                    {counts.unit} * (sum(p.n) + w.n) / 2 + 1e-6 * abs(parts)) AS misses
            FROM ({grouped.replace("{}", wholes or f"_total_of = {literal(name)}")}) w
            JOIN ({grouped.replace("{}", "_aside IS NULL")}) p ON p.series = w.series AND {contains}
            GROUP BY w.series, w.member, w.file, w.row, w.size, w.n)
        SELECT *, count(*) OVER () AS checked, sum(misses::INTEGER) OVER () AS missed,
            bool_and(is_one_sex AND abs(whole - parts) > {slack}) FILTER (misses) OVER ()
                AS lacks_a_sex
        FROM compared ORDER BY misses DESC, row LIMIT 1""",
    ):
        counts.report.totals_checked += found["checked"]
        counts.report.totals_missed += found["missed"]
        problem = (
            "{file}, row {row}: the total is {whole:,.0f}, but its parts add up to {parts:,.0f}."
        )
        if name == "sex" and found["lacks_a_sex"]:
            raise BrasshouseError(
                f"{problem.format(**found)} Only one sex is given beside it. Add the other, or "
                "take one set of rows with --set keep.sex=VALUE."
            )
        if found["misses"]:
            more = f" So it is with {found['missed'] - 1:,} more totals." * (found["missed"] > 1)
            counts.report.warnings.append(f"{problem.format(**found)} The parts were used.{more}")


def set_aside_marked(counts: Counts, name: str) -> None:
    """Set aside the rows marked as totals of one dimension, wherever their parts are there too."""
    mark, period = f"mark_{name}", f"hash({counts.period})"
    if not scalar(counts.con, f"SELECT count({mark}) FROM {counts.rows} WHERE _aside IS NULL"):
        return
    _mark_unlabelled(counts, mark, counts.period)
    if name != "area":
        _mark_unlabelled(counts, mark, f"{counts.period}, reported_area")
    details = f"""SELECT DISTINCT {period} AS period, reported_area AS area FROM {counts.rows}
        WHERE _aside IS NULL AND {mark} IS NULL"""
    beside = f"{mark} = 'total' AND EXISTS (FROM ({details}) d WHERE d.period = {period} AND {{}})"
    same_area = "true" if name == "area" else "t.reported_area IN ('', d.area)"
    counts.set_aside(name, beside.format(same_area))
    if name == "age":  # it may be the nation under its own name, and is no unknown age
        counts.set_aside(name, beside.format("t.mark_area = 'total'"))
        reason = "all ages together, where other areas are by age"
        counts.set_aside(name, beside.format("true"), reason=reason)


def mark_longer_periods(counts: Counts) -> None:
    """A year or a quarter is the total of its months or weeks, if they are as finely divided.

    One with far fewer events than they have may hold those whose month is unknown.
    """
    cell = ", ".join(counts.dimensions.values())
    within = "p.middle >= w.start_date AND p.middle < w.end_date AND 2 * p.days <= w.days"
    counts.con.execute(f"""
        WITH periods AS (
            SELECT start_date, end_date, end_date - start_date AS days,
                start_date + (days // 2)::INTEGER AS middle,
                sum({counts.measure}) AS size, list(DISTINCT hash({cell})) AS cells
            FROM {counts.rows} WHERE _aside IS NULL AND mark_time IS NULL GROUP BY 1, 2),
        finest AS (FROM periods w WHERE NOT EXISTS (FROM periods p WHERE {within})),
        wholes AS (
            SELECT w.start_date AS first, w.end_date AS after
            FROM periods w JOIN finest p ON {within} GROUP BY 1, 2, w.size
            HAVING abs(w.size - sum(p.size)) <= {_ODD_DAYS} * abs(w.size)
                AND list_has_all(flatten(list(p.cells)), any_value(w.cells)))
        UPDATE {counts.rows} SET mark_time = 'total' FROM wholes
        WHERE start_date = first AND end_date = after""")


def set_aside_periods(counts: Counts) -> None:
    """The total of all years, or of a year's months or weeks, goes where those are there."""
    span = "{'start': start_date, 'end': end_date}"
    middle = "p.member.start + ((p.member.end - p.member.start) // 2)::INTEGER"
    contains = f"coalesce({middle} >= w.member.start AND {middle} < w.member.end, true)"
    parts = f"""SELECT DISTINCT {span} AS member FROM {counts.rows}
        WHERE _aside IS NULL AND mark_time IS NULL"""
    within = contains.replace("w.member.start", "t.start_date").replace(
        "w.member.end", "t.end_date"
    )
    counts.set_aside("time", f"mark_time = 'total' AND EXISTS (FROM ({parts}) p WHERE {within})")
    check(counts, "time", span, contains)
    counts.set_aside("time", "start_date IS NULL", reason="no date")


def _mark_unlabelled(counts: Counts, mark: str, keys: str) -> None:
    """Blank rows that hold just as many as the others, once for each level, are their totals.

    That must be so in most of the table, since one part of it may show it by chance.
    """
    blank, known = (
        f"sum({counts.measure}) FILTER ({mark} {test})" for test in ("= 'blank'", "IS NULL")
    )
    counts.con.execute(f"""
        WITH parts AS (
            SELECT hash({keys}) AS part, {blank} / {known} AS times, {known} AS size,
                round(times) BETWEEN 1 AND 3 AND abs(times - round(times)) < {TOLERANCE} AS adds_up
            FROM {counts.rows} WHERE _aside IS NULL GROUP BY 1
            HAVING count(*) FILTER ({mark} IS NULL) > 1 AND times IS NOT NULL)
        UPDATE {counts.rows} SET {mark} = 'total' WHERE {mark} = 'blank' AND hash({keys}) IN (
            SELECT part FROM parts QUALIFY adds_up AND avg(adds_up::INTEGER) OVER () > 0.5
                AND sum(size) OVER () > 2 * {_CHANCE})""")


def check_repeats(counts: Counts, *, is_printed: bool, is_census: bool) -> None:
    """Rows about the same people are added up, unless one is a copy, or a whole census recurs.

    A table made for reading has no such rows, so there a dimension has been missed.
    """
    query = f"""
        SELECT min(_file), min(_row), max(_row),
            min({counts.measure}) = max({counts.measure}) AND min({counts.measure}) > {_CHANCE},
            min(count(*)) OVER () > 1 AND count(*) OVER () > 3
        FROM {counts.rows} WHERE _aside IS NULL
        GROUP BY {WHOLE_FILE}, {counts.keys(list(counts.dimensions))}
        QUALIFY count(DISTINCT (_file, _row)) > 1 ORDER BY 4 DESC, 2 LIMIT 1"""
    for file, first, last, is_copy, is_twice in counts.con.execute(query).fetchall():
        if is_copy or is_printed or (is_twice and is_census):
            raise BrasshouseError(
                f"{file}: row {last} {'repeats' if is_copy else 'is about the same people as'} row "
                f"{first}, and would be counted twice. Delete one, or add a column that tells "
                "them apart."
            )
        counts.report.warnings.append(
            f"{file}: rows such as {first} and {last} are about the same people, with different "
            "counts. They were added up."
        )
