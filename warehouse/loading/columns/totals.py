"""Keep a table's totals, and rows that it repeats, from being counted twice."""

from collections.abc import Sequence
from dataclasses import dataclass

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.request import LoadReport
from brasshouse.warehouse.storage.database import Connection, records, scalar

TOTAL = "a total of other rows"
# Published totals are often rounded, or are rounded sums of weighted counts.
TOLERANCE = 0.005
# Identical rows with counts up to this may be separate events.
_CHANCE = 10


@dataclass(frozen=True)
class Counts:
    """A temporary table of counts. Each dimension has a column `mark_NAME` beside its own."""

    con: Connection
    report: LoadReport
    rows: str
    period: str
    measure: str
    dimensions: dict[str, str]  # name: its columns, in the order in which totals are taken out
    is_signed: bool = False

    def keys(self, names: Sequence[str]) -> str:
        return ", ".join([self.period, *(self.dimensions[name] for name in names)])

    def after(self, name: str) -> list[str]:
        """The dimensions whose totals are taken out later than this one's."""
        names = list(self.dimensions)
        return names[names.index(name) + 1 :]


def set_aside_totals(counts: Counts, name: str) -> None:
    """Set aside the rows marked as totals of one dimension, wherever their parts are there too."""
    mark = f"mark_{name}"
    if not scalar(counts.con, f"SELECT count({mark}) FROM {counts.rows} WHERE _aside IS NULL"):
        return
    _mark_unlabelled(counts, mark, counts.period)
    if name != "area":
        _mark_unlabelled(counts, mark, f"{counts.period}, reported_area")
    _reconcile(counts, name, counts.keys(counts.after(name)))
    same_area = "true" if name == "area" else "t.reported_area IN ('', d.reported_area)"
    _set_aside(counts, mark, same_area, TOTAL)
    if name == "age":  # it may be the nation under its own name, and is no unknown age
        _set_aside(counts, mark, "t.mark_area = 'total'", TOTAL)
        _set_aside(counts, mark, "true", "all ages together, where other areas are by age")


def _set_aside(counts: Counts, mark: str, condition: str, reason: str) -> None:
    """The totals `t` that meet a condition with the details `d` of some area in their period."""
    counts.con.execute(
        f"""UPDATE {counts.rows} t SET _aside = ?
        WHERE _aside IS NULL AND {mark} = 'total' AND EXISTS (
            FROM (SELECT DISTINCT hash({counts.period}) AS period, reported_area FROM {counts.rows}
                WHERE _aside IS NULL AND {mark} IS NULL) d
            WHERE d.period = hash({counts.period}) AND {condition})""",
        [reason],
    )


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


def _reconcile(counts: Counts, name: str, keys: str) -> None:
    is_total = f"mark_{name} IS NOT DISTINCT FROM 'total'"
    measure = counts.measure
    misses = records(
        counts.con,
        f"""SELECT any_value(_file) AS file, min(_row) FILTER ({is_total}) AS row,
            max({measure}) FILTER ({is_total}) AS total,
            sum({measure}) FILTER ({is_total}) AS totals,
            sum({measure}) FILTER (NOT {is_total}) AS parts,
            count(DISTINCT sex) FILTER (NOT {is_total}) AS sexes
        FROM {counts.rows} WHERE _aside IS NULL GROUP BY {keys}
        HAVING least(abs(total - parts), abs(totals - parts), abs(totals - total - parts),
                abs(2 * total - parts))
            > {TOLERANCE} * abs(parts) + 1
        ORDER BY row""",
    )
    if not misses:
        return
    first = misses[0]
    problem = (
        f"{first['file']}, row {first['row']}: the total is {first['totals']:,.0f}, but its parts "
        f"add up to {first['parts']:,.0f}."
    )
    if name == "sex" and all(miss["sexes"] == 1 for miss in misses):
        raise BrasshouseError(
            f"{problem} Only one sex is given beside it. Add the other, or take one set of rows "
            "with --set keep.sex=VALUE."
        )
    more = f" So it is with {len(misses) - 1:,} more totals." * (len(misses) > 1)
    counts.report.warnings.append(f"{problem} The parts were used.{more}")


def check_repeats(counts: Counts) -> None:
    """Rows about the same people are added up, unless one is plainly a copy."""
    query = f"""
        SELECT _file, min(_row), max(_row),
            min({counts.measure}) = max({counts.measure}) AND min({counts.measure}) > {_CHANCE}
        FROM {counts.rows} WHERE _aside IS NULL
        GROUP BY _file, {counts.keys(list(counts.dimensions))}
        HAVING min(_row) < max(_row) ORDER BY 4 DESC, 2 LIMIT 1"""
    for file, first, last, is_copy in counts.con.execute(query).fetchall():
        if is_copy:
            raise BrasshouseError(
                f"{file}: row {last} repeats row {first}, and would be counted twice. Delete one, "
                "or add a column that tells them apart."
            )
        counts.report.warnings.append(
            f"{file}: rows such as {first} and {last} are about the same people, with different "
            "counts. They were added up."
        )
