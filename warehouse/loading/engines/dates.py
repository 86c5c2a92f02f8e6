"""Keep dates of birth and of death in the database, since they would single people out.

The engine counts the rows of each date by itself. The loader reads those dates, and the engine is
told which of them fall together, and what it needs to work out ages.
"""

import calendar
import datetime as dt
from dataclasses import dataclass, replace

import ibis
import pandas as pd
import pyarrow as pa

from brasshouse.sql.persons import WEIGHTS
from brasshouse.sql.tally import FREQUENCY, KEY
from brasshouse.warehouse.loading.columns import times
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.columns.typed import type_people
from brasshouse.warehouse.loading.engines.database import Database
from brasshouse.warehouse.loading.engines.records import Records, in_order, unique
from brasshouse.warehouse.loading.source.kinds import TIME_COLUMNS, Timing
from brasshouse.warehouse.loading.tables import periods
from brasshouse.warehouse.parsing.ages import MAX_AGE, NEONATAL_DAYS
from brasshouse.warehouse.parsing.dates import DAY

_STAND_IN = "_stand_in"
_IMPOSSIBLE_AGE = str(MAX_AGE + 1)
# Each date as its number among all days, and as the digits of 2010-06-12.
_EVENT = {"_on": "int32", "_on_digits": "int32", "_is_a_day": "int32"}
_BIRTH = {"_born": "int32", "_born_digits": "int32", "_to_the_day": "int32"}


@dataclass(frozen=True)
class MergedDates:
    """Events are counted by the number of the date that stands in for theirs, among `dates`."""

    dates: pa.Table
    days: dict[periods.Span, float]

    def in_place_of_dates(self, names: list[str]) -> list[str]:
        return [*(name for name in names if name not in self.dates.column_names), _STAND_IN]

    def with_dates(self, counts: pa.Table) -> pa.Table:
        for name in self.dates.column_names:
            counts = counts.append_column(name, self.dates[name].take(counts[_STAND_IN]))
        return counts.drop_columns(_STAND_IN)


def without_exact_dates(database: Database, records: Records) -> tuple[Records, MergedDates | None]:
    """A date of birth becomes an age, in the rows and in their layout."""
    layout, names = records.layout, records.theirs(*TIME_COLUMNS)
    has_days = "date" in layout.columns or "day" in layout.columns
    merges = layout.kind.timing is Timing.PERIOD and has_days
    has_births = bool(records.only_read_as("birth_date"))
    if not (merges or has_births):
        return records, None
    counts = records.count(unique([*names, *records.filtered]), keyed=names)
    typed = type_people(records.sheet(counts), is_table=False)
    dates = in_order(
        typed.sheet, typed.columns | {"reason": typed.reason, "kept": typed.sheet.is_data}
    )
    dates[KEY] = counts[KEY].to_pylist()
    dates["events"] = counts[WEIGHTS if WEIGHTS in counts.column_names else FREQUENCY].to_pylist()
    if has_births:
        records = _with_ages(database, records, dates, typed.sheet)
    if not merges:
        return records, None
    days = _days(dates[dates.reason.isna()])
    stand_ins = _stand_ins(dates, periods.covered(days))
    rows = database.with_values(records.rows, names, stand_ins, {_STAND_IN: "int32"})
    return replace(records, rows=rows), MergedDates(counts.select(names), days)


def _spans(dates: pd.DataFrame) -> list[periods.Span]:
    if "time" in dates:  # a census's day, found as the loader finds it
        starts = [dt.date(int(t), 1, 1) + round(t % 1 * 365.25) * DAY for t in dates["time"]]
        return [(start, start + DAY) for start in starts]
    return [(a.date(), b.date()) for a, b in zip(dates.start_date, dates.end_date, strict=True)]


def _days(used: pd.DataFrame) -> dict[periods.Span, float]:
    days: dict[periods.Span, float] = {}
    for span, events in zip(_spans(used), used.events, strict=True):
        if periods.is_dated(span):
            days[span] = days.get(span, 0) + events
    return days


def _stand_ins(dates: pd.DataFrame, covered: dict[int, list[periods.Span]]) -> dict[str, list[int]]:
    """For each date, the position of one that the loader will count in the same way.

    It is the one that comes latest in its month, which shows best whether days or months are first.
    """
    used = dates[dates.reason.isna()].drop_duplicates(KEY)
    alike: dict[object, list[tuple[int, str, int]]] = {}
    for position, key, span in zip(used.index, used[KEY], _spans(used), strict=True):
        group: object = key
        if periods.is_dated(span) and span[0].year == (span[1] - DAY).year:
            group = next((s for s in covered[span[0].year] if span[0] < s[1]), key)
        alike.setdefault(group, []).append((span[0].day, key, position))
    for key, unused in dates[~dates[KEY].isin(used[KEY])].groupby(KEY):
        group = key if unused.kept.any() else frozenset(unused.reason)  # filtered out alike
        alike.setdefault(group, []).append((0, key, unused.index[0]))
    return {key: [int(max(group)[2])] for group in alike.values() for _, key, _ in group}


def _digits(day: dt.date) -> int:
    return day.year * 10_000 + day.month * 100 + day.day


def _event(span: periods.Span) -> list[int]:
    """Who was born on 29 February has a birthday on the 28th in other years."""
    on = span[0] + periods.days(span) // 2 * DAY
    is_leap_birthday = (on.month, on.day) == (2, 28) and not calendar.isleap(on.year)
    return [on.toordinal(), _digits(on) + is_leap_birthday, int(periods.days(span) == 1)]


def _births(records: Records, dated: Sheet) -> dict[str, list[int]]:
    """Each date of birth that is known. An impossible one lies in the far future."""
    names = records.theirs("birth_date")
    counts = records.count(unique([*names, *records.filtered]), keyed=names)
    sheet = records.sheet(counts)
    sheet.date_order = dated.date_order
    born = times.read_dates(sheet, "birth_date", lenient=True)
    columns = {
        "first": born.sql([period and period.start for period in born.periods]),
        "after": born.sql([period and period.end for period in born.periods]),
        "middle": born.middle,
        "impossible": born.asides[0][0],
        "kept": sheet.is_data,
    }
    found = in_order(sheet, columns).assign(key=counts[KEY].to_pylist()).query("kept")
    births = {
        row.key: [
            row.first.toordinal(),
            _digits(row.middle),
            int((row.after - row.first).days == 1),
        ]
        for row in found.dropna(subset="first").itertuples()
    }
    return births | {key: [dt.date.max.toordinal(), 0, 0] for key in found.key[found.impossible]}


def _with_ages(database: Database, records: Records, dates: pd.DataFrame, dated: Sheet) -> Records:
    used = dates[dates.reason.isna()]
    events = dict(zip(used[KEY], map(_event, _spans(used)), strict=True))
    names = records.theirs("birth_date")
    rows = database.with_values(records.rows, records.theirs(*TIME_COLUMNS), events, _EVENT)
    rows = database.with_values(rows, names, _births(records, dated), _BIRTH)
    days = rows["_on"] - rows["_born"]
    apart = rows["_on_digits"] - rows["_born_digits"]
    years = ibis.cases((apart < 0, 0), else_=apart // 10_000)
    is_exact = (rows["_is_a_day"] == 1) & (rows["_to_the_day"] == 1)
    infants = [
        (is_exact & (days < NEONATAL_DAYS), "0 days"),
        (is_exact & (years == 0), "6 months"),
    ]
    age = ibis.cases(
        ((days < 0) | (years > MAX_AGE), _IMPOSSIBLE_AGE),
        *(infants if "age_days" in records.layout.kind.columns else ()),
        else_=years.cast("string"),
    )
    records.layout.columns["age"] = records.layout.columns.pop("birth_date")[:1]
    return replace(records, rows=rows.mutate(**{names[0]: age}).drop(*_EVENT, *_BIRTH))
