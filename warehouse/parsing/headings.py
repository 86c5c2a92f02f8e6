"""The usual names of each column, as they are made from the words in `parsing/languages`."""

import re
from functools import cache, lru_cache

from brasshouse.warehouse.parsing.languages import languages, terms
from brasshouse.warehouse.parsing.text import vocabulary, words

COUNTRY = 0.0
# The rank of each level of places. The whole number is the tier, within which countries differ in
# which is the larger.
_LEVELS = {"country": COUNTRY, "region": 1.0, "zone": 1.2, "province": 1.5, "county": 2.0}
_LEVELS |= {"district": 2.2, "municipality": 2.5, "subdistrict": 3.0}
PLACES = tuple(f"places.{level}" for level in (*_LEVELS, "any"))
_RANKS = {name: _LEVELS.get(key.partition(".")[2]) for key in PLACES for name in terms(key)}
# These are too short to be known alone, and need a word such as `code` or `name` beside them.
_ABBREVIATIONS = {"reg": 1.0, "mun": 2.5, "munic": 2.5, "dist": 2.2, "distt": 2.2} | dict.fromkeys(
    ("ent", "prov", "dep", "dept", "depto", "dpto"), 1.5
)
_NUMBERED = re.compile(r"(?:adm|admin|admin level|nuts) ?(\d) ?([a-z ]*)|(name|gid|id) (\d)")
_CHILDREN = {
    "male": ("male", "males", "m", "boys", "sons"),
    "female": ("female", "females", "f", "girls", "daughters"),
}
# A remark in brackets changes nothing, unless it says that the figures are in another unit.
_REMARK = re.compile(
    r"\((?![^)]*(%|percent|mean|average|rate|months|days))[^)]*\)|\[[^\]%]*\]", re.I
)


@lru_cache(maxsize=4096)
def plain_heading(heading: str) -> str:
    """`AgeGroup (years)` as `age group`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _REMARK.sub(" ", heading))
    return words(spaced.replace("%", " percent "))


def is_bilingual(heading: str, column: str) -> bool:
    """Whether a plain heading is the name of one of our columns in two languages."""
    english = {column, *vocabulary(languages()["en"]["headings"].get(column, column))}
    others = usual_names(column) - english
    halves = [{heading[: gap.start()], heading[gap.end() :]} for gap in re.finditer(" ", heading)]
    return any(pair & english and pair & others for pair in halves)


def place_heading(heading: str, *, bare: bool = False) -> tuple[str, float | None, str] | None:
    """The level that a heading names, its rank, and whether it is a `code`, a `name` or `plain`.

    In a list of areas, a `bare` heading such as `code` or `name` is that of the area itself.
    """
    if numbered := _NUMBERED.fullmatch(heading):
        level, rest = numbered[1] or numbered[4], numbered[3] or numbered[2]
        role = bare_role(rest.removeprefix("name ")) if rest else "plain"
        return (f"level {level}", float(level), role) if role else None
    if heading in _RANKS:
        return heading, _RANKS[heading], "code" if "iso" in heading.split()[-1][:3] else "plain"
    if (
        len(said := heading.split()) > 1
        and said[0] in _RANKS
        and {*said} <= {*_RANKS, *terms("places.beside")}
    ):
        levels = [rank for word in said if (rank := _RANKS.get(word)) is not None]
        return heading, max(levels, default=None), "plain"  # in two languages, or of two levels
    if bare and bare_role(heading) == "code" and heading != "cd":
        return "area", None, "code"
    if bare and (heading == "name" or heading in usual_names("name")):
        return "area", None, "name"
    first, _, rest = heading.partition(" ")
    start, _, last = heading.rpartition(" ")
    joined = re.sub(r"(?<=\w)(name|code)$", r"|\1", heading).partition("|")[::2]
    for stem, word in ((start, last), joined, (re.sub(r"^(de|do|da|of) ", "", rest), first)):
        ranks = _RANKS if stem in _RANKS else _ABBREVIATIONS
        if stem in ranks and (role := bare_role(word)):
            return stem, ranks[stem], role
    return None


def bare_role(word: str) -> str | None:
    """`code` or `name`, for a word that says that a column holds these."""
    return next((role for role in ("code", "name") if word in terms(f"places.{role}")), None)


@cache
def usual_names(column: str) -> frozenset[str]:
    """The other headings of one of our columns, in most kinds of file."""
    names = terms(f"headings.{column}")
    if column in ("sex", "cause", "indicator"):
        return names | {f"{name} {end}" for name in (*names, column) for end in ("name", "label")}
    return numbers_of(names) if column in ("ceb", "cd", "cs") else names


@cache
def numbers_of(names: frozenset[str]) -> frozenset[str]:
    """These names, and each as in `number of deaths`."""
    starts = ("", *(f"{start} " for start in terms("words.number_of")))
    return frozenset(start + name for name in names for start in starts)


@cache
def by_sex(names: frozenset[str], sex: str) -> frozenset[str]:
    """These names of a count of children, each as in `sons dead` and `dead male`."""
    forms = [(f"{name} {word}", f"{word} {name}") for name in names for word in _CHILDREN[sex]]
    return frozenset(form for pair in forms for form in pair)


# The headings in which some kinds differ from the rest. Beside a person, `births` and `deaths` are
# mostly those of the last year.
OF_A_MOTHER = {"age": terms("headings.age", "headings.mothers_age")}
BESIDE_A_PERSON = OF_A_MOTHER | {
    "count": vocabulary("freq, frequency, women, number of women, number of persons"),
    "ceb": numbers_of(terms("headings.ceb") - {"births"}),
    "cd": numbers_of(terms("headings.cd") - {"deaths", "child deaths"}),
}
OF_A_BIRTH = {
    "date": usual_names("birth_date") | vocabulary("event date, fecha, data, تاریخ"),
    "year": terms("headings.year", "headings.birth_year"),
}
EXCESS_DEATHS = ("under_five_deaths", "total_deaths")
OF_A_CRISIS = {
    "name": vocabulary("event, event name, crisis name, name of crisis, disaster, description"),
    "start": usual_names("start") | vocabulary("start year, first year, year from, from year"),
    "end": usual_names("end") | vocabulary("end year, last year, year to, to year"),
    "under_five_deaths": frozenset(
        form
        for age in ("under five", "under 5", "under5", "u5", "child", "0 4")
        for deaths in ("deaths", "excess deaths", "excess")
        for form in (f"{age} {deaths}", f"{deaths} {age}", f"excess {age} deaths")
    ),
    "total_deaths": vocabulary(
        "deaths, excess deaths, total excess deaths, excess total deaths, all deaths, death toll,"
        "deaths all ages, deaths at all ages, all age deaths, excess deaths all ages, excess,"
        "excess deaths at all ages, excess deaths total, deaths total, excess all ages"
    ),
}
