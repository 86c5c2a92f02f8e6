"""The deaths that a user has declared for a crisis, as the size of its shock in each of its years."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Figures, Pilot, Quantity

DOUBT = 0.15  # relative error of the declared deaths
SOURCE = "the declared crises"


def _child_hazards(surfaces: np.ndarray, _: np.ndarray) -> np.ndarray:
    return np.asarray(-np.log1p(-rates.with_both_by_births(rates.child_mortality(surfaces)[1])))


def _older_deaths(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
    deaths = (np.exp(rates.log_rates(surfaces)) * people)[:, 2:].sum(axis=1)
    return np.concatenate([deaths, deaths.sum(axis=0, keepdims=True)])


def _without_shocks(surfaces: np.ndarray) -> np.ndarray:
    usual = surfaces.copy()
    usual[rates.SHOCKS] = 0
    return usual


@dataclass(frozen=True)
class DeclaredDeaths:
    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        if pilot is None:
            return
        for name, total in (("under_five_deaths", _child_hazards), ("older_deaths", _older_deaths)):
            rows = []
            for crisis in country.crises:
                years = np.arange(crisis.first_year, crisis.last_year + 1)
                yearly, dates = (
                    getattr(crisis, name) / len(years),
                    years[np.isin(years, country.years)],
                )
                surfaces, people = pilot.at(crisis.area, dates)
                usual = total(_without_shocks(surfaces), people)[2]
                if name == "older_deaths":
                    is_counted = country.counted[crisis.area][:, dates - country.years[0]].all(
                        axis=0
                    )
                    excess = np.where(is_counted, yearly / usual, np.nan)
                else:
                    excess = yearly / crisis.births / usual
                rows += [
                    (crisis.area, *each) for each in zip(dates, excess, strict=True) if each[1] > 0
                ]

            def multiple(surfaces: np.ndarray, people: np.ndarray, total=total) -> np.ndarray:  # type: ignore[no-untyped-def]
                return np.asarray(
                    total(surfaces, people) / total(_without_shocks(surfaces), people)
                )

            table = pd.DataFrame(rows, columns=["area", "start", "excess"])
            table = table.assign(
                sex=2,
                source=SOURCE,
                end=table.start + 1,
                value=np.log1p(table.excess.astype(float)),
                se=DOUBT * table.excess / (1 + table.excess),
            )
            shocks = range(rates.SHOCK_INFANTS, rates.SHOCK_SEX + 1)
            yield Figures(name, Quantity(multiple, shocks), table)
