"""What can be chosen about a simulated country. The defaults give that of `brasshouse demo`."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

REFERENCE_YEAR = 2000  # the year to which levels refer
LAST_YEAR = 2030
MOST_PROVINCES = 400


@dataclass(frozen=True)
class Inquiry:
    """A census or survey that asks women about their children.

    The truth does not contain its biases, and its files do not mention them.
    """

    year: float  # decimal
    women: int = 5000  # aged 15-49, in the average province
    bias: float = 1.0  # reported child deaths, as a multiple of the true ones
    bias_spread: float = 0.0  # standard deviation of the log of that multiple between provinces
    forgetting: float = 0.0  # further share of deaths lost for each year since the birth
    false_deaths: float = 0.0  # share of living children who are reported as dead

    @property
    def iso_date(self) -> str:
        first, following = date(int(self.year), 1, 1), date(int(self.year) + 1, 1, 1)
        return str(first + timedelta(days=round(self.year % 1 * (following - first).days)))


@dataclass(frozen=True)
class Census(Inquiry):
    """A full count by age and sex, and a self-weighting sample asked about children.

    The sample comes as person rows, as a table by age of woman, or not at all.
    """

    form: Literal["persons", "sbh", "count"] = "sbh"
    coverage: float = 1.0  # share of the population counted
    orphanhood: bool = False  # whether everybody is asked if their mother and father are alive
    fostered: float = 0.0  # share of orphans under 15 who are reported with a foster parent
    parents_ages: bool = False  # whether that table gives the parents' mean ages at the births


@dataclass(frozen=True)
class Survey(Inquiry):
    """A clustered sample with full birth histories, as large in every province."""

    women: int = 900
    siblings: bool = False  # whether the women also list their brothers and sisters
    siblings_omitted: float = 0.0  # share of dead siblings left out, however recent the death
    siblings_forgotten: float = 0.0  # further share left out for each year since the death


@dataclass(frozen=True)
class Pace:
    """Years in which child mortality falls at another pace than the scenario's.

    A decline of 0 is a stall, and a negative one a rebound. Adult mortality follows.
    """

    start: float
    end: float
    decline: float = 0.0  # per year


@dataclass(frozen=True)
class Crisis:
    """A war, famine, disaster or epidemic, which raises mortality in its own years only."""

    name: str
    first_year: int
    last_year: int
    child: float = 2.0  # under-five death rate, as a multiple of the usual one
    adult: float = 1.3  # the same for all older ages
    provinces: int | None = None  # how many are hit, counting from the west; None for all
    declared: bool = True  # whether a file of the kind `crises` lists it
    with_deaths: bool = False  # whether that file gives its excess deaths


@dataclass(frozen=True)
class Epidemic:
    """HIV. The defaults take prevalence at ages 15-49 to about 15%."""

    incidence: float = 0.025  # a year at those ages, at its peak
    peak_year: int = 1995
    spread: float = 0.3  # standard deviation of the log of incidence between provinces
    treatment_from: int = 2005
    treated: float = 0.75  # share of AIDS deaths that treatment averts, ten years later
    declared: bool = True  # whether prevalence is loaded, and named in `hiv.prevalence`


@dataclass(frozen=True)
class Scenario:
    provinces: int = 10
    regions: int = 3  # between the provinces and the nation; 0 for none
    population: int = 800_000  # of the average province in the reference year

    u5mr: float = 85.0  # per 1,000 in the reference year, roughly
    decline: float = 0.04  # of child mortality, per year
    infant_share: float = 0.72  # of under-five mortality, where that is near 100 per 1,000
    unevenness: float = 1.0  # scales the departures from a steady decline
    young_mother_risk: float = 1.6  # for the child of a 15-year-old; the excess is gone by 21
    adult_risk: float = 1.0  # multiplies the adult mortality that usually goes with the child's
    adult_unevenness: float = 1.0  # scales how far adult mortality strays from the child's
    inequality_change: float = 0.0  # yearly growth of the gap between rich and poor, as a share
    inequality_spread: float = 0.0  # standard deviation of the log of that gap between provinces
    paces: tuple[Pace, ...] = ()
    crises: tuple[Crisis, ...] = ()
    epidemic: Epidemic | None = None

    fertility: float = 4.5  # children per woman in the reference year
    fertility_decline: float = 0.018  # per year
    marriage_age: float = 19.5  # by which half the women have married
    stopping_age: float = 36.0  # by which married women's fertility has halved

    censuses: tuple[Census, ...] = (
        Census(1990.5, coverage=0.97),
        Census(2000.5, coverage=0.98),
        Census(2010.5),
        Census(2020.5, form="persons", coverage=0.99),
    )
    surveys: tuple[Survey, ...] = (Survey(2016.4),)
    coverage_spread: float = 0.005  # standard deviation of a census's coverage between provinces
    # Each census's reports of child deaths are off by a random factor, on top of its `bias`. This
    # is the typical size of its log where u5mr is 100. It is larger where mortality is lower.
    census_error: float = 0.0
    census_error_shared: float = 0.5  # correlation between the errors of any two censuses

    registry: tuple[int, int] | None = (2000, 2022)  # first and last year
    completeness: tuple[float, float] = (0.55, 0.9)  # of adult deaths: worst and best province
    completeness_gain: float = 0.02  # yearly fall in the share of deaths missed
    complete_from: int | None = None  # the share missed falls steadily to nothing by this year
    child_lag: float = 1.6  # children's completeness is the adults' raised to this power
    missing_age: float = 0.03  # share of registered deaths
    missing_sex: float = 0.01
    migration: float = 0.0  # standard deviation of the provinces' yearly net rates, at all ages
    age_heaping: float = 0.0  # share of adults who round their age to a multiple of five
    age_exaggeration: float = 0.0  # share of those aged 60 or more who add five years

    # Which files are written. Leaving one out changes neither the truth nor the other files.
    with_outlines: bool = True
    with_borders: bool = True
    with_population: bool = True
    with_births: bool = True
    with_migrants: bool = False
    with_indicators: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.provinces <= MOST_PROVINCES:
            raise ValueError(f"A scenario has 1 to {MOST_PROVINCES} provinces.")
        if not self.inquiries:
            raise ValueError("A scenario needs a census or a survey.")
        if max(inquiry.year for inquiry in self.inquiries) >= LAST_YEAR:
            raise ValueError(f"Censuses and surveys must come before {LAST_YEAR}.")
        if not 0 <= self.census_error_shared <= 1:
            raise ValueError("The shared part of the censuses' error must be from 0 to 1.")

    @property
    def inquiries(self) -> tuple[Inquiry, ...]:
        return (*self.censuses, *self.surveys)
