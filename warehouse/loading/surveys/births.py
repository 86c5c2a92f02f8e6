"""Each birth of a full history, from a row of its own or from its place in the mother's row."""

from dataclasses import replace

import pandas as pd

from brasshouse.warehouse.loading.surveys.respondents import month_codes
from brasshouse.warehouse.loading.surveys.variables import Variables
from brasshouse.warehouse.parsing.labels import FEMALES, MALES

NO_AGE = 900  # from here on, months at death are codes for "unknown"
NO_NUMBER = 97  # and from here on, days, months or years

_SEX_WORDS = dict.fromkeys([*MALES, "m", "garcon", "nino"], "male") | dict.fromkeys(
    [*FEMALES, "f", "fille", "nina"], "female"
)
# DHS codes a dead child 0, and MICS 2.
_SURVIVAL = {0: "dead", 1: "alive", 2: "dead"}
_SURVIVAL_WORDS = dict.fromkeys(("yes", "alive", "true", "oui", "si", "sim"), "alive") | (
    dict.fromkeys(("no", "dead", "died", "false", "non", "nao"), "dead")
)
_DAYS = {"days": 1, "months": 30, "years": 360}
_UNITS = dict(enumerate(_DAYS, start=1))


def read_births(file: Variables) -> pd.DataFrame:
    """Return each child's month of birth, sex, survival and age at death; null where unknown."""
    age_at_death = _ages_at_death(file)
    dead = read_survival(file, "alive")
    if dead.notna().any():
        dead = dead.mask(dead.isna() & (age_at_death > 0), True)
    births = {
        "birth": month_codes(file, "birth"),
        "sex": read_sex(file, "sex"),
        "dead": dead,
        "age_at_death": age_at_death.where(dead.fillna(False)),
    }
    return pd.DataFrame(births | {name: file.texts(name) for name in _child_subgroups(file)})


def read_sex(file: Variables, ours: str) -> pd.Series:
    return file.classes(ours, {1: "male", 2: "female"}, _SEX_WORDS)


def read_survival(file: Variables, ours: str) -> pd.Series:
    """True for the dead, false for the living, and null where it is not known."""
    survival = file.classes(ours, _SURVIVAL, _SURVIVAL_WORDS)
    return survival.map({"dead": True, "alive": False}).astype("boolean")


def births_in_rows(file: Variables, suffixes: list[str]) -> pd.DataFrame:
    """The births of a women's file, each indexed by its mother's row."""
    places = []
    for suffix in suffixes:
        births = read_births(replace(file, suffix=suffix))
        places.append(births[births["birth"].notna() | births["dead"].notna()])
    return pd.concat(places)


def _child_subgroups(file: Variables) -> list[str]:
    return [name for name in file.recipe.by if file.has(name)]


def _ages_at_death(file: Variables) -> pd.Series:
    """The months that the programme has worked out, or else the age as the mother gave it."""
    months = file.numbers("age_at_death")
    months = months.where(months.between(0, NO_AGE, inclusive="left"))
    if file.has("age_at_death_code"):  # a digit for the unit, and two for the number
        coded = file.probe("age_at_death_code")
        unit, number = (coded // 100).map(_UNITS), coded % 100
    elif file.has("age_at_death_unit"):
        unit = file.classes("age_at_death_unit", _UNITS, {unit: unit for unit in _UNITS.values()})
        number = file.probe("age_at_death_number")
    else:
        return months // 1
    number = number.where(number.between(0, NO_NUMBER, inclusive="left"))
    # A death at an unknown number of days is still one in the first month.
    days = number.mask(number.isna() & (unit == "days"), 0) * unit.map(_DAYS).astype(float)
    return months.fillna(days / _DAYS["months"]) // 1
