"""The probability of dying between 15 and 60, ready-made or from households' reports."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot, Quantity
from brasshouse.estimation.model.priors import REVISED
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.registry.age_groups import GROUPS

SOURCE = Prior(
    "adult_source_bias", N_("Bias of a source of adult mortality"), REVISED, 0.04, 0.4, 4
)
NOISE = Prior(
    "adult_noise", N_("Non-sampling error of one figure of adult mortality"), REVISED, 0.025, 0.5, 4
)
UNSTATED = 0.06


def cumulative_hazard(start: int, end: int) -> Quantity:
    """Minus the log of the probability of surviving between two ages, both multiples of five."""
    ages = (start <= GROUPS) & (end > GROUPS)

    def of(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
        by_sex = rates.with_both_by_people(np.exp(rates.log_rates(surfaces)), people)
        return np.asarray(5 * by_sex[:, ages].sum(axis=1))

    shocks = range(rates.SHOCK_SCHOOL_AGES, rates.SHOCK_SEX + 1)
    return Quantity(
        of,
        (rates.CHILD, rates.SEX_RATIO, rates.TABLE_SHIFT, *shocks, *rates.SCHEDULE[:, ages].flat),
    )


@dataclass(frozen=True)
class AdultMortality:
    """`rows` has area, sex, source, start, end, and 45q15 as `value` and `se`."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        hazard = -np.log1p(-self.rows.value)
        se = (self.rows.se / (1 - self.rows.value) / hazard).where(self.rows.se > 0, UNSTATED)
        rows = self.rows.assign(value=np.log(hazard), se=se)
        errors = [Error(SOURCE, [rows.source]), Error(NOISE, [rows.index])]
        yield Figures("adult mortality", cumulative_hazard(15, 60), rows, errors)
