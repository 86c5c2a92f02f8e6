"""Age groups of a table that overlap: subtotals are set aside, and anything else is refused."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns import age_bounds
from brasshouse.warehouse.loading.nesting.totals import TOLERANCE, Counts, check, set_aside_marked
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.parsing.ages import span_name
from brasshouse.warehouse.readers.table import WHOLE_FILE
from brasshouse.warehouse.storage.database import scalar

Span = tuple[float, float]

_NO_END = 999
# In years. The first month and the days from 28 on are meant to meet, and not to overlap.
_SLACK = 0.01
_LOW, _HIGH = "coalesce(_from, age)", f"coalesce(_to, age_end, {_NO_END})"


def _series(counts: Counts) -> str:
    """The rows that differ in age alone."""
    return f"hash({WHOLE_FILE}, {counts.series('age')})"


def _groups(counts: Counts) -> str:
    return f"""(
        SELECT {_series(counts)} AS series, {_LOW} AS low, {_HIGH} AS high,
            sum({counts.measure}) AS size, min(_row) AS row, any_value(_file) AS file
        FROM {counts.rows} WHERE _aside IS NULL AND {_LOW} < {_HIGH} GROUP BY ALL)"""


def _any_overlap(counts: Counts) -> bool:
    query = f"SELECT DISTINCT low, high FROM {_groups(counts)} ORDER BY ALL"
    return any(
        end > start for (_, end), (start, _) in pairwise(counts.con.execute(query).fetchall())
    )


def nest(counts: Counts, kind: Kind) -> None:
    """Leave the finest groups that cover the ages, and check the total and the wider groups."""
    set_aside_marked(counts, "age")
    age_bounds.start_open_groups(counts.con, counts.rows, counts.period)
    age_bounds.close_bounds(counts.con, counts.rows, kind, counts.period, counts.measure)
    if _any_overlap(counts):
        _set_aside_subtotals(counts)
    check(counts, "age", "0", "true", "_total_of = 'age' AND mark_age = 'total'")
    # A wider group can be checked only if it starts and ends where groups that were kept do.
    bounds = f"(SELECT unnest([{_LOW}, {_HIGH}]) FROM {counts.rows} WHERE _aside IS NULL)"
    fits = f"_total_of = 'age' AND mark_age IS NULL AND {_LOW} IN {bounds} AND {_HIGH} IN {bounds}"
    within = "p.member[1] >= w.member[1] AND p.member[2] <= w.member[2]"
    if scalar(counts.con, f"SELECT count(age) FROM {counts.rows} WHERE _total_of = 'age'"):
        check(counts, "age", f"[{_LOW}, {_HIGH}]", within, fits)
    has_ages = f"SELECT time FROM {counts.rows} WHERE _aside IS NULL AND age NOTNULL AND count > 0"
    if kind.lists_everybody:
        lacks = f"time NOT IN ({has_ages}) AND EXISTS ({has_ages})"
        counts.set_aside("age", lacks, reason="a date for which the table gives no ages")


def _set_aside_subtotals(counts: Counts) -> None:
    """A group such as 15-49 or 18+, beside groups that already hold its people, is a subtotal.

    Such a second set of groups may also repeat one of the first.
    """
    same = f"PARTITION BY {_series(counts)}, {_LOW}, {_HIGH}, {counts.measure} ORDER BY _row"
    copies = f"""SELECT rowid FROM {counts.rows} WHERE _aside IS NULL AND {_LOW} < {_HIGH}
        QUALIFY row_number() OVER ({same}) > 1 AND max({counts.measure}) OVER () > 1"""
    counts.set_aside("age", f"rowid IN ({copies})")
    within = """b.series = a.series AND b.low >= a.low AND b.high <= a.high
        AND b.high - b.low < a.high - a.low"""
    _set_aside(
        counts,
        f"""WITH g AS {_groups(counts)},
            finest AS (FROM g a WHERE NOT EXISTS (FROM g b WHERE {within}))
        SELECT a.series, a.low, a.high FROM g a JOIN finest b ON {within}
        GROUP BY a.series, a.low, a.high, a.size
        HAVING sum(b.high - b.low) = a.high - a.low
            OR abs(sum(b.size) - a.size) <= 0.001 * abs(a.size)""",
    )
    if not _any_overlap(counts):
        return
    series: dict[int, dict[Span, float]] = defaultdict(dict)
    for key, low, high, size, *_ in counts.con.execute(f"FROM {_groups(counts)}").fetchall():
        series[key][low, high] = size
    query = f"SELECT {_series(counts)}, max({counts.measure}) FROM {counts.rows}"
    totals = dict(counts.con.execute(f"{query} WHERE mark_age = 'total' GROUP BY 1").fetchall())
    extra = [(key, *span) for key in series for span in _extra(series[key], totals.get(key))]
    if extra:
        listed = ", ".join(f"({k}::UBIGINT, '{a!r}'::DOUBLE, '{b!r}'::DOUBLE)" for k, a, b in extra)
        _set_aside(counts, f"FROM (VALUES {listed}) t(series, low, high)")


def _set_aside(counts: Counts, groups: str) -> None:
    same = f"w.series = {_series(counts)} AND w.low = {_LOW} AND w.high = {_HIGH}"
    counts.set_aside("age", same, f"({groups}) w")


def _finest_chain(spans: list[Span]) -> list[Span]:
    """The most groups that follow each other without a gap, from the lowest age to the highest."""
    chains: dict[float, list[Span]] = {min(spans)[0]: []}
    for low, high in sorted(spans):
        if low in chains and len(chains[low]) >= len(chains.get(high, ())):
            chains[high] = [*chains[low], (low, high)]
    return chains.get(max(high for _, high in spans), [])


def _extra(sizes: Mapping[Span, float], total: float | None) -> list[Span]:
    """The groups beside a complete chain, if each is of a size that the chain's groups allow.

    One that lies in a single group and shares a bound with it may be a slip, such as 0-4 for 1-4
    beside 0. It is taken for a part of that group only if the table's total says so.
    """
    chain = _finest_chain(list(sizes))
    whole = sum(sizes[span] for span in chain)
    is_confirmed = total is not None and abs(whole - total) <= min(1, TOLERANCE * abs(total))

    def is_subtotal(low: float, high: float) -> bool:
        touched = [(a, b) for a, b in chain if a < high and low < b]
        least = sum(sizes[a, b] for a, b in touched if low <= a and b <= high)
        most = sum(sizes[span] for span in touched)
        may_be_slip = len(touched) == 1 and not {low, high}.isdisjoint(touched[0])
        fits = least * (1 - TOLERANCE) <= sizes[low, high] <= most * (1 + TOLERANCE)
        return fits and (is_confirmed or not may_be_slip)

    return [span for span in sizes if chain and span not in chain and is_subtotal(*span)]


def refuse_overlaps(counts: Counts) -> None:
    if not _any_overlap(counts):
        return
    clashes = f"""
        WITH g AS {_groups(counts)} SELECT a.file, a.row, a.low, a.high, b.row, b.low, b.high
        FROM g a JOIN g b ON a.series = b.series AND (a.low, a.high) < (b.low, b.high)
            AND b.low < a.high - (b.low > a.low)::INTEGER * {_SLACK}
        ORDER BY a.row, b.row LIMIT 1"""
    for file, row, start, end, other_row, *other in counts.con.execute(clashes).fetchall():
        raise BrasshouseError(
            f"{file}: the ages {span_name(start, end)} in row {row} and {span_name(*other)} in row "
            f"{other_row} overlap, so some people would be counted twice. Correct one, or leave it "
            "out with --set skip.age=VALUE. Both bounds of a group count as within it."
        )
