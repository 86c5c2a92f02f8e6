"""When a survey took place, in the Gregorian calendar."""

import numpy as np
import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys import calendars
from brasshouse.warehouse.loading.surveys.downloads import survey_code_of
from brasshouse.warehouse.loading.surveys.variables import Variables
from brasshouse.warehouse.parsing.calendars import NAMES
from brasshouse.warehouse.parsing.dates import Moment
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import words

LONG_FIELDWORK = 30  # months
_LOCAL = ("AF", "ET", "NP")  # countries whose DHS files have calendars of their own


def gregorian_shift(file: Variables, interviews: pd.Series) -> int:
    """The months to add to the file's dates. Ages and intervals are the same in any calendar."""
    median = float(interviews.median())
    stated = file.kept(file.probe("interview_year")).median()
    clues = calendars.Clues(median, None if pd.isna(stated) else stated, _survey_code(file))
    calendar = _named(file.recipe.calendar) or calendars.calendar_of(clues)
    shift = calendars.shift_of(calendar, median)
    name = calendar.replace("_", " ").title()
    if shift is None and not file.recipe.date:
        raise BrasshouseError(
            f"The interviews of {file.file} have month codes near {median:.0f} "
            f"({file.spelling('interview')}), which is no time of a survey in the {name} calendar. "
            f"Name the calendar with --set calendar=NAME ({', '.join(calendars.SHIFTS)}), or give "
            "the middle of the fieldwork with --date."
        )
    year = calendars.year_of(median + (shift or 0))
    if shift:
        file.report.notes.append(
            f"Dates are in the {name} calendar, and were shifted by {shift:+} months to the "
            f"Gregorian {int(year)}. Ages are unchanged. If the file was converted already, use "
            "--set calendar=gregorian."
        )
    elif clues.survey_code[:2] in _LOCAL:
        file.report.notes.append(
            f"The dates are taken as Gregorian ({int(year)}), although this country's files "
            "usually have its own calendar. If that is wrong, use --set calendar=NAME."
        )
    elif shift == 0 and stated > 1900 and abs(stated + 0.5 - year) > 2:
        file.warn(
            f"{file.spelling('interview_year')} puts the interviews in {stated:.0f}, but their "
            f"month codes in {int(year)}. The month codes are used; --date overrules them."
        )
    return shift or 0


def reference_time(file: Variables, families: pd.DataFrame) -> Moment:
    """Date the survey by the mean month of interview, with each woman weighted by her children.

    A survey's women's file and its births file then get the same date.
    """
    interviews, weights = families["interview"], families["weight"] * families["ceb"].fillna(0)
    year = calendars.year_of(np.average(interviews, weights=weights if weights.any() else None))
    if (months := interviews.quantile(0.99) - interviews.quantile(0.01)) > LONG_FIELDWORK:
        file.warn(
            f"The interviews span {months / 12:.1f} years, and rates are dated from their mean. "
            "If the file pools several rounds, load each with --set keep.COLUMN=VALUE."
        )
    given = file.recipe.date
    if given and abs(given.year - year) > 1:
        file.warn(f"--date is {given.date}, but the file dates its interviews {year:.1f}.")
    return given or Moment.at(round(year, 4))


def _named(given: str | None) -> str | None:
    if given is None:
        return None
    name = words(given).replace(" ", "_")
    name = NAMES.get(name, name)
    if name not in calendars.SHIFTS:
        raise BrasshouseError(
            f"calendar must be one of {', '.join(calendars.SHIFTS)}, and not {given!r}."
        )
    return name


def _survey_code(file: Variables) -> str:
    codes = sorted(file.kept(file.texts("survey_code")).dropna().str.upper().unique())
    if len(codes) > 1:
        variable = file.spelling("survey_code")
        raise BrasshouseError(
            f"{file.file} pools several surveys ({variable} is {listed(codes)}), and a source is "
            f"one. Load each with --set keep.{variable}={codes[0]} and a --source of its own."
        )
    return str(codes[0]) if codes else survey_code_of(file.file)
