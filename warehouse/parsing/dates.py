"""Dates, weeks, months, quarters, years and their spans, each read as the period that it names."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from brasshouse.warehouse.parsing import calendars
from brasshouse.warehouse.parsing.labels import Impossible, Mark, Unreadable, is_total, is_unknown
from brasshouse.warehouse.parsing.languages import months, pattern
from brasshouse.warehouse.parsing.text import code, plain, unmarked, words

ORDERS = ("ymd", "dmy", "mdy")
FIRST_YEAR, YEARS_AHEAD = 1750, 25
DAY = dt.timedelta(days=1)

_TIME = re.compile(r"[ t:]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m|z|utc|[-+]\d\d(:?\d\d)?)?$")
SERIAL_ZERO = dt.date(1899, 12, 30)
# From 1980 to 2064. A lower number could as well be a Stata date, which counts from 1960.
_SERIALS = range(29_221, 60_000)
_NOT_A_DATE = (
    "is not a date such as 2010-06-12, a month such as 2010-06, or a year. Correct it, or give "
    "its form with --set date_format=FORM, in which %d is the day, %m the month and %y the year"
)


@dataclass(frozen=True)
class Moment:
    """The reference time of a census or survey, as a date and in decimal years."""

    date: dt.date
    year: float

    @classmethod
    def on(cls, date: dt.date) -> Moment:
        start, end = dt.date(date.year, 1, 1), dt.date(date.year + 1, 1, 1)
        return cls(date, date.year + (date - start) / (end - start))

    @classmethod
    def at(cls, year: float) -> Moment:
        start, end = dt.date(int(year), 1, 1), dt.date(int(year) + 1, 1, 1)
        return cls(start + DAY * int((year % 1) * (end - start).days + 1e-6), year)


@dataclass(frozen=True)
class Period:
    """The days from `start` up to but not including `end`."""

    start: dt.date
    end: dt.date
    calendar: str = calendars.GREGORIAN
    decimal: float | None = None  # the decimal year, where that is what was written

    @property
    def middle(self) -> Moment:
        if self.decimal is not None:
            return Moment.at(self.decimal)
        if self.end - self.start == DAY:
            return Moment.on(self.start)
        return Moment.at((Moment.on(self.start).year + Moment.on(self.end).year) / 2)


@dataclass(frozen=True)
class DateStyle:
    """How one column writes its dates. None leaves each date to speak for itself."""

    calendar: str | None = None
    form: str | None = None  # one of ORDERS, or a pattern for strptime


def style_of(texts: Iterable[str], given: DateStyle) -> DateStyle:
    """Settle the order of day and month by the dates that can be read in one order only."""
    if given.form:
        return given
    votes = dict.fromkeys(ORDERS, 0)
    for text in texts:
        if len(readings := _readings(_cleaned(text), given)) == 1:
            votes[next(iter(readings))] += 1
    order = max(votes, key=lambda name: votes[name])
    decided = votes[order] > 0.9 * sum(votes.values())
    return replace(given, form=order) if decided else given


def parse_period(text: str, style: DateStyle) -> Period | Mark | None:
    """None for an unknown date."""
    cleaned = _cleaned(text)
    if is_unknown(text) or re.fullmatch(r"[-0/.]+|[-9/.]+", cleaned):
        return None
    if is_total(text):
        return Mark.TOTAL
    try:
        period = _period(cleaned, style)
    except Unreadable:
        raise
    except (ValueError, OverflowError):
        raise Impossible("is not a possible date") from None
    if not FIRST_YEAR <= period.start.year <= dt.date.today().year + YEARS_AHEAD:
        raise Impossible(
            "is not a possible date. If it is in another calendar, use --set calendar=solar_hijri "
            "or ethiopian; dates in any other must be converted first"
        )
    return period


def _cleaned(text: str) -> str:
    return _TIME.sub("", plain(code(unmarked(text)))).strip(" '")


def _period(text: str, style: DateStyle) -> Period:
    if style.form and style.form not in ORDERS:
        return _by_pattern(text, style.form, style)
    if re.fullmatch(r"\d[,. ']?\d{3}", text):  # a spreadsheet may write a year as 2,016
        return _span(style, int(text[0] + text[-3:]))
    if re.fullmatch(r"\d{4}[.,]\d+", text):
        return _decimal(float(text.replace(",", ".")), style)
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _SERIALS:
        day = SERIAL_ZERO + DAY * int(text[:5])
        return Period(day, day + DAY)
    for form in (_years, _month, _week_or_quarter, _named_month):
        if period := form(text, style):
            return period
    return _day(text, style)


def _span(style: DateStyle, year: int, month: int = 0, day: int = 0) -> Period:
    """A day; or its month or year, where the day or month is 0 or 99 for unknown."""
    calendar = style.calendar or calendars.calendar_of(year)
    if month in (0, 99):
        first, after = (year, 1, 1), (year + 1, 1, 1)
    elif day in (0, 99):
        is_last = month == calendars.months_in_year(calendar)
        first, after = (year, month, 1), (year + 1, 1, 1) if is_last else (year, month + 1, 1)
    else:
        start = calendars.gregorian(calendar, year, month, day)
        return Period(start, start + DAY, calendar)
    return Period(
        calendars.gregorian(calendar, *first), calendars.gregorian(calendar, *after), calendar
    )


def _decimal(year: float, style: DateStyle) -> Period:
    whole = _span(style, int(year))
    moment = Moment.at(Moment.on(whole.start).year + year % 1)
    exact = year if whole.calendar == calendars.GREGORIAN else moment.year
    return Period(moment.date, moment.date + DAY, whole.calendar, exact)


def _years(text: str, style: DateStyle) -> Period | None:
    """2001-2005, or 2014-15 where the second number can be no month. Both years are included."""
    found = re.fullmatch(r"(\d{4}) ?(?:-|/|to|a) ?(\d{4}|1[3-9]|[2-9]\d)", text)
    if not found:
        return None
    first = _span(style, int(found[1]))
    last = _span(style, int(found[1][: 4 - len(found[2])] + found[2]))
    if last.start < first.start:
        raise ValueError(text)
    if "/" in text or (len(found[2]) == 2 and last.start == first.end):
        raise Unreadable(
            "may be one year that starts in any month, or two. Give start and end columns, or "
            f"give its first and last day with --set 'recode.year.{text}=YYYY-MM-DD..YYYY-MM-DD'"
        )
    return replace(first, end=last.end)


def _month(text: str, style: DateStyle) -> Period | None:
    if text.count("..") == 1:
        first, last = (_period(part.strip(), style) for part in text.split("..", 1))
        if last.end <= first.start:
            raise ValueError(text)
        return Period(first.start, last.end, first.calendar)
    if found := re.fullmatch(r"(\d{4})[-/m ](\d\d?)|((?:19|20)\d\d)(\d\d)", text):
        return _span(style, int(found[1] or found[3]), int(found[2] or found[4]))
    if found := re.fullmatch(r"(\d\d?)[-/. ](\d{4})", text):
        return _span(style, int(found[2]), int(found[1]))
    return None


def _week_or_quarter(text: str, style: DateStyle) -> Period | None:
    """An ISO week such as 2019-W01, of which 99 is an unknown one, or a quarter such as 2019-Q1."""
    year = re.search(r"(?<!\d)\d{4}(?!\d)", text)
    rest = text.replace(year[0], " ").strip(" -/,") if year else ""
    rest = re.sub(r"^[kt](?=\d$)", "q", re.sub(r"^[suv](?=\d\d$)", "w", rest))  # as PxWeb has them
    if year and (week := part_numbered("week", rest)):
        if week == 99:
            return _span(style, int(year[0]))
        monday = dt.date.fromisocalendar(int(year[0]), min(week, 52), 1) + 7 * DAY * (week > 52)
        if week > 53:
            raise ValueError(text)
        if monday.isocalendar().year > int(year[0]):  # some offices count a last short week
            return _span(style, int(year[0]), 12, 31)
        return Period(monday, monday + 7 * DAY)
    if year and (quarter := part_numbered("quarter", rest)):
        first, last = (_span(style, int(year[0]), 3 * quarter - back) for back in (2, 0))
        return replace(first, end=last.end)
    return None


def part_numbered(part: str, text: str) -> int | None:
    """The number of the `week` or `quarter` that a label such as `W07` or `2nd quarter` names."""
    name = rf"(?:{part[0]}|{pattern(f'words.{part}')})"
    said = words(text)
    for number, roman in enumerate(("i", "ii", "iii", "iv"), start=1):
        said = re.sub(rf"\b({roman}|{pattern(f'ordinals.{number}')})\b", str(number), said)
    found = re.fullmatch(rf"{name} ?(\d\d?)|(\d\d?)[a-z]{{0,3}} {name}", said)
    number = int(found[1] or found[2]) if found else 0
    return number if 0 < number <= (4 if part == "quarter" else 99) else None


def number_within_year(part: str, text: str) -> int | None:
    """As `part_numbered`, in a column of weeks or quarters, where the number may stand alone."""
    bare = re.sub(r"\d{4}\W?", "", code(text))
    number = re.sub(r"^[^\W\d]{1,3}\W*(?=\d)", "", bare)  # after any abbreviation, as in `SE 7`
    return part_numbered(part, bare) or part_numbered(part, f"{part} {number}")


def are_months(text: str) -> bool:
    """Whether a label names a month, or the months from one to another."""
    said = re.sub(rf" {pattern('ages.to')} ", " ", words(text)).split()
    return words(text) in months() or (len(said) == 2 and {*said} <= {*months()})


def _named_month(text: str, style: DateStyle) -> Period | None:
    """A day or a month by its name, or the months of one year from one to another."""
    spare = rf"(?<=\d)(st|nd|rd|th|er|o)\b|°|\b({pattern('ages.to')}|del?|of)\b"
    text = re.sub(spare, " ", text)
    for name in (name for name in months() if " " in name):
        text = text.replace(name, name.replace(" ", "_"))
    parts = re.findall(r"\d+|[^\W\d]+", text)
    named = [month_named(part.replace("_", " ")) or 0 for part in parts if not part.isdecimal()]
    years = [int(part) for part in parts if part.isdecimal() and len(part) == 4]
    days = [int(part) for part in parts if part.isdecimal() and len(part) != 4]
    if not named or not all(named) or len(years) != 1 or len(named) + len(days) > 2:
        return None
    first, last = (_span(style, years[0], month, *days) for month in (named[0], named[-1]))
    return replace(first, end=last.end) if first.start <= last.start else None


def month_named(word: str) -> int | None:
    """The number of the month with this name, or with a name that starts as this word does."""
    said = words(word)
    return months().get(said) or months().get(said[:3] if said.isascii() else "")


def _triples(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day in each order that the text's shape allows."""
    if re.fullmatch(r"\d{7,8}", text):  # a spreadsheet strips the zero of 01022019
        digits = text.zfill(8)
        day, month, year = digits[:2], digits[2:4], digits[4:]
        return {
            "ymd": (digits[:4], digits[4:6], digits[6:]),
            "dmy": (year, month, day),
            "mdy": (year, day, month),
        }
    if found := re.fullmatch(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)", text):
        return {"ymd": (found[1], found[2], found[3])}
    if found := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4})", text):
        day, mark, month, year = found.groups()
        return {"dmy": (year, month, day)} | ({} if mark == "." else {"mdy": (year, day, month)})
    return {}


def _readings(text: str, style: DateStyle) -> dict[str, Period]:
    readings = {}
    for order, triple in _triples(text).items():
        with contextlib.suppress(ValueError, OverflowError):
            period = _span(style, *map(int, triple))
            if FIRST_YEAR <= period.start.year <= dt.date.today().year + YEARS_AHEAD:
                readings[order] = period
    return readings


def _day(text: str, style: DateStyle) -> Period:
    triples = _triples(text)
    if not triples:
        raise Unreadable(_NOT_A_DATE)
    if style.form in triples:
        return _span(style, *map(int, triples[style.form]))
    readings = set(_readings(text, style).values())
    if len(readings) > 1:
        either = " or ".join(sorted(str(period.start) for period in readings))
        raise Unreadable(f"could be {either}. Give the order with --set date_format=dmy, or mdy")
    return readings.pop() if readings else _span(style, *map(int, next(iter(triples.values()))))


def _by_pattern(text: str, form: str, style: DateStyle) -> Period:
    """The usual numeric patterns are orders, which serve every calendar and unknown days."""
    order = "".join(re.findall(r"%([Ymd])", form)).lower()
    if order in ORDERS or re.fullmatch(r"\d{4}(-\d\d-\d\d)?", text):
        return _period(text, replace(style, form=order if order in ORDERS else None))
    try:
        day = dt.datetime.strptime(text, form)
    except (ValueError, re.error):
        raise Unreadable(f"does not have the form {form}") from None
    year = day.year - 100 * ("%y" in form and day.year > dt.date.today().year)
    return _span(style, year, day.month, day.day if "%d" in form else 0)
