"""Completeness by GGB, SEG and their hybrid, or as somebody else has measured it.

The three methods read the same censuses and deaths, so they come pooled as one figure. It is the
mean completeness between two censuses relative to the population as counted, and overstated ages
raise it. Migration gives it an error that lasts from one pair of censuses to the next.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Error, Figures, Pilot, Quantity
from brasshouse.estimation.model.priors import ASSUMED, REVISED
from brasshouse.estimation.model.registration import below_reliable
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.registry.pooling import METHOD_ERROR

METHOD = Prior("ggb_bias", N_("Bias of GGB and SEG in the whole country"), ASSUMED, 0.012)
PERIOD = Prior(
    "ggb_period",
    N_("Error of GGB and SEG in one period, common to all areas"),
    ASSUMED,
    1,
    tails=6,
)
POOR_REGISTRY = Prior(
    "ggb_poor_registry",
    N_("Error of GGB and SEG in a registry that is under 60% complete"),
    ASSUMED,
    0.6,
)
MIGRATION = Prior(
    "ggb_migration",
    N_("Lasting error of GGB and SEG in one area, from migration"),
    REVISED,
    0.03,
    0.5,
    4,
)
BOTH_SEXES = Prior(
    "ggb_case",
    N_("Error of GGB and SEG in one area and period, over the stated one"),
    REVISED,
    0.6,
    0.5,
    4,
)
ONE_SEX = Prior(
    "ggb_noise", N_("Error of GGB and SEG for one sex, over the stated one"), REVISED, 0.5, 0.5, 4
)
READY_MADE = Prior(
    "completeness_error",
    N_("Non-sampling error of a ready-made completeness"),
    ASSUMED,
    0.03,
    tails=4,
)
MOST_PEOPLE = 0.5
UNSTATED, LEAST_COMMON = 0.05, 0.01
BY_SEX = np.array([[0.5], [-0.5], [0]])


def _adults(surfaces: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.asarray(
        np.exp(surfaces[rates.ADULTS_REGISTERED] + BY_SEX * surfaces[rates.SEX_REGISTERED])
    )


def _relative(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
    apparent = np.exp(surfaces[rates.ADULTS_COUNTED] + surfaces[rates.OVERSTATED])
    return np.asarray(_adults(surfaces, people) * apparent)


def _beside_nation(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
    return np.asarray(_adults(surfaces, people) * np.exp(-surfaces[rates.NATION_REGISTERED]))


ADULT_COMPLETENESS = Quantity(_adults, (rates.ADULTS_REGISTERED, rates.SEX_REGISTERED))
_BESIDE_NATION = Quantity(_beside_nation, (*ADULT_COMPLETENESS.depends, rates.NATION_REGISTERED))
_RELATIVE = Quantity(
    _relative, (*ADULT_COMPLETENESS.depends, rates.ADULTS_COUNTED, rates.OVERSTATED)
)


@dataclass(frozen=True)
class MeasuredCompleteness:
    """`rows` has area, sex, source, start, end, value, the `error` of its log, is_ready_made,
    and the `national_error` of that pair of censuses, whose faults all areas share."""

    rows: pd.DataFrame

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        logs = self.rows.assign(value=np.log(self.rows.value))
        rows = logs[~logs.is_ready_made]
        period = rows.start.round()
        unusual = (rows.national_error**2 - METHOD_ERROR**2).clip(lower=0).fillna(0)
        errors = [
            Error(METHOD, [0]),
            Error(PERIOD, [period], np.sqrt(unusual + LEAST_COMMON**2)),
            Error(MIGRATION, [rows.area], np.where(rows.area == country.tree.root, 0.3, 1)),
            Error(BOTH_SEXES, [rows.area, period], rows.error),
            Error(ONE_SEX, [rows.index], rows.error),
        ]
        if pilot:
            # The methods assume a completeness that is steady and alike at all ages.
            fitted = pilot.at(rows.area, (rows.start + rows.end) / 2)[0][rates.ADULTS_REGISTERED]
            errors.append(Error(POOR_REGISTRY, [rows.area], below_reliable(fitted)))
        yield Figures("ggb and seg", _RELATIVE, rows.assign(se=0.3 * rows.error), errors)
        yield from _ready_made(logs[logs.is_ready_made], country, pilot, rows.empty)


def _ready_made(
    rows: pd.DataFrame, country: Country, pilot: Pilot | None, is_alone: bool
) -> Iterator[Figures]:
    """A source of a few areas places them beside the others, and leaves the nation's level alone.

    That is unless it `is_alone`, with no result of GGB or SEG to set that level.
    """
    for source, own in rows.assign(se=rows.error.fillna(UNSTATED)).groupby("source"):
        errors = [Error(READY_MADE, [source, own.area])]
        covered = sum(country.weights(area) for area in set(own.area)) > 0
        if country.weights(country.tree.root) @ covered > MOST_PEOPLE or is_alone:
            yield Figures("completeness", ADULT_COMPLETENESS, own, errors)
        elif pilot:
            nation = pilot.at(own.area, own.start + 0.5)[0][rates.NATION_REGISTERED]
            yield Figures(
                "completeness", _BESIDE_NATION, own.assign(value=own.value - nation), errors
            )
