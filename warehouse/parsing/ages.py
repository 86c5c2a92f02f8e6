"""Ages as people write them: 37, 15-19, 80 and over, <1, 3 months."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from brasshouse.warehouse.parsing.labels import (
    Impossible,
    Mark,
    Unreadable,
    is_total,
    is_unknown,
    sex_named,
)
from brasshouse.warehouse.parsing.languages import pattern, terms
from brasshouse.warehouse.parsing.text import (
    code,
    in_each_script,
    plain,
    unindented,
    unmarked,
    words,
)

MAX_AGE = 130
NEONATAL_DAYS = 28
UNKNOWN_CODES = frozenset({"-1", "-8", "-9", "-99", "888", "997", "998", "999", "9998", "9999"})

_IN_A_YEAR = {"years": 1, "months": 12, "weeks": 365 / 7, "days": 365, "hours": 365 * 24}
_UNITS = {pattern(f"ages.{unit}"): n for unit, n in (_IN_A_YEAR | {"minutes": 525_600}).items()}
_UNIT = "|".join(_UNITS)
_AMOUNT = rf"(\d+(?:[.,]\d+)?)(?:[ -]?({_UNIT}))?\.?"
_AND, _TO = pattern("ages.and"), rf"(?:-+|_|~|\.\.|{pattern('ages.to')})"
_UNDER = rf"(?:<|{pattern('ages.below')})"
_FILLER = re.compile(
    rf"^(?:{pattern('ages.before')}[ _]?|(?:x|y|years)(?=\d))+|(?: {pattern('ages.after')})+\b"
)
_SINGLE = re.compile(_AMOUNT)
_RANGE = re.compile(rf"{_AMOUNT} ?{_TO} ?{_AMOUNT}")
_RANGE_BELOW = re.compile(rf"{_AMOUNT} ?(?:{_TO}|{_AND})? ?{_UNDER} ?{_AMOUNT}")
_OPEN = re.compile(
    rf"(?:>=|=>|≥|\+) ?{_AMOUNT}"
    rf"|{_AMOUNT}[ _]?(?:[-~]|(?:(?:{_AND}|{_TO}) ?)?(?:\+|>|{pattern('ages.older')}))"
    rf"(?: ?(?:{_UNIT}))?"
)
_ABOVE = re.compile(rf"(?:>|{pattern('ages.above')}) ?{_AMOUNT}")
_BELOW = re.compile(rf"{_UNDER} ?{_AMOUNT}")
_UP_TO = re.compile(
    rf"(?:<=|≤|{pattern('ages.up_to')}) ?{_AMOUNT}|{_AMOUNT} (?:{_AND} )?{pattern('ages.younger')}"
)
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|abr|ago|set|out|dic|dez|mai"
_MADE_A_DATE = re.compile(
    rf"\d\d?[-/ ](?:{_MONTH}).*|(?:{_MONTH})[-/ ]\d+|\d+[-/]\d+[-/]\d+.*|4\d{{4}}"
)


@dataclass(frozen=True)
class Age:
    """Completed years from `start` up to but not including `end`, which is None if open."""

    start: int
    end: int | None
    bare: bool = False  # a lone whole number, which in a table is a group's lower bound
    exact: tuple[float, float] | None = None  # the bounds in years, if written in smaller units

    @property
    def neonatal(self) -> bool | None:
        """Whether it lies in the first four weeks or the first month; None if it only may."""
        first, after = self.exact or (self.start, self.end or math.inf)
        if round(first * 365, 3) >= NEONATAL_DAYS:
            return False
        return True if after * 365 <= 31 else None


# An open group whose label does not say where it starts, which is where the table's others end.
ABOVE_THE_REST = Age(999, None, bare=True)
_OPEN_WITHOUT_START = ("y open", "open ended age class")
_COMPARISONS = {"lt": "<", "le": "<=", "ge": ">=", "gt": ">"}


def _decoded(text: str) -> str:
    """The codes of Eurostat and SDMX (`Y_LT1`, `Y0T4`) and WHO's `[85+]`, in plain form."""
    if found := re.fullmatch(r"([ymd])_?(lt|le|ge|gt)(\d+)", text):
        return f"{_COMPARISONS[found[2]]}{found[3]} {found[1]}"
    if found := re.fullmatch(r"y(\d+)t(\d+)", text):
        return f"{found[1]}-{found[2]}"
    return text[1:-1] if re.fullmatch(r"\[\d+(\+|-\d+)?\]", text) else text


@lru_cache(maxsize=2**14)
def parse_age(text: str) -> Age | Mark | None:
    """None for an unknown age."""
    if is_unknown(text) or code(text) in UNKNOWN_CODES or text.strip() == "_U":
        return None
    if is_total(text):
        return Mark.TOTAL
    if words(text) in _OPEN_WITHOUT_START:
        return ABOVE_THE_REST
    if words(text) in terms("labels.infant"):
        return Age(0, 1)
    bare = plain(code(unmarked(text))).strip("'\"")
    bare = _decoded(bare if _BELOW.fullmatch(bare) else unindented(bare))  # as in `- de 1 an`
    bare = _FILLER.sub("", bare).strip()
    for name, digit in (("one", "1"), ("five", "5")):
        bare = re.sub(rf"\b{pattern(f'ages.{name}')}\b", digit, bare)
    bare = re.sub(rf"^({_UNDER}) ({_UNIT})$", r"\1 1 \2", bare)  # Arabic says "less than year"
    if re.search("[\u0600-\u06ff]", text) and (pair := re.match(r"(\d{1,3}) ?- ?(\d{1,3})", bare)):
        low, high = sorted(map(int, pair.groups()))  # written from the right, it may be stored so
        bare = f"{low}-{high}{bare[pair.end() :]}"
    if age := _age(bare):
        if age.start > MAX_AGE or (age.end is not None and age.end <= age.start):
            is_a_code = re.fullmatch(r"[789]+", bare)
            raise Impossible(
                f"is not a possible age. If it means unknown, use --set unknown.age={bare}"
                if is_a_code
                else "is not a possible age. Correct it; or, if ages are in another unit or in "
                "codes, give their key in a --spec file"
            )
        return age
    if len(both := {parse_age(each) for each in in_each_script(text) if is_age(each)}) == 1:
        return both.pop()
    if _MADE_A_DATE.fullmatch(bare):
        raise Unreadable(
            "looks like an age group that a spreadsheet turned into a date. Retype it as text, "
            f"or say what it is with --set 'recode.age.{code(text)}=FROM-TO'"
        )
    if re.fullmatch(r"-\d+", bare):
        raise Impossible(
            f"is not a possible age. If it means unknown, use --set unknown.age={bare}"
        )
    raise Unreadable(
        "is not an age such as 37, 15-19, 80+, <1 or 3 months. Correct it, or say what it is "
        f"with --set 'recode.age.{code(text)}=AGE'"
    )


def is_age(text: str) -> bool:
    """Whether a text is an age, or stands for all ages or an unknown one."""
    try:
        parse_age(text)
    except Unreadable:
        return False
    return True


def in_usual_form(labels: Sequence[str]) -> list[str]:
    """The labels of a column that is known to hold ages, without what only that makes plain.

    So go a start that all share, `of which`, and a group's name beside its bounds. In `5-`, `10-`,
    `15-`, each group ends where the next begins. All ranges may be written from the right.
    """
    starts = {re.sub(r"(?s)[^_,:]*$", "", label) for label in labels if label}
    shared = starts.pop() if len(starts) == 1 else ""
    shared *= not re.fullmatch(r"[\d\W_]*", shared) and not sex_named(shared)
    bounds = {x: found[1] for x in labels if (found := re.fullmatch(r"\s*(\d+) ?[-–]\s*", x))}

    def usual(label: str) -> str:
        part = re.sub(rf"^\W*{pattern('words.of_which')}\b\W*?(?=[\w<>])", "", plain(label))
        forms = [label, label.removeprefix(shared).strip(), part]
        if (named := re.fullmatch(r"(.*)\((.*)\)\s*", label)) and not sex_named(label):
            forms += [x for x in named.groups() if re.search(r"\d", x) and not x.isdecimal()]
        return next(filter(is_age, forms), label)

    ranges = [found for x in {*labels} if (found := re.fullmatch(r"(\d+) ?- ?(\d+)", plain(x)))]
    if len(ranges) > 2 and all(int(found[1]) > int(found[2]) for found in ranges):
        turned = {found[0]: f"{found[2]}-{found[1]}" for found in ranges}
        labels = [turned.get(plain(x), x) for x in labels]
    return [bounds[x] if x in bounds and len(bounds) > 2 else usual(x) for x in labels]


def _age(text: str) -> Age | None:
    if _MADE_A_DATE.fullmatch(text):
        return None
    if found := _SINGLE.fullmatch(text):
        start = math.floor(_years(*found.groups()))
        return _exactly(
            Age(start, start + 1, bare=text.isdecimal()), found.groups(), found.groups()
        )
    if found := _RANGE.fullmatch(text) or re.fullmatch(rf"\[{_AMOUNT}, ?{_AMOUNT}\]", text):
        return _between(*found.groups())
    if found := _RANGE_BELOW.fullmatch(text):
        unit = found[4] or found[2]
        first, end = _years(found[1], found[2] or unit), _years(found[3], unit)
        exact = (first, end) if first % 1 or end % 1 else None
        return Age(math.floor(first), math.ceil(end), exact=exact)
    if found := re.fullmatch(r"\[(\d{1,4}) ?[,;-] ?(\d{1,4}|inf)[)\[]", text):
        return Age(int(found[1]), None if found[2] == "inf" else int(found[2]))
    if found := _OPEN.fullmatch(text):
        return Age(math.floor(_years(found[1] or found[3], found[2] or found[4])), None)
    if found := _ABOVE.fullmatch(text):  # ">79" and "over 80" both follow the group 75-79
        start = math.floor(_years(*found.groups()))
        return Age(start + (start % 5 == 4), None)
    if found := _BELOW.fullmatch(text):
        end = _years(*found.groups())
        return Age(0, math.ceil(end), exact=(0.0, end) if end % 1 else None)
    if found := _UP_TO.fullmatch(text):
        return Age(0, math.floor(_years(found[1] or found[3], found[2] or found[4])) + 1)
    return None


def _between(low: str, low_unit: str | None, high: str, unit: str | None) -> Age:
    """The upper bound is included, but "1-12 months" and "28 days to 1 year" end at one year."""
    first, last = _years(low, low_unit or unit), _years(high, unit or low_unit)
    if last < first:
        return Age(math.floor(first), 0)
    if first >= 80 and last >= 120:  # "85-999"
        return Age(math.floor(first), None)
    in_years = _years("1", unit or low_unit) == 1 and not 0 < first < last == 1
    start = math.floor(first)
    end = max(start + 1, math.floor(last) + 1 if in_years else math.ceil(last))
    return _exactly(Age(start, end), (low, low_unit or unit), (high, unit or low_unit))


def _exactly(age: Age, first: Sequence[Any], last: Sequence[Any]) -> Age:
    """The age with its exact bounds, given its first and last amount, each with its unit."""
    bounds = _years(*first), min(_years(*last) + _years("1", last[1]), age.end or math.inf)
    is_small = min(_years("1", first[1]), _years("1", last[1])) < 1
    return replace(age, exact=bounds) if is_small and bounds != (age.start, age.end) else age


def _years(amount: str, unit: str | None) -> float:
    per_year = next(n for names, n in _UNITS.items() if re.fullmatch(names, unit or "y"))
    return min(float(amount.replace(",", ".")) / per_year, 1e6)


def with_unit(amount: str, unit: str) -> str:
    """One text for an age whose unit stands in another column."""
    if is_unknown(amount) or code(amount) in UNKNOWN_CODES or (unit.strip() and is_unknown(unit)):
        return ""
    if not is_unit(unit):
        raise Unreadable(
            "has a unit that is not years, months, weeks, days, hours or minutes. Say which it is "
            f"with --set 'recode.age_unit.{code(unit)}=UNIT'"
        )
    return f"{code(unmarked(amount))} {_unit_name(unit)}"


def _unit_name(text: str) -> str:
    """`2. Completed months` as `months`."""
    name = plain(unmarked(text)).replace("(s)", "").rstrip(".")
    return re.sub(
        r"^(\d\W+|(age |edad |idade )?(in|en|em) )?(completed )?| (old|cumplid[oa]s)$", "", name
    )


def is_unit(text: str) -> bool:
    return bool(re.fullmatch(_UNIT, _unit_name(text)))


def units_in_a_year(unit: str) -> float:
    return 1 / _years("1", _unit_name(unit))


def from_unit_digit(text: str, units: dict[str, str]) -> str:
    """An age coded as a unit digit and two digits of amount, as in Brazil's SIM: 305 is 5 months.

    A unit may add years, as "100 + years" does.
    """
    digits = code(text).zfill(3)
    if not (code(text).isdecimal() and len(digits) == 3):
        return text
    if digits[0] not in units:
        raise Impossible("starts with a digit that stands for no unit of age")
    added, _, unit = units[digits[0]].rpartition("+")
    if added and not (added.strip().isdecimal() and len(added) < 9):
        raise Unreadable("has a unit that is not in the form `years` or `100 + years`")
    return with_unit(str(int(digits[1:]) + int(added or 0)), unit)


def span_name(start: float, end: float) -> str:
    """The label of the ages from one up to another, in years. One beyond all ages is no end."""
    if start % 1 or end % 1:
        return f"{start * 365:.0f}-{end * 365 - 1:.0f} days"
    if end > MAX_AGE + 1:
        return f"{start:.0f}+"
    return f"{start:.0f}" if end == start + 1 else f"{start:.0f}-{end - 1:.0f}"
