"""The form in which evidence other than counts of deaths reaches the model.

A figure is the mean of some quantity over a period, in one area and sex. On the scale of its link
it equals the model's, plus normal sampling error, plus any number of errors that it shares with
other figures. To add a kind of evidence, write a class with the method of `Evidence`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.solve.sizes import Prior


@dataclass(frozen=True)
class Quantity:
    """A positive function of one area's surfaces in one year.

    `of(surfaces[surface, n], people[sex, age group, n])` gives it as `[men women and both, n]`.
    It is differentiated numerically by the surfaces on which it `depends`.
    """

    of: Callable[[np.ndarray, np.ndarray], np.ndarray]
    depends: Sequence[int]
    link: Literal["log", "logit"] = "log"

    def linked(self, value: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(value / (1 - value) if self.link == "logit" else value))

    def slope(self, value: np.ndarray) -> np.ndarray:
        """The derivative of the link."""
        return np.asarray(1 / (value * (1 - value) if self.link == "logit" else value))


@dataclass(frozen=True)
class Error:
    """One unknown for each `group` of figures, which it moves by `loading` times itself.

    The group's label is made of the given columns, or single values. The same label under the same
    prior is the same unknown in all evidence. Figures whose loading is zero take no part.
    """

    prior: Prior
    group: Sequence[ArrayLike]
    loading: ArrayLike = 1.0


@dataclass(frozen=True)
class Figures:
    """`rows` has the columns below, and may have others for the reader of the fit.

    area        its place in the tree
    sex         its place in `rates.SEXES`
    source      the name by which `source_influence` leaves it out
    start, end  decimal years
    value, se   on the scale of the link; an infinite `se` hides the figure from the fit
    yearly      optional: whether it is sharp enough in time to show one year's shock
    """

    name: str
    quantity: Quantity
    rows: pd.DataFrame
    errors: Sequence[Error] = ()


@dataclass(frozen=True)
class Pilot:
    """A first fit. It fixes whatever depends on the level of mortality, such as an error's size."""

    country: Country
    surfaces: np.ndarray  # [surface, area, year]
    expected: np.ndarray  # [area, year]: CHILD from the nation's trend and the covariates alone

    def at(self, area: ArrayLike, date: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The arguments of a quantity, for these areas in the years of these dates."""
        years = self.country.years
        year = np.clip(np.asarray(date).astype(int) - years[0], 0, len(years) - 1)
        area = np.broadcast_to(np.asarray(area, int), year.shape)
        return self.surfaces[:, area, year], np.moveaxis(
            self.country.population[area, ..., year], 0, -1
        )

    def without_shocks(self) -> Pilot:
        return replace(self, surfaces=rates.without_shocks(self.surfaces))


class Evidence(Protocol):
    def figures(self, country: Country, pilot: Pilot | None) -> Iterable[Figures]:
        """Called without a pilot for the first fit, and with it for the final one."""
