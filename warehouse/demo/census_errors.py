"""The errors that censuses make in counting dead children: large, and partly the same each time."""

from dataclasses import replace

import numpy as np

from brasshouse.warehouse.demo.rates import Rates
from brasshouse.warehouse.demo.scenario import Census

_TAILS = 5  # degrees of freedom of Student's t, so that a few censuses are far off
_YEARS_BEFORE = 7  # when the deaths that a census reports took place, roughly
_PROVINCIAL_SHARE = 0.3  # the spread between provinces, as a share of the national error's size


def with_errors(rates: Rates, rng: np.random.Generator) -> list[Census]:
    """The scenario's censuses, each with a random error added to the bias that it was given.

    The error grows as mortality falls, and is twice as large at 25 per 1,000 as at 100.
    """
    scenario = rates.scenario
    shared = scenario.census_error_shared
    common, *own = rng.standard_t(_TAILS, len(scenario.censuses) + 1)
    censuses = []
    for census, alone in zip(scenario.censuses, own, strict=True):
        level = rates.child_hazard[..., int(census.year) - _YEARS_BEFORE - rates.years[0]].mean()
        size = scenario.census_error * np.sqrt(0.1 / level)
        error = size * (np.sqrt(shared) * common + np.sqrt(1 - shared) * alone)
        spread = np.hypot(census.bias_spread, _PROVINCIAL_SHARE * size)
        censuses.append(replace(census, bias=census.bias * np.exp(error), bias_spread=spread))
    return censuses
