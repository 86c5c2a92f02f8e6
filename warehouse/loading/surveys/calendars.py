"""Century month codes, 12 (year - 1900) + month, and the calendars that surveys count them in."""

from dataclasses import dataclass

# The months that make a code Gregorian. Some calendars have been counted from two centuries:
# Nepal's DHS of 1996 counts from 2000, and Afghanistan's from 1300.
SHIFTS = {
    "gregorian": (0,),
    "ethiopian": (92,),
    "nepali": (-681, 519),
    "solar_hijri": (255, 7455),
    "thai": (-6516, 684),
}
_PLAUSIBLE = range(1960, 2040)
_OWN_YEARS = {
    "solar_hijri": range(1340, 1450),
    "nepali": range(2040, 2110),
    "thai": range(2500, 2600),
}
# Ethiopian years look Gregorian. A file of these phases and years has been converted already.
_ETHIOPIAN_FIELDWORK = {
    "ET4": (2000, 2005),
    "ET5": (2005,),
    "ET6": (2010, 2011),
    "ET7": (2016, 2019),
    "ET8": (2024, 2025),
}
_FIRST_AFGHAN_FIELDWORK = 2009


@dataclass(frozen=True)
class Clues:
    """What a file says about its calendar."""

    month_code: float  # of the median interview
    year: float | None = None  # the year of interview, as the file states it
    survey_code: str = ""  # DHS's country and phase, such as ET7


def year_of(month_code: float) -> float:
    """Return the middle of the month, in decimal years."""
    return 1900 + (month_code - 0.5) / 12


def calendar_of(clues: Clues) -> str:
    coded = int(year_of(clues.month_code))
    stated = int(clues.year or coded)
    country = clues.survey_code[:2]
    if country == "ET":
        converted = coded - stated in (7, 8) or coded in _ETHIOPIAN_FIELDWORK.get(
            clues.survey_code, ()
        )
        return "gregorian" if converted else "ethiopian"
    if country == "AF" or stated in _OWN_YEARS["solar_hijri"]:
        return "solar_hijri" if coded < _FIRST_AFGHAN_FIELDWORK else "gregorian"
    if coded in _PLAUSIBLE:
        return "gregorian"
    if country == "NP":
        return "nepali"
    named = (name for name, years in _OWN_YEARS.items() if stated in years or coded in years)
    return next(named, "gregorian")


def shift_of(calendar: str, month_code: float) -> int | None:
    """The months to add to every date. None if no shift gives a time when surveys were held."""
    shifts = (shift for shift in SHIFTS[calendar] if int(year_of(month_code + shift)) in _PLAUSIBLE)
    return next(shifts, None)
