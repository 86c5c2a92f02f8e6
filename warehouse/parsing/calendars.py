"""The calendars in which dates are written."""

import datetime as dt

import jdatetime

GREGORIAN, SOLAR_HIJRI, ETHIOPIAN = "gregorian", "solar_hijri", "ethiopian"
NAMES = {
    GREGORIAN: GREGORIAN,
    ETHIOPIAN: ETHIOPIAN,
    **dict.fromkeys(
        (SOLAR_HIJRI, "solar", "jalali", "persian", "shamsi", "iranian", "afghan"), SOLAR_HIJRI
    ),
}
_ETHIOPIAN_EPOCH = dt.date(8, 8, 27).toordinal()


def months_in_year(calendar: str) -> int:
    return 13 if calendar == ETHIOPIAN else 12


def gregorian(calendar: str, year: int, month: int, day: int) -> dt.date:
    """Raises ValueError for a day that the calendar does not have."""
    if calendar == SOLAR_HIJRI:
        converted: dt.date = jdatetime.date(year, month, day).togregorian()
        return converted
    if calendar == ETHIOPIAN:
        if not (1 <= month <= 13 and 1 <= day <= (30 if month < 13 else 5 + (year % 4 == 3))):
            raise ValueError("no such day")
        days = 365 * (year - 1) + year // 4 + 30 * (month - 1) + day - 1
        return dt.date.fromordinal(_ETHIOPIAN_EPOCH + days)
    return dt.date(year, month, day)


def starts_month(calendar: str, date: dt.date) -> bool:
    if calendar == SOLAR_HIJRI:
        return bool(jdatetime.date.fromgregorian(date=date).day == 1)
    if calendar == ETHIOPIAN:
        return any(
            gregorian(calendar, date.year - behind, month, 1) == date
            for behind in (7, 8)
            for month in range(1, 14)
        )
    return date.day == 1


def calendar_of(year: int) -> str:
    """A year from 1250 to the present Solar Hijri one can be no Gregorian year of any source."""
    return SOLAR_HIJRI if 1250 <= year <= dt.date.today().year - 621 else GREGORIAN
