"""The deaths that a user has declared for a crisis, as the size of its shock in each year."""

from __future__ import annotations

from collections.abc import Callable, Iterator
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


def _over_usual(total: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Quantity:
    def of(surfaces: np.ndarray, people: np.ndarray) -> np.ndarray:
        return np.asarray(total(surfaces, people) / total(rates.without_shocks(surfaces), people))

    return Quantity(of, range(rates.SHOCK_INFANTS, rates.SHOCK_SEX + 1))


@dataclass(frozen=True)
class DeclaredDeaths:
    """The deaths are spread evenly over the years, and set against the pilot's usual ones."""

    def figures(self, country: Country, pilot: Pilot | None) -> Iterator[Figures]:
        if pilot is None or not country.crises:
            return
        calm, children, older = pilot.without_shocks(), [], []
        for crisis in country.crises:
            length = crisis.last_year - crisis.first_year + 1
            during = (crisis.first_year <= country.years) & (country.years <= crisis.last_year)
            years = pd.DataFrame({"area": crisis.area, "start": country.years[during]})
            usual = calm.at(years.area, years.start)
            hazard = crisis.under_five_deaths / length / crisis.births
            children.append(years.assign(excess=hazard / _child_hazards(*usual)[2]))
            excess = crisis.older_deaths / length / _older_deaths(*usual)[2]
            older.append(
                years.assign(excess=excess)[country.counted[crisis.area][:, during].all(axis=0)]
            )
        for total, pieces in ((_child_hazards, children), (_older_deaths, older)):
            rows = pd.concat(pieces).query("excess > 0")
            rows = rows.assign(
                sex=2,
                source=SOURCE,
                end=rows.start + 1,
                value=np.log1p(rows.excess),
                se=DOUBT * rows.excess / (1 + rows.excess),
            )
            yield Figures("declared deaths", _over_usual(total), rows)
