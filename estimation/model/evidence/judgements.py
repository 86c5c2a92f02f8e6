"""What an expert states of one published figure, with a 95% interval.

A judgement has the stated error and no other: no bias is allowed for it, and it is never taken for
an outlier. It is weighed against the other evidence like any figure, so a narrow one prevails.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Figures, Pilot, Quantity
from brasshouse.estimation.model.indicators import Indicators
from brasshouse.estimation.model.outcomes import Outcome, by_span

NAME = "judgements"
NORMAL_BOUND = 1.96
# Newton's method crawls along a narrower ridge than these logs, in the pilot fit and in the final
# one. `honouring.py` gives the draws the rest of a judgement's precision.
LEAST_PILOT_ERROR, LEAST_ERROR = 0.02, 0.002

_CHILDREN = (*rates.OF_CHILDREN, *rates.SCHEDULE[:, :2].flat)
_ALL_AGES = (*rates.OF_MORTALITY, *rates.SCHEDULE[:, :2].flat)
# The surfaces that move each indicator.
DEPENDS = {
    "nmr": (*_CHILDREN, rates.NEWBORN),
    "imr": _CHILDREN,
    "u5mr": _CHILDREN,
    "adult_mortality": rates.OF_MORTALITY,
    "life_expectancy": _ALL_AGES,
    "standardised_rate": _ALL_AGES,
    "total_deaths": (*_ALL_AGES, rates.ADULTS_COUNTED, rates.CHILDREN_COUNTED, rates.OVERSTATED),
    "under_five_deaths": (*_CHILDREN, rates.CHILDREN_COUNTED),
    "adult_completeness": (rates.ADULTS_REGISTERED, rates.SEX_REGISTERED),
    "child_completeness": (rates.CHILDREN_REGISTERED,),
}


def _indicator(name: str, surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
    death_rates = np.exp(rates.log_rates(surfaces))
    infant, under_five = rates.child_probabilities(death_rates)
    children = np.stack([rates.neonatal_mortality(surfaces, infant), infant, under_five], axis=1)
    people = people * np.exp(rates.by_cell(rates.POPULATION_LOADINGS, surfaces))
    deaths = death_rates * people
    registered = deaths * np.exp(rates.by_cell(rates.REGISTRATION_LOADINGS, surfaces))
    totals = by_span(deaths)
    outcome = Outcome(people, deaths, totals, totals, by_span(registered), children)
    return Indicators(outcome).draws[name]


def stated_error(rows: pd.DataFrame) -> pd.Series:
    """The standard error of the log that an interval implies."""
    return (rows.upper / rows.lower).map(np.log) / (2 * NORMAL_BOUND)


@dataclass(frozen=True)
class Judgements:
    """`rows` has area, indicator, sex, year, source, and value, lower and upper as published."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        least = LEAST_ERROR if pilot else LEAST_PILOT_ERROR
        for indicator, rows in self.rows.groupby("indicator"):
            figures = rows.assign(
                start=rows.year,
                end=rows.year + 1,
                value=np.log(rows.value),
                se=stated_error(rows).clip(lower=least),
            )
            yield Figures(
                NAME, Quantity(partial(_indicator, indicator), DEPENDS[indicator]), figures
            )
