"""Small simulated countries, each with one fault of real data, and the figures it puts at risk.

Score several seeds: one country's errors move together.
"""

from dataclasses import replace
from typing import NamedTuple

from brasshouse.warehouse.demo.simulate import Census, Crisis, Pace, Scenario, Survey


class Figure(NamedTuple):
    """Some rows of `estimates`, for every area, and the mean error allowed them in percent."""

    indicator: str
    first_year: int
    last_year: int
    target: float | None = None


SMALL = Scenario(
    provinces=4, regions=0, population=2_000_000, u5mr=60, fertility=3.8,
    censuses=(Census(2000.5, 4000, coverage=0.98), Census(2010.5, 4000),
              Census(2020.5, 4000, coverage=0.99)),
    surveys=(Survey(2008.5, 1500),), registry=(2000, 2022), completeness=(0.7, 0.9),
    with_outlines=False, with_borders=False, with_indicators=False,
)  # fmt: skip
_COUNTS = tuple(replace(census, form="count") for census in SMALL.censuses)
_FAMINE = Crisis("Famine", 2012, 2012, child=1.8)
_IN_FAMINE = [
    Figure("u5mr", 2012, 2012, 12), Figure("u5mr", 2010, 2011), Figure("u5mr", 2013, 2014),
    Figure("u5mr", 2023, 2030),
]  # fmt: skip
_SIBLINGS = Survey(2008.5, 2000, siblings=True, siblings_omitted=0.1, siblings_forgotten=0.02)

FAULTS = {
    # The last reports by mothers date from before the stall.
    "stall": (
        replace(SMALL, paces=(Pace(2012, 2023),), censuses=(*SMALL.censuses[:2], _COUNTS[2])),
        [Figure("u5mr", 2012, 2022, 7), Figure("child_completeness", 2000, 2022)],
    ),
    "complete": (
        replace(SMALL, completeness=(1, 1), census_error=0.12),
        [Figure("u5mr", 2000, 2022, 4), Figure("adult_completeness", 2000, 2022),
         Figure("life_expectancy", 2000, 2022)],
    ),
    "registry_alone": (
        replace(SMALL, completeness=(1, 1), censuses=_COUNTS, surveys=()),
        [Figure("u5mr", 2000, 2022, 4), Figure("nmr", 2000, 2022)],
    ),
    "improving": (
        replace(SMALL, completeness=(0.5, 0.8), complete_from=2016),
        [Figure("u5mr", 2000, 2022), Figure("child_completeness", 2000, 2022)],
    ),
    "famine": (replace(SMALL, crises=(_FAMINE,)), _IN_FAMINE),
    "famine_undeclared": (replace(SMALL, crises=(replace(_FAMINE, declared=False),)), _IN_FAMINE),
    "famine_without_registry": (
        replace(SMALL, crises=(replace(_FAMINE, with_deaths=True),), registry=None,
                surveys=(*SMALL.surveys, Survey(2018.5, 1500))),
        _IN_FAMINE,
    ),
    "rebound": (
        replace(SMALL, paces=(Pace(1995, 2004, -0.03), Pace(2004, 2014, 0.07)), registry=None,
                surveys=(Survey(2000.5, 1500), Survey(2008.5, 1500), Survey(2016.5, 1500))),
        [Figure("u5mr", 1990, 2015)],
    ),
    "wrong_censuses": (
        replace(SMALL, census_error=0.12, surveys=(), registry=None),
        [Figure("u5mr", 1990, 2015)],
    ),
    "projection": (SMALL, [Figure("u5mr", 2000, 2022), Figure("u5mr", 2023, 2030)]),
    "whole_picture": (
        SMALL,
        [Figure("life_expectancy", 1985, 1999, 2.5), Figure("life_expectancy", 2000, 2022),
         Figure("total_deaths", 2000, 2022, 6), Figure("under_five_deaths", 2000, 2022, 9),
         Figure("nmr", 1990, 2022)],
    ),
    "epidemic": (
        replace(SMALL, completeness=(0.9, 1),
                crises=(Crisis("Epidemic", 2021, 2022, child=1, adult=1.45, declared=False),)),
        [Figure("adult_mortality", 2018, 2020), Figure("adult_mortality", 2021, 2022),
         Figure("adult_mortality", 2023, 2030)],
    ),
    "siblings": (
        replace(SMALL, registry=None, surveys=(_SIBLINGS,), adult_risk=1.3),
        [Figure("adult_mortality", 1998, 2008), Figure("life_expectancy", 1998, 2008)],
    ),
}  # fmt: skip
