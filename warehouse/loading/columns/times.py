"""Read when a row's people were counted, or when its events happened."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise, takewhile

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells
from brasshouse.warehouse.loading.columns.figures import read_figures
from brasshouse.warehouse.loading.columns.sheet import REAL, TOTAL, Sheet
from brasshouse.warehouse.loading.source.kinds import DATE_PARTS
from brasshouse.warehouse.parsing import calendars
from brasshouse.warehouse.parsing.dates import (
    DAY,
    DateStyle,
    Moment,
    Period,
    number_within_year,
    parse_period,
    style_of,
)
from brasshouse.warehouse.parsing.labels import Impossible, Mark, is_total, is_unknown
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import code

# Dates closer than this, in years, are taken for the fieldwork of one census.
_SAME_CENSUS = 1.0
_MOST_CENSUSES = 20


@dataclass(frozen=True)
class Times:
    """Our columns of time as SQL, and the conditions under which a row has none."""

    columns: dict[str, str]
    asides: Sequence[tuple[str, str]] = ()
    years: Sequence[float] = ()  # the values of `time`
    total: str = "false"  # that a row of a table is the total of shorter periods


@dataclass(frozen=True)
class Dates:
    cells: Cells
    periods: list[Period | None]
    asides: list[tuple[str, str]]
    total: str

    def sql(self, values: Sequence[object], sql_type: str = "DATE") -> str:
        return self.cells.expression(values, sql_type)

    @property
    def middle(self) -> str:
        return self.sql([period and period.middle.date for period in self.periods])


def read_dates(sheet: Sheet, ours: str, *, lenient: bool, keeps_totals: bool = False) -> Dates:
    """A year may have its quarter, week, or month and day in other columns."""
    names = [ours, *(name for name in DATE_PARTS if ours == "year" and name in sheet.ours)]
    owners = [name for name in names for _ in sheet.ours[name]]
    cells = Cells.of(sheet, [slot for name in names for slot in sheet.ours[name]])
    parts = [cells.texts(name, at, takes_label=_tells_time) for at, name in enumerate(owners)]
    rows = list(zip(*parts, strict=True))
    texts = parts[0] if len(parts) == 1 else [_joined(row, owners[-1]) for row in rows]
    style = style_of(texts, DateStyle(sheet.recipe.calendar, sheet.recipe.date_format))
    style = replace(style, form=style.form or sheet.date_order)
    if style.form in ("dmy", "mdy"):
        sheet.date_order = style.form
    is_past = not sheet.layout.kind.may_be_in_future and ours != "end"
    parser = partial(_past_period if is_past else parse_period, style=style)
    parsed, impossible = cells.parse_leniently(texts, parser, lenient=lenient)
    periods = [period if isinstance(period, Period) else None for period in parsed]
    if any(period and period.decimal for period in periods):  # beside 2001.5, 2010 is 2010.0
        periods = [
            _first_day(period) if period and _is_year(period) else period for period in periods
        ]
    solar = [at for at, p in enumerate(periods) if p and p.calendar == calendars.SOLAR_HIJRI]
    if solar and not style.calendar and (period := periods[solar[0]]):
        sheet.report.warnings.append(
            f"{sheet.name}: dates were read as Solar Hijri, so that {texts[solar[0]]} begins on "
            f"{period.start}. --set calendar=solar_hijri confirms that."
        )
    is_a_total = cells.where([any(map(is_total, row)) for row in rows])
    if lenient and ours != "birth_date" and is_a_total != "false":
        sheet.filters.append((is_a_total, TOTAL))  # its other cells are sums, and no values
    asides = [
        (impossible, "an impossible date"),
        ("false" if keeps_totals else is_a_total, TOTAL),
        (cells.where([period is None for period in parsed]), "no date"),
    ]
    return Dates(cells, periods, asides, is_a_total if keeps_totals else "false")


def _tells_time(label: str) -> bool:
    """Whether a code's label is the real date, year, month or day, as after Stata's `encode`."""
    return is_unknown(label) or is_total(label) or bool(re.fullmatch(r"[-\d/.: ]+", label))


def _past_period(text: str, style: DateStyle) -> Period | Mark | None:
    period = parse_period(text, style)
    if isinstance(period, Period) and period.start > dt.date.today():
        raise Impossible(
            "has not come yet. Correct it; or, if the row is a projection, leave it out with "
            "--set skip.COLUMN=VALUE"
        )
    return period


def _first_day(year: Period) -> Period:
    return Period(year.start, year.start + DAY, decimal=float(year.start.year))


def _joined(parts: tuple[str, ...], last: str) -> str:
    """One text for a year and its parts, of which the `last` says what they are."""
    year, *rest = [*takewhile(lambda part: not is_total(part), parts)] or ["total"]
    if is_unknown(year) or all(map(is_unknown, rest)):
        return "" if is_unknown(year) else code(year)
    if last in ("week", "quarter"):
        return f"{code(year)}-{last[0]}{number_within_year(last, rest[0]) or rest[0]}"
    return " ".join("0" if is_unknown(part) else code(part) for part in (year, *rest))


def _column(sheet: Sheet) -> str | None:
    return next((name for name in ("date", "year") if name in sheet.ours), None)


def census_time(sheet: Sheet, *, lenient: bool) -> Times:
    """`time`, in decimal years. --date stands in for a column's dates if all are near it."""
    given, ours = sheet.recipe.date, _column(sheet)
    if given:
        _warn_of_future(sheet, [given.year])
        if (
            str(sheet.recipe.written["date"]).strip().isdecimal()
            and given.date.day == 1 == given.date.month
        ):
            sheet.report.warnings.append(
                f"--date {sheet.recipe.written['date']} was read as a decimal year, which is "
                f"{given.date}. An exact date gives better estimates."
            )
    if ours is None:
        assert given is not None
        return Times({"time": f"'{given.year!r}'::DOUBLE"}, years=[given.year])
    dates = read_dates(sheet, ours, lenient=lenient)
    if day := sheet.layout.reference_day or sheet.recipe.reference_day:
        dates = replace(dates, periods=[period and _on(day, period) for period in dates.periods])
    years = sorted({period.middle.year for period in dates.periods if period})
    shown = listed([str(Moment.at(year).date) for year in years])
    origin = f"{sheet.name}, {dates.cells.slots[0].origin or 'the headings'}"
    if given:
        if any(abs(year - given.year) > _SAME_CENSUS for year in years):
            raise BrasshouseError(
                f"{origin} gives {shown}, but --date gives {given.date}. Leave out --date, or "
                f"ignore the column with --map {ours}=."
            )
        return Times({"time": f"'{given.year!r}'::DOUBLE"}, dates.asides[1:2], [given.year])
    if any(later - year < _SAME_CENSUS / 2 for year, later in pairwise(years)):
        raise BrasshouseError(
            f"{origin} has dates too close to be different censuses: {shown}. Give the one "
            "reference date with --date."
        )
    if sheet.layout.kind.lists_persons and len(years) > _MOST_CENSUSES:
        raise BrasshouseError(
            f"{origin} has too many dates to be those of censuses: {shown}. Ignore the column "
            f"with --map {ours}= and give the reference date with --date."
        )
    _warn_of_future(sheet, years)
    if any(period and period.end - period.start > 300 * DAY for period in dates.periods):
        sheet.report.warnings.append(
            f"{origin}: only years are given, and were read as their middle: {shown}. An exact "
            "date gives better estimates."
        )
    return Times(
        {"time": dates.sql([p and p.middle.year for p in dates.periods], REAL)}, dates.asides, years
    )


def _on(day: tuple[int, int], period: Period) -> Period:
    """A bare year as the day of it that a publisher means."""
    start = dt.date(period.start.year, *day)
    if day == (1, 1) and period.calendar == calendars.GREGORIAN and not period.decimal:
        start = period.start  # the first day of a quarter, too
    return Period(start, start + DAY) if _is_year(period) or start == period.start else period


def _warn_of_future(sheet: Sheet, years: Sequence[float]) -> None:
    future = [str(day) for year in years if (day := Moment.at(year).date) > dt.date.today()]
    if future and sheet.layout.kind.has_counts:
        sheet.report.warnings.append(
            f"{sheet.name} is dated {listed(future)}, which has not come yet. It is a projection "
            "or a mistake, but will be used as if people had been counted then."
        )


def rate_time(sheet: Sheet) -> Times:
    """`time`, in decimal years. A year is kept as the number that it is, and a span as its middle.

    With a `window`, the figure covers that many years before the time given, as a survey's does.
    """
    if "start" in sheet.ours:
        first, last = (read_dates(sheet, ours, lenient=False) for ours in ("start", "end"))
        start = first.sql([p and Moment.on(p.start).year for p in first.periods], REAL)
        end = last.sql([p and Moment.on(_end(p)).year for p in last.periods], REAL)
        return Times({"time": f"({start} + {end}) / 2"}, [*first.asides, *last.asides])
    if (ours := _column(sheet)) is None:
        return census_time(sheet, lenient=False)
    dates = read_dates(sheet, ours, lenient=False)
    if "window" in sheet.ours:
        window = read_figures(sheet, ["window"])["window"]
        survey = dates.sql([period and period.middle.year for period in dates.periods], REAL)
        blank = (f"({window}) IS NULL", "no number of years that it covers")
        return Times({"time": f"{survey} - ({window}) / 2"}, [*dates.asides, blank])
    years = [p and (float(p.start.year) if _is_year(p) else p.middle.year) for p in dates.periods]
    return Times({"time": dates.sql(years, REAL)}, dates.asides)


def _is_year(period: Period) -> bool:
    year = period.start.year
    return (period.start, period.end) == (dt.date(year, 1, 1), dt.date(year + 1, 1, 1))


def event_period(sheet: Sheet, *, lenient: bool) -> Times:
    """`start_date`, and `end_date`, which is the day after the last."""
    if "start" in sheet.ours:
        start, end = (read_dates(sheet, ours, lenient=False) for ours in ("start", "end"))
        first = start.sql([period and period.start for period in start.periods])
        after = end.sql([period and _end(period) for period in end.periods])
        return Times({"start_date": first, "end_date": after}, [*start.asides, *end.asides])
    if (ours := _column(sheet)) is None:
        assert sheet.recipe.date is not None
        year = sheet.recipe.date.date.year
        sheet.report.notes.append(f"The events were taken as those of the calendar year {year}.")
        return Times({"start_date": f"DATE '{year}-01-01'", "end_date": f"DATE '{year + 1}-01-01'"})
    is_table = not lenient and sheet.layout.kind.has_counts
    dates = read_dates(sheet, ours, lenient=lenient, keeps_totals=is_table)
    return Times(
        {
            "start_date": dates.sql([period and period.start for period in dates.periods]),
            "end_date": dates.sql([period and period.end for period in dates.periods]),
        },
        dates.asides,
        total=dates.total,
    )


def first_and_last_year(sheet: Sheet) -> tuple[str, str, Sequence[tuple[str, str]]]:
    """The first and last calendar year of a row's period, and the conditions that it has none.

    A row with a start and no end is taken to end in the year in which it starts.
    """
    if "start" not in sheet.ours:
        when = event_period(sheet, lenient=False)
        start, after = when.columns["start_date"], when.columns["end_date"]
        return f"year({start})::INTEGER", f"year({after} - 1)::INTEGER", when.asides
    starts, ends = (read_dates(sheet, ours, lenient=False) for ours in ("start", "end"))
    first = starts.sql([period and period.start.year for period in starts.periods], "INTEGER")
    last = ends.sql([period and (period.end - DAY).year for period in ends.periods], "INTEGER")
    return first, f"coalesce({last}, {first})", starts.asides


def _end(period: Period) -> dt.date:
    """A year, a month, or a month's last day is included. Any other day is the next's start."""
    is_last_day = period.decimal is None and calendars.starts_month(period.calendar, period.end)
    return period.end if is_last_day or period.end - period.start > DAY else period.start
