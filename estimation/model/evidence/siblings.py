"""The mortality at 15-49 that women report of their siblings.

Reports leave deaths out. In Senegal a quarter of those who had lost an adult sister did not say
so (Helleringer et al. 2014, PLoS Medicine 11:e1001652). Against the latest three years, about a
tenth of deaths are missing 3-6 years back, and a fifth before that (Masquelier et al. 2014).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.adult_mortality import cumulative_hazard
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot
from brasshouse.estimation.model.priors import ASSUMED
from brasshouse.estimation.model.solve.sizes import Prior

# On the log scale.
OMITTED, FORGOTTEN_PER_YEAR, MOST_FORGOTTEN = 0.1, 0.029, 0.3
DISTANT_YEARS, DISTANT_ERROR = 11, 0.25  # so long ago, few siblings were over 40
STEADYING_DEATHS = 10

OMISSION = Prior(
    "sibling_omission",
    N_("Doubt about the tenth of siblings' deaths that is left out"),
    N_("Helleringer and others (2014)"),
    0.1,
)
FORGETTING = Prior(
    "sibling_recall",
    N_("Doubt about the earlier deaths that are forgotten, as a share of them"),
    N_("Masquelier and others (2014)"),
    0.5,
)
SURVEY = Prior(
    "sibling_survey",
    N_("Further omission of siblings' deaths in one survey"),
    ASSUMED,
    0.06,
    tails=4,
)


@dataclass(frozen=True)
class Siblings:
    """`rows` has area, sex, source, start, end, recall, exposure, and 35q15 as `value` and `se`."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        if self.rows.empty:
            return
        value, se = log_hazard(self.rows)
        forgotten = np.clip(FORGOTTEN_PER_YEAR * (self.rows.recall - 1.5), 0, MOST_FORGOTTEN)
        rows = self.rows.assign(
            value=value + OMITTED + forgotten,
            se=np.hypot(se, DISTANT_ERROR * (self.rows.recall > DISTANT_YEARS)),
        )
        errors = [
            Error(OMISSION, [0]),
            Error(FORGETTING, [0], forgotten),
            Error(SURVEY, [rows.source]),
        ]
        yield Figures("siblings", cumulative_hazard(15, 50), rows, errors)


def log_hazard(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The log hazard at 15-49 and its error, from 35q15 and its jackknife error.

    A figure that is low by chance comes with a low error. So errors are taken from the
    person-years instead, near the mean hazard of the survey's area and with the typical design
    effect. The log is linearised there, so that a zero counts rightly.
    """
    dying, years = np.minimum(rows.value.to_numpy(), 0.99), rows.exposure.to_numpy() / 35
    hazard, group = -np.log1p(-dying), rows.groupby(["source", "area"]).ngroup().to_numpy()
    stated = (rows.se.to_numpy() / (1 - dying)) ** 2 * years / np.where(hazard > 0, hazard, np.nan)
    effective = years / max(np.nanmedian(np.append(stated, 1.5)), 1)
    usual = (np.bincount(group, hazard * years) + 0.5) / (np.bincount(group, years) + 2.5)
    near = (hazard * effective + STEADYING_DEATHS) / (effective + STEADYING_DEATHS / usual[group])
    return np.log(near) + hazard / near - 1, (near * effective) ** -0.5
