"""Adair and Lopez's (2018) empirical completeness, where nothing has measured it.

The regression reads the same deaths and child mortality as the model, so it is a last resort. It
enters once, as its mean over the largest areas and all their years, with its error in the authors'
countries and a far larger one where the inputs leave the range of their data.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation import empirical
from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.completeness import ADULT_COMPLETENESS
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot
from brasshouse.estimation.model.solve.sizes import Prior

ERROR = Prior(
    "empirical_error",
    N_("Error of the empirical method, as a multiple of its usual one"),
    N_("Its errors in Adair and Lopez's (2018) 88 countries"),
    1,
    tails=4,
)
FIRST_YEAR, LOWEST_DEATH_RATE = 1970, 2.5  # of the authors' data
FAR_ERROR = 0.3


@dataclass(frozen=True)
class AdairLopez:
    """`rows` has area, sex, source, year, the registered `death_rate` per 1,000, `share_65`, and
    whether the fit has `used` it."""

    rows: pd.DataFrame

    def predicted(self, pilot: Pilot) -> np.ndarray:
        rows, found = self.rows, np.full(len(self.rows), np.nan)
        surfaces = pilot.at(rows.area, rows.year)[0]
        under_five = rates.with_both_by_births(rates.child_mortality(surfaces)[1])
        children = np.exp(surfaces[rates.CHILDREN_REGISTERED])
        given = rows[["death_rate", "share_65", "year"]].to_numpy(float).T
        for place, sex in enumerate(rates.SEXES):
            each = empirical.completeness(
                given[0], given[1], under_five[place], children, np.floor(given[2]), sex
            )
            found = np.where(rows.sex == place, each, found)
        return found

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        if pilot is None or not self.rows.used.any():
            return
        rows = self.rows.assign(value=self.predicted(pilot))[self.rows.used]
        is_inside = rows.death_rate.between(LOWEST_DEATH_RATE, empirical.HIGHEST_DEATH_RATE)
        far = FAR_ERROR * ~(is_inside & (rows.year >= FIRST_YEAR))
        rows = rows.assign(error=np.hypot(empirical.log_error(rows.value), far))
        means = rows.groupby(["area", "sex"], as_index=False).agg(
            source=("source", "first"),
            start=("year", "min"),
            end=("year", "max"),
            value=("value", "mean"),
            error=("error", "mean"),
        )
        means = means.assign(
            start=means.start - 0.5,
            end=means.end + 0.5,
            value=np.log(means.value),
            se=means.error / 2,
        )
        yield Figures("empirical", ADULT_COMPLETENESS, means, [Error(ERROR, [0], means.error)])
