"""Who each row's woman is: her area, weight, interview, age and subgroups."""

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.loading.surveys.programmes import DHS, Programme
from brasshouse.warehouse.loading.surveys.variables import Variables, standard
from brasshouse.warehouse.loading.surveys.weights import read_weights
from brasshouse.warehouse.parsing.labels import residence
from brasshouse.warehouse.parsing.names import listed
from brasshouse.warehouse.parsing.text import words

NATIONAL = "national"
SUBGROUPS = ("residence", "education", "wealth")
AGES = (10, 64)  # the youngest and oldest women that any survey interviews
UNKNOWN_CODES = (9995, 9999)  # of years and of month codes
# An interview further than this from the median one has a wrong date.
FIELDWORK_MONTHS = 60

_RESIDENCE = {1: "urban", 2: "rural"}
_EDUCATION = dict(enumerate(["no education", "primary", "secondary", "higher"]))
_WEALTH = dict(enumerate(["poorest", "poorer", "middle", "richer", "richest"], start=1))
_WEALTH_WORDS = {level: level for level in _WEALTH.values()} | dict(
    zip(["lowest", "second", "third", "fourth", "highest"], _WEALTH.values(), strict=True)
)


def read_respondents(file: Variables, programme: Programme) -> pd.DataFrame:
    """Return the woman of every row, and mark as set aside the rows that cannot be used."""
    areas = _areas(file)
    weights = read_weights(file, programme, areas)
    weight = weights["weight"]
    interview = month_codes(file, "interview")
    require(file, "interview", interview, "the month of the interview")
    file.set_aside(weight < 0, "the weight is negative")
    file.set_aside(~(weight > 0), "the weight is zero or blank: she was not interviewed")
    file.set_aside(interview.isna(), "the date of the interview is unknown")
    file.set_aside(
        (interview - file.kept(interview).median()).abs() > FIELDWORK_MONTHS,
        "the date of the interview is years away from the others",
    )
    if unknown := (file.kept(areas) == "").sum():
        file.warn(f"{unknown:,} rows of {file.file} have no region, and count for the nation only.")
    return pd.DataFrame(
        {
            "reported_area": areas,
            "cluster": _clusters(file),
            **weights,
            "interview": interview,
            "age": _ages(file, interview),
            **{
                name: _subgroup(file, name, programme)
                for name in dict.fromkeys([*SUBGROUPS, *file.recipe.by])
                if file.has(name)
            },
        }
    )


def select_rows(file: Variables) -> None:
    """Set aside the rows that the spec leaves out. It may name values by code or by label."""
    for verb, filters in (("keep", file.recipe.keep), ("skip", file.recipe.skip)):
        for column, chosen in filters.items():
            ours = column if column in file.names else standard(column)
            present = [name for name in file.names.get(ours, (ours,)) if name in file.rows]
            for name in (file.candidates(ours) or present)[:1]:
                labelled = {
                    c for c, label in file.labels.get(name, {}).items() if key(label) in chosen
                }
                named = file.codes(name).isin(chosen | labelled)
                file.set_aside(named != (verb == "keep"), f"left out by {verb}.{column}")


def month_codes(file: Variables, event: str) -> pd.Series:
    """Return an event's month codes, or compute them from year and month (June if unknown)."""
    if file.has(event) or not file.has(f"{event}_month"):
        codes = file.numbers(event)
        return codes.mask(codes.between(*UNKNOWN_CODES) | (codes == 0)).round()
    year, month = file.numbers(f"{event}_year"), file.numbers(f"{event}_month")
    year = year.where(year.between(1300, UNKNOWN_CODES[0], inclusive="left"))
    return 12 * (year - 1900) + month.where(month.between(1, 13), 6)


def require(file: Variables, ours: str, values: pd.Series, meaning: str) -> None:
    if values.isna().all():
        variables = " or ".join(file.names[ours]) or "its variable"
        raise BrasshouseError(
            f"{file.file} does not give {meaning}: {variables} is absent or blank. Name the column "
            f"with --map {ours}=NAME. The columns read are: {listed(file.spelt.values(), 30)}."
        )


def _subgroup(file: Variables, name: str, programme: Programme) -> pd.Series:
    """The standard subgroups have the same levels in every survey, whatever their labels."""
    if name not in SUBGROUPS or file.is_recoded(name):
        return file.texts(name)
    if name in file.recipe.map and name != "residence":
        return file.texts(name).str.lower()
    if name == "wealth":
        return file.classes(name, _WEALTH, _WEALTH_WORDS)
    if name == "education":
        return _education(file, programme)
    return _residence(file)


def _education(file: Variables, programme: Programme) -> pd.Series:
    if programme is DHS:
        return file.classes(
            "education", _EDUCATION, {level: level for level in _EDUCATION.values()}
        )
    levels = file.texts("education").str.lower().replace({"none": _EDUCATION[0]})
    return levels.mask(levels.isin(["9", "98", "99"]))


def _residence(file: Variables) -> pd.Series:
    """Return urban or rural, trusting labels over codes. Other places, such as camps, are kept."""
    name = file.candidates("residence")[0]
    labels = file.labels.get(name, {})
    others = set(file.codes(name).dropna()) - {"1", "2", "9"}
    if any(code in labels or not code.isdecimal() for code in others):
        return file.texts("residence").str.lower().map(residence, na_action="ignore")
    by_word = {words(label): residence(label) for label in labels.values()}
    known = {word: level for word, level in by_word.items() if level in _RESIDENCE.values()}
    return file.classes("residence", _RESIDENCE, known)


def _clusters(file: Variables) -> pd.Series:
    """Return the first cluster variable that varies. In an old DHS file, v021 may be all zero."""
    for name in file.candidates("cluster"):
        if file.rows[name].nunique() > 1:
            file.report.columns.setdefault("cluster", file.spelt[name])
            return file.codes(name)
    return pd.Series(None, file.rows.index, dtype="str")


def _areas(file: Variables) -> pd.Series:
    if not file.has("area"):
        if file.names["area"]:
            file.warn(
                f"{file.file} has no region ({' or '.join(file.names['area'])}), so it counts for "
                "the nation. Name the column with --map area=NAME, or a survey of one area with "
                "--set area=NAME."
            )
        return pd.Series(NATIONAL, file.rows.index)
    if "area" not in file.recipe.set and (codes := file.unlabelled("area")):
        file.warn(
            f"These regions have no label in {file.spelling('area')}, and go by their codes: "
            f"{listed(codes)}. Codes change between surveys, so name each, as in "
            f"--set recode.area.{codes[0]}=NAME."
        )
    return file.texts("area").fillna("")


def _ages(file: Variables, interview: pd.Series) -> pd.Series:
    """Return each woman's stated age, or else the age that follows from her month of birth.

    A variable counts as age only if its values could be ages:
    MICS gives the same name to different questions in different rounds.
    """
    stated = file.probe("age", fits=lambda ages: ages.dropna().between(*AGES).mean() > 0.9)
    ages = stated.where(stated.between(*AGES)) // 1
    if file.kept(ages).isna().any():
        months = interview - file.probe("own_birth")
        # Born in the month of the interview, a woman of 49 may seem to be 50 already.
        derived = months.mask(months == 50 * 12, months - 1) // 12
        ages = ages.fillna(derived.where(derived.between(*AGES)))
    return ages
