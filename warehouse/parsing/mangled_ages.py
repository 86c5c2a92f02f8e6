"""Age groups that a spreadsheet turned into dates, as it makes 4 January or 1 April of `1-4`."""

import datetime as dt
import re
from collections.abc import Iterable

from brasshouse.warehouse.parsing.ages import Age, is_age, parse_age
from brasshouse.warehouse.parsing.dates import SERIAL_ZERO, month_named
from brasshouse.warehouse.parsing.text import plain

Group = tuple[int, int]  # the first and the last age


def restored_groups(texts: Iterable[str]) -> dict[str, str]:
    """The group behind each such date, where just one reading fills a gap between the others."""
    distinct = set(texts)
    readings = {text: found for text in distinct if not is_age(text) and (found := _groups(text))}
    if not readings:
        return {}
    ages = [age for text in distinct if is_age(text) and isinstance(age := parse_age(text), Age)]
    every = [group for groups in readings.values() for group in groups]
    starts = {age.start for age in ages} | {first for first, _ in every}
    ends = {0, *(age.end for age in ages), *(last + 1 for _, last in every)}

    def fits(group: Group) -> bool:
        first, last = group
        is_taken = any(first <= age.start <= last for age in ages)
        return first in ends and last + 1 in starts and not is_taken

    fitting = {text: list(filter(fits, groups)) for text, groups in readings.items()}
    return {text: "{}-{}".format(*found[0]) for text, found in fitting.items() if len(found) == 1}


def _groups(text: str) -> set[Group]:
    """The two numbers may have become a day and a month in either order, or a month and a year."""
    written = plain(text).partition(" 00:00")[0].partition("t00:00")[0]
    if re.fullmatch(r"4\d{4}", written):
        written = str(SERIAL_ZERO + dt.timedelta(days=int(written)))
    parts = [
        int(part) if part.isdecimal() and len(part) < 5 else month_named(part) or 0
        for part in re.split(r"[-/. ]+", written)
    ]
    small, years = [n for n in parts if 0 < n < 100], [n % 100 for n in parts if n > 1900]
    if len(small) == 3:  # the year has two digits
        small, years = small[:2], small[2:]
    if len(small) != 2 or len(small) + len(years) != len(parts):
        return set()
    found = {(min(small), max(small))}
    if years and min(small) == 1:
        found.add((max(small), years[0]))
    return {(first, last) for first, last in found if first < last}
