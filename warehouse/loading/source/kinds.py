"""The kinds of file: the columns of each, and the traits by which the loader treats it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing import headings
from brasshouse.warehouse.parsing.headings import place_heading, plain_heading, usual_names
from brasshouse.warehouse.parsing.languages import terms
from brasshouse.warehouse.parsing.names import nearest
from brasshouse.warehouse.parsing.text import vocabulary

CHILDREN = tuple(f"{n}{sex}" for n in ("ceb", "cd", "cs") for sex in ("", "_male", "_female"))
SUBGROUPS = ("residence", "education", "wealth")
AGES = ("age", "age_months", "age_days")
DATE_PARTS = ("quarter", "week", "month", "day")
TIME_COLUMNS = ("date", "year", "quarter", "month", "week", "day", "start", "end")

_RATE = ("indicator", "sex", "year", "date", "start", "end", "window", "value", "lower", "upper")
# The places that contain an area, coarsest first; their names, if those are codes; and its own.
PLACE_COLUMNS = ("within", "within_names", "name")
_ONLY_IF_MAPPED: frozenset[str] = frozenset()


class Timing(Enum):
    """How the rows of a kind are placed in time."""

    REFERENCE_DATE = "one date for everybody, as in a census"
    PERIOD = "the day or the period in which events happened"
    YEAR = "the year that a figure refers to"
    NONE = "not by a column of the file"


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    name: str
    about: str
    loader: str = ""  # its function in `loading/tables`, as module:function
    columns: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # a birth date stands in for `age`
    timing: Timing = Timing.NONE
    measure: str | None = None  # the column that holds a row's figure
    counted: str = ""  # the list of words, in `parsing/languages`, for what `count` counts
    # Headings that replace the usual ones of a column, in this kind alone. With none, the column
    # is read only where it is mapped.
    headings: Mapping[str, frozenset[str]] = field(default_factory=dict)
    is_survey: bool = False  # its files are read by `loading/surveys`
    files_are_one_source: bool = False
    lists_persons: bool = False  # a row is a person, even beside a count
    lists_everybody: bool = False  # every age has people, so an absent age is worth a warning
    takes_subgroups: bool = False  # --by keeps its counts for each subgroup too
    may_be_negative: bool = False
    may_be_in_future: bool = False
    takes_any_column: bool = False  # every column of numbers is read, under its own name

    @property
    def has_counts(self) -> bool:
        """Whether it counts people or events, which add up from areas to their parents."""
        return self.is_survey or self.measure in ("count", "women")

    @property
    def has_children(self) -> bool:
        return "ceb" in self.columns

    @property
    def groups_women(self) -> bool:
        """Whether a row is an age group of women, with the children of them all."""
        return self.measure == "women"

    @property
    def has_rates(self) -> bool:
        """Whether its indicators are ours, such as u5mr."""
        return "indicator" in self.required

    @property
    def declares_areas(self) -> bool:
        return "union_of" in self.columns

    def synonyms(self, column: str) -> frozenset[str]:
        """The other headings under which one of our columns is recognised."""
        count, _, sex = column.partition("_")
        if sex in ("male", "female"):
            return headings.by_sex(self.synonyms(count) | {count}, sex)
        names = self.headings.get(column, usual_names(column))
        return names | headings.numbers_of(terms(self.counted)) if column == "count" else names

    @cached_property
    def _every_heading(self) -> frozenset[str]:
        return frozenset(map(plain_heading, self.columns)).union(*map(self.synonyms, self.columns))

    def is_heading(self, text: str) -> bool:
        heading = plain_heading(text)
        is_place = "area" in self.columns and place_heading(heading, bare=self.declares_areas)
        return heading in self._every_heading or bool(is_place)


_LIST = (
    Kind(
        name="census",
        about="One row per person, or per woman, with children born and dead",
        loader="censuses:load_censuses",
        columns=(
            *("area", "date", "year", "sex", "age", "age_unit", "birth_date", "weight", "count"),
            *(*CHILDREN, "ever_married", *SUBGROUPS, "household", "cluster", "stratum"),
            *("mother_alive", "father_alive"),
        ),
        required=("age",),
        timing=Timing.REFERENCE_DATE,
        measure="count",
        headings=headings.BESIDE_A_PERSON,
        lists_persons=True,
    ),
    Kind(name="dhs", about="A DHS women's or births file, as downloaded", is_survey=True),
    Kind(
        name="mics",
        about="MICS women's and birth history files, as downloaded",
        is_survey=True,
        files_are_one_source=True,
    ),
    Kind(
        name="sbh",
        about="Women, children born and children dead, by the women's age group",
        loader="censuses:load_censuses",
        columns=("area", "date", "year", "age", "sex", "women", *CHILDREN, *SUBGROUPS),
        required=("age", "women"),
        timing=Timing.REFERENCE_DATE,
        measure="women",
        headings=headings.OF_A_MOTHER,
    ),
    Kind(
        name="population",
        about="People counted, by sex and age",
        loader="censuses:load_censuses",
        columns=("area", "date", "year", "sex", "age", "age_to", "age_unit", "count", "weight"),
        required=("age",),
        timing=Timing.REFERENCE_DATE,
        measure="count",
        counted="counted.population",
        lists_everybody=True,
        takes_subgroups=True,
        may_be_in_future=True,
    ),
    Kind(
        name="deaths",
        about="Registered deaths, as records or counts",
        loader="events:load_events",
        columns=(
            *("area", *TIME_COLUMNS, "sex", *AGES, "age_to", "age_unit", "birth_date"),
            *("count", "weight", "cause", "pregnancy_related"),
        ),
        required=("age",),
        timing=Timing.PERIOD,
        measure="count",
        counted="counted.deaths",
        takes_subgroups=True,
    ),
    Kind(
        name="births",
        about="Registered births, as records or counts",
        loader="events:load_events",
        columns=("area", *TIME_COLUMNS, "sex", "count", "weight"),
        timing=Timing.PERIOD,
        measure="count",
        counted="counted.births",
        headings=headings.OF_A_BIRTH,
    ),
    Kind(
        name="migrants",
        about="Net migrants, by sex and age",
        loader="events:load_events",
        columns=("area", *TIME_COLUMNS, "sex", "age", "age_to", "count", "weight"),
        required=("age",),
        timing=Timing.PERIOD,
        measure="count",
        counted="counted.migrants",
        may_be_negative=True,
    ),
    Kind(
        name="orphanhood",
        about="Shares of people whose mother or father is alive, by age",
        loader="orphanhood:load_orphanhood",
        columns=(
            *("area", "date", "year", "source", "source_type", "parent", "sex", "age", "age_to"),
            *("alive", "respondents", "mean_age", "hiv_antenatal"),
        ),
        required=("parent", "age", "alive"),
        timing=Timing.REFERENCE_DATE,
        headings={"parent": vocabulary("parents, which parent")},
    ),
    Kind(
        name="observations",
        about="Ready-made rates",
        loader="rates:load_rates",
        columns=("area", "source", "source_type", "series", *_RATE, "se", "logit_se"),
        required=("indicator", "value"),
        timing=Timing.YEAR,
        measure="value",
        headings=dict.fromkeys(("lower", "upper", "window"), _ONLY_IF_MAPPED),
    ),
    Kind(
        name="reference",
        about="Somebody else's estimates, which are shown and never fitted",
        loader="reference:load_reference",
        columns=("area", "source", *_RATE),
        required=("indicator", "value"),
        timing=Timing.YEAR,
        measure="value",
        headings={
            "source": usual_names("source") | vocabulary("publisher, made by, producer"),
            "window": _ONLY_IF_MAPPED,
        },
        may_be_in_future=True,
    ),
    Kind(
        name="judgements",
        about="What an expert knows of single figures, each with a 95% interval and a reason",
        loader="expert:load_judgements",
        columns=("area", "indicator", "sex", "year", "value", "lower", "upper", "reason"),
        required=("indicator", "value", "lower", "upper", "reason"),
        timing=Timing.YEAR,
        measure="value",
        headings={"reason": vocabulary("why, justification, rationale, motivo, razon, raison")},
        may_be_in_future=True,
    ),
    Kind(
        name="groups",
        about="Sets of areas to estimate together, with a row for each set and area",
        loader="expert:load_groups",
        columns=("name", "area"),
        required=("name", "area"),
        headings={"name": vocabulary("group, group name, set, grupo, groupe")},
    ),
    Kind(
        name="crises",
        about="Wars, famines, disasters and epidemics, with their years",
        loader="crises:load_crises",
        columns=("area", "name", "year", "date", "start", "end", *headings.EXCESS_DEATHS),
        required=("name",),
        timing=Timing.PERIOD,
        headings=headings.OF_A_CRISIS,
    ),
    Kind(
        name="cause_groups",
        about="Your own causes of death, as ranges of ICD-10",
        loader="causes:load_cause_groups",
        columns=("name", "icd10", "excepted"),
        required=("name", "icd10"),
        headings={
            "name": vocabulary("cause, cause name, group name, causa, nombre, nome, nom"),
            "icd10": vocabulary(
                "icd 10, icd, codes, icd10 codes, icd 10 codes, cie10, cie 10, "
                "cid10, cid 10, cim10, cim 10"
            ),
            "excepted": vocabulary("except, excluding, excepto, exceto, sauf"),
        },
    ),
    Kind(
        name="areas",
        about="Areas with their parents, borders, or GeoJSON outlines",
        loader="areas:load_areas",
        columns=("area", "name", "parent", "aliases", "union_of", "neighbour", "outline"),
        required=("area",),
    ),
    Kind(
        name="indicators",
        about="Covariates and other health indicators, by area and year",
        loader="indicators:load_indicators",
        columns=("area", "year", "date", "indicator", "value"),
        timing=Timing.YEAR,
        measure="value",
        may_be_in_future=True,
        takes_any_column=True,
    ),
)
KINDS = {kind.name: kind for kind in _LIST}
SURVEYS = tuple(kind.name for kind in _LIST if kind.is_survey)
CENSUSES = tuple(kind.name for kind in _LIST if kind.timing is Timing.REFERENCE_DATE)
EVENTS = tuple(kind.name for kind in _LIST if kind.timing is Timing.PERIOD and kind.has_counts)


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        guess = f" Did you mean {close}?" if (close := nearest(name, KINDS, 0.6)) else ""
        raise BrasshouseError(f"There is no kind {name!r}.{guess} The kinds: {', '.join(KINDS)}.")
    return KINDS[name]
