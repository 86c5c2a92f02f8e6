"""Where each age group of a table starts and ends, when its label gives only one of the two."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import Kind
from brasshouse.warehouse.parsing.ages import ABOVE_THE_REST, Age, span_name
from brasshouse.warehouse.readers.table import WHOLE_FILE
from brasshouse.warehouse.storage.database import Connection

# Below this age, the last bound of a table that starts above zero is no open group.
_LOWEST_OPEN = 50
# From this age on, a small area may well have nobody of some age.
_SPARSE_FROM = 75
# An area with fewer events may lack a group by chance, so it takes the bounds of all areas.
_ENOUGH_EVENTS, _ENOUGH_BOUNDS = 1000, 8


def _is_abridged(bound: int) -> bool:
    return bound % 5 == 0 or bound == 1


def group_ends(bounds: Sequence[int], *, open_from: int = _LOWEST_OPEN) -> dict[int, int | None]:
    """The end of the group that each of these rising bounds begins.

    A group ends where the next begins, unless the others' widths show that a row is missing.
    """
    older = [bound for bound in bounds if bound > 5] or bounds
    singles = sum(not _is_abridged(bound) for bound in older) > len(older) / 2
    ends: dict[int, int | None] = {}
    for position, (bound, following) in enumerate(pairwise(bounds)):
        later = bounds[position:]
        gaps = [high - low for low, high in pairwise(later)]
        if singles and not (len(later) > 2 and all(age % 5 == 0 for age in later)):
            ends[bound] = bound + 1
        elif gaps[0] > 5 and 5 in gaps and _is_abridged(bound):
            ends[bound] = bound - bound % 5 + 5
        else:
            ends[bound] = following
    last = bounds[-1]
    width = 1 if singles or (last % 5 and last != 1) else 5 - last % 5
    return ends | {last: None if last >= open_from else last + width}


def without_shared_bounds(ages: list[Age | None]) -> list[Age | None]:
    """In 0-1, 1-5, 5-10 and so on, each group stops short of its upper bound."""
    starts = {age.start for age in ages if age}
    ranges = {
        age: age.end - 1
        for age in ages
        if age and age.end and age.end - age.start > 1 and age.end not in starts
    }
    shared = {
        age: end for age, end in ranges.items() if _is_abridged(age.start) and _is_abridged(end)
    }
    if starts.isdisjoint(shared.values()):
        return ages
    return [Age(age.start, shared[age]) if age and age in shared else age for age in ages]


def bounds_of_records(ages: list[Age | None], rows: Sequence[int]) -> list[Age | None]:
    """Records have single years, unless all of many ages are the bounds of five-year groups."""
    bounds = sorted({age.start for age in ages if age})
    if len(bounds) < 5 or sum(rows) < 2 * len(bounds) or not all(map(_is_abridged, bounds)):
        return ages
    ends = group_ends(bounds)
    return [Age(age.start, ends[age.start]) if age and age.bare else age for age in ages]


def bounds_in_years(ages: list[Age | None]) -> list[Age | None]:
    """Beside a column of units, years such as 1, 5, 10 and 15 are still the bounds of groups."""
    years = [age for age in ages if age and not age.exact and age.end == age.start + 1]
    if len({age.start for age in years}) < 4 or not all(_is_abridged(age.start) for age in years):
        return ages
    return [replace(age, bare=True) if age and age in years else age for age in ages]


def start_open_groups(con: Connection, rows: str, period: str) -> None:
    """An open group without a start begins where the others of its period and area end."""
    series = f"hash({WHOLE_FILE}, reported_area, {period})"
    con.execute(f"""
        UPDATE {rows} SET age = its_start FROM (
            SELECT {series} AS series, max(age_end) AS its_start FROM {rows} WHERE _aside IS NULL
            GROUP BY 1)
        WHERE age = {ABOVE_THE_REST.start} AND series = {series}""")


def close_bounds(con: Connection, rows: str, kind: Kind, period: str, measure: str) -> None:
    """Give `age_end` to the bare ages of the table `rows`, by file, period and area."""
    series = f"hash({WHOLE_FILE}, {period})"
    found = con.execute(f"""
        SELECT {series}, reported_area, list(DISTINCT age ORDER BY age), sum(abs({measure})),
            bool_or(_bare), any_value(_file)
        FROM {rows} WHERE _aside IS NULL AND (_bare OR age % 5 = 0 OR age < 5
            OR age - 1 = (SELECT max(age) FROM {rows} WHERE _bare))
        GROUP BY 1, 2""").fetchall()
    pooled: dict[int, set[int]] = defaultdict(set)
    for when, _, bounds, *_ in found:
        pooled[when].update(bounds)
    ends = []
    ends_of = cache(group_ends)  # thousands of areas have the same few grids
    for when, area, bounds, size, has_bare, file in found:
        if has_bare:
            is_dense = kind.lists_everybody or (size or 0) >= _ENOUGH_EVENTS
            grid = bounds if is_dense and len(bounds) >= _ENOUGH_BOUNDS else sorted(pooled[when])
            _refuse_codes(file, grid)
            open_from = 15 if kind.lists_everybody and grid[0] == 0 else _LOWEST_OPEN
            closed = ends_of(tuple(grid), open_from=open_from)
            ends += [(when, area, bound, closed[bound]) for bound in bounds]
    if ends:
        types = (pa.uint64(), pa.string(), pa.int32(), pa.int32())
        arrays = [pa.array(c, t) for c, t in zip(zip(*ends, strict=True), types, strict=True)]
        con.register("_ends", pa.table(arrays, names=["series", "area", "bound", "bound_end"]))
        con.execute(f"""
            UPDATE {rows} SET age_end = bound_end FROM _ends
            WHERE _bare AND series = {series} AND area = reported_area AND bound = age""")
        con.unregister("_ends")


def _refuse_codes(file: str, bounds: Sequence[int]) -> None:
    if 7 <= len(bounds) <= 24 and list(bounds) == list(range(1, len(bounds) + 1)):
        raise BrasshouseError(
            f"{file} has the ages 1 to {len(bounds)}, which look like the numbers of age groups. "
            "Say what each is with --set recode.age.1=FROM-TO and so on, or under [recode.age] in "
            "a --spec file."
        )


def first_gap(con: Connection, rows: str) -> tuple[str, str] | None:
    """An area of a population table, and ages that have no row there though older ones do."""
    found = con.execute(f"""
        SELECT reported_area, age_end, lead(age) OVER (
            PARTITION BY time, reported_area, sex ORDER BY age) AS following
        FROM (SELECT DISTINCT time, reported_area, sex, age, age_end FROM {rows}
            WHERE _aside IS NULL AND age IS NOT NULL AND sex IS NOT NULL)
        QUALIFY following > age_end AND age_end < {_SPARSE_FROM} ORDER BY ALL LIMIT 1""").fetchall()
    return next(((area, span_name(start, end)) for area, start, end in found), None)
