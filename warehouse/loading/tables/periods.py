"""Which part of which calendar year a count of events covers.

A file says when its events happened, and not when it was looking. So a stretch without events is
taken as not covered only if, at the file's own pace, it would have held many.
"""

import datetime as dt
import statistics
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from brasshouse.warehouse.parsing.dates import DAY

Span = tuple[dt.date, dt.date]  # the first day, and the day after the last

MONTH_DAYS, _QUARTER_DAYS = 31, 93
# The days, and the events to be expected in them, from which an empty stretch is not chance.
_EMPTY_EDGE = ((28, 3), (5, 20))
_EMPTY_WITHIN = ((28, 20),)


def _split(span: Span) -> Iterator[Span]:
    """The part of a span in each calendar year."""
    start, end = span
    for year in range(start.year, (end - DAY).year + 1):
        yield max(start, dt.date(year, 1, 1)), min(end, dt.date(year + 1, 1, 1))


def by_year(spans: Collection[Span]) -> dict[Span, list[Span]]:
    """Each span's parts. A week's odd days stay in its own year, if the other has no weeks."""
    parts = {span: list(_split(span)) for span in spans}
    years = {max(each, key=days)[0].year for each in parts.values()}
    return {
        span: [part for part in each if days(span) != 7 or part[0].year in years]
        for span, each in parts.items()
    }


def days(span: Span) -> int:
    return (span[1] - span[0]).days


def is_dated(span: Span) -> bool:
    """Whether a span is a quarter or less, which tells when events fell, not what was covered."""
    return days(span) <= _QUARTER_DAYS


def covered(events: Mapping[Span, float], *, is_table: bool = False) -> dict[int, list[Span]]:
    """For each year of these days or months, the stretches of it that the file covers."""
    years: dict[int, dict[Span, float]] = {}
    for span, parts in by_year(events).items():
        for part in parts:
            years.setdefault(part[0].year, {})[part] = events[span] * days(part) / days(span)
    is_exact = is_table and all(days(span) > 1 for span in events)
    return {year: _stretches(year, counts, is_exact) for year, counts in years.items()}


def _month(day: dt.date) -> Span:
    start = day.replace(day=1)
    return start, (start + 32 * DAY).replace(day=1)


def _stretches(year: int, counts: Mapping[Span, float], is_exact: bool) -> list[Span]:
    """A table of weeks or months `is_exact` in saying which of them it covers."""
    first, last = dt.date(year, 1, 1), dt.date(year + 1, 1, 1)
    spans = sorted(counts)
    steps = [(later[0] - span[0]).days for span, later in pairwise(spans)]
    if all(days(span) == 1 for span in spans):
        if not steps or statistics.median(steps) > 1.5 * MONTH_DAYS:  # a date for the year
            return [(first, last)]
        if min(steps) >= 28:  # a date for each month
            spans = [_month(start) for start, _ in spans]
    start, end = spans[0][0], max(end for _, end in spans)
    pace = sum(counts.values()) / max(MONTH_DAYS, days((start, end)))

    def is_empty(span: Span, limits: tuple[tuple[int, int], ...] = _EMPTY_EDGE) -> bool:
        return any(days(span) >= least and days(span) * pace >= n for least, n in limits)

    months = (start, end) if is_exact else (_month(start)[0], _month(end - DAY)[1])
    start = next(s for s in (first, months[0], start) if not is_empty((s, start)))
    end = next(e for e in (last, months[1], end) if not is_empty((end, e)))
    within = _EMPTY_EDGE if is_exact else _EMPTY_WITHIN
    holes = [(a[1], b[0]) for a, b in pairwise(spans) if is_empty((a[1], b[0]), within)]
    edges = [start, *(edge for hole in holes for edge in hole), end]
    return list(zip(edges[::2], edges[1::2], strict=True))
