"""What a table's title says of all its figures."""

import datetime as dt
import re
from collections.abc import Sequence

from brasshouse.warehouse.parsing.dates import DAY, DateStyle, Period, month_named, parse_period
from brasshouse.warehouse.parsing.headings import COUNTRY, PLACES, place_heading, plain_heading
from brasshouse.warehouse.parsing.indicators import indicator_named
from brasshouse.warehouse.parsing.labels import Unreadable, sex_named
from brasshouse.warehouse.parsing.languages import mentions, months, pattern
from brasshouse.warehouse.parsing.meanings import COUNTED, is_nation
from brasshouse.warehouse.parsing.text import plain, words

_LONGEST_DATE = 7  # in words and numbers
_YEAR = re.compile(r"(1[3489]|20)\d\d")
# These read as dates, but have taken in a neighbouring word or number.
_LOOSE = re.compile(
    r"[\d ]+ [\d ]+|\d+\.\d{4}|(de|of|a|to) .*|.* (de|of|a|to)|.*[^\W\d]{3}.* \d{4}\D+\d\d?"
    r"|\d{4}\W+\d\d?\W+[^\W\d]{3,}"
)


def without_continuation(line: str) -> str:
    """The title of a table's later page as that of its first."""
    found = re.fullmatch(r"(.*?)\s*[-–(:,]+\s*([^-–(:,]+)", line)
    is_later = found and re.fullmatch(pattern("words.continued"), words(found[2].replace("'", "")))
    return found[1] if found and is_later else line


def _period(text: str) -> Period | None:
    try:
        period = parse_period(text, DateStyle())
    except Unreadable:
        return None
    return period if isinstance(period, Period) else None


def _has_false_month(text: str) -> bool:
    """Whether a word merely starts as a month's name does, like `Décès` and `Maroc`."""
    return any(month_named(word) and word not in months() for word in words(text).split())


def dates_in(text: str) -> list[tuple[int, int]]:
    """Where the dates in a longer text start and end. Each is the longest that holds its year."""
    tokens = [token.span() for token in re.finditer(r"\d+|[^\W\d_]+", text[:400])]
    found: list[tuple[int, int]] = []
    for at, (start, end) in enumerate(tokens):
        if (found and start < found[-1][1]) or not _YEAR.fullmatch(plain(text[start:end])):
            continue
        windows = [
            (tokens[first][0], tokens[last][1])
            for first in range(max(0, at - _LONGEST_DATE + 1), at + 1)
            for last in range(at, min(at + 3, len(tokens)))
            if not (found and tokens[first][0] < found[-1][1])
        ]
        for first, last in sorted(windows, key=lambda window: window[0] - window[1]):
            said = plain(text[first:last])
            is_loose = _LOOSE.fullmatch(said) or _has_false_month(said)
            # 2019/20 is no period until the user says which, and neither is it 2019.
            if not is_loose and (_period(said) or re.fullmatch(r"\d{4} ?[-/] ?(\d\d){1,2}", said)):
                found.append((first, last))
                break
    return found


def unnumbered(title: str) -> str:
    """A title without the number of its table."""
    return re.sub(
        rf"(?i)\b{pattern('words.table')}\W{{0,2}}(n[oº]?\W{{0,2}})?([a-z]|[ivx]+)?[-.]?\d[-\d.:]*",
        " ",
        title,
    )


def _of_the_figures(lines: Sequence[str]) -> list[str]:
    """The lines without a table's number, nor the parts that date its release."""
    release = rf"(?<!\w)(last )?{pattern('words.release')}(?!\w)[^;)]*"
    return [re.sub(release, " ", unnumbered(plain(line))) for line in lines]


def facts(lines: Sequence[str]) -> dict[str, str]:
    """The sex, the area and the indicator that a title gives to all the figures."""
    pieces = [piece for line in lines for piece in (line, *re.split(r"[.:;] |, (?=\d)", line))]
    found = {
        "sex": _sex_in(lines),
        "area": next(filter(None, map(_area_in, reversed(lines))), None),
        "indicator": next(filter(None, map(indicator_named, pieces)), None),
    }
    return {name: str(value) for name, value in found.items() if value}


def _sex_in(lines: Sequence[str]) -> str | None:
    """The one sex that a title speaks of outside its caveats. The Isle of Man is none."""
    aside = rf"\bman\b|\b{pattern('words.caveat')}\b[^.;)]*"
    return sex_named(" ".join(re.sub(aside, " ", plain(line)) for line in lines))


def _area_in(line: str) -> str | None:
    """The place in a line such as `Province: Aldmoor`, but not in `Geography: Region or city`."""
    heading, _, name = (part.strip() for part in line.partition(":"))
    level = place_heading(plain_heading(heading))
    is_level = mentions(name, *PLACES) and sum(word[0].isupper() for word in name.split()) < 2
    is_one = not (is_level or is_nation(name) or "," in name)
    return name if level and level[1] != COUNTRY and is_one else None


def is_near(time: str, date: dt.date) -> bool:
    """Whether a date lies within half a year of a period, or the period is not understood."""
    period = _period(time)
    return not period or period.start - 183 * DAY <= date <= period.end + 183 * DAY


def has_part_of_year(lines: Sequence[str]) -> bool:
    """Whether a title names a month, a quarter or a half of its year, outside any date."""
    for line in _of_the_figures(lines):
        spans = dates_in(line)
        rest = re.sub("|".join(map(re.escape, [line[a:b] for a, b in spans])) or "^", " ", line)
        has_month = any(len(word) > 3 and word in months() for word in words(rest).split())
        if spans and (has_month or mentions(rest, "words.quarter", "words.part_of_year")):
            return True
    return False


def days_in(time: str) -> int:
    """The length of a period, or 0 if it is not understood."""
    return (period.end - period.start).days if (period := _period(time)) else 0


def year_of(time: str) -> str | None:
    """The one year that a period lies in, as its text gives it."""
    years = {year[0] for year in _YEAR.finditer(time)}
    return years.pop() if len(years) == 1 else None


def time_in(lines: Sequence[str], *, of_events: bool) -> str | None:
    """The one date or period that a title gives, as a text that a column of dates might hold.

    Where its lines differ, the one that describes the table counts, as `Deaths by age` does.
    """
    lines = _of_the_figures(lines)
    own = [x for x in lines if mentions(x, *COUNTED) and mentions(x, "words.age", "words.sex")]
    return _one_time(lines, of_events=of_events) or _one_time(own, of_events=of_events)


def _one_time(lines: Sequence[str], *, of_events: bool) -> str | None:
    found: dict[str, Period] = {}
    for line in lines:
        spans = dates_in(line)
        texts = [line[start:end] for start, end in spans]
        between = line[spans[0][1] : spans[1][0]].strip() if len(spans) == 2 else None
        if between is not None and re.fullmatch(rf"-|{pattern('ages.to')}", between):
            texts = ["..".join(texts)]
        for text in texts:
            if not (period := _period(text)):
                return text
            found[text] = period
    if not found:
        return None
    text, inner = min(found.items(), key=lambda item: item[1].end - item[1].start)
    is_one = all(p.start <= inner.start and inner.end <= p.end for p in found.values())
    length = inner.end - inner.start
    return text if is_one and (length > DAY if of_events else length <= 366 * DAY) else None


def day_in(lines: Sequence[str]) -> tuple[int, int] | None:
    """The month and day for which a title says that each year stands, as in `on July 1`."""
    text = " ; ".join(_of_the_figures(lines))
    name = "|".join(name for name in months() if len(name) > 2)
    day = r"(?<![\d-])(\d\d?)(?:st|nd|rd|th|er|\.?[o°]|\.)?"
    found = {
        (months()[match[2] or match[3]], int(match[1] or match[4]))
        for match in re.finditer(rf"{day} (?:de |of )?({name})\b|\b({name})\.? {day}(?!\d)", text)
    }
    found |= {
        (int(m), int(d)) for d, m in re.findall(r"\b(31|30|0?1)\.(\d\d?)\.(?!\d{1,3}\b)", text)
    }
    is_usual = found <= {(1, 1), (6, 30), (7, 1), (12, 31)}  # another may be one census's alone
    periods = [_period(text[start:end]) for start, end in dates_in(text)]
    has_date = any(period and period.end - period.start == DAY for period in periods)
    if len(found) == 1 and (is_usual or not has_date) and not re.search(r"\b1[34]\d\d\b", text):
        month, number = found.pop()
        try:
            return dt.date(2001, month, number).month, number
        except ValueError:
            return None
    days = {"year_start": (1, 1), "mid_year": (7, 1), "year_end": (12, 31)}
    said = [day for name, day in days.items() if mentions(text, f"words.{name}")]
    return said[0] if len(said) == 1 and not found else None
