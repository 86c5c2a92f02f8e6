"""What the model takes as given: the areas, the years, the people and the declared crises."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.registry.tree import WeightedTree


@dataclass(frozen=True)
class Crisis:
    area: int
    first_year: int
    last_year: int
    name: str
    under_five_deaths: float = np.nan
    older_deaths: float = np.nan  # from age five
    births: float = np.nan  # in the area, in one of those years


@dataclass(frozen=True)
class Country:
    tree: WeightedTree
    units: list[int]  # the areas with unknowns of their own; the others are made up of these
    years: np.ndarray  # consecutive
    population: np.ndarray  # [area, sex, age group, year]; a typical one where none is counted
    counted: np.ndarray  # [area, sex, year]: whether a census is near enough to count deaths by
    children_counted: np.ndarray  # [area, sex, year]: the same, or births are known
    from_census: np.ndarray  # [year]: years to the nearest census
    from_births: np.ndarray  # [year]: years to the nearest census or count of births
    patterns: np.ndarray  # [unit, pattern]: how neighbours and siblings resemble each other
    covariates: np.ndarray  # [unit, year, covariate, its common path and the area's distance]
    family: str  # of model life tables, for the infants' share
    crises: list[Crisis]
    hiv: np.ndarray  # [area, year]: the share of adults with HIV

    @cached_property
    def _unit_places(self) -> dict[int, int]:
        return {area: place for place, area in enumerate(self.units)}

    @cached_property
    def in_crisis(self) -> np.ndarray:
        """[area, year]: whether a crisis is declared for most of its people."""
        struck = np.zeros((len(self.tree.areas), len(self.years)), bool)
        for crisis in self.crises:
            during = (crisis.first_year <= self.years) & (self.years <= crisis.last_year)
            struck[[crisis.area, *self.tree.within(crisis.area)]] |= during
        return self.tree.spread(struck)

    def parts(self, area: int) -> list[int]:
        """The areas whose mean this one is."""
        return [] if area in self._unit_places else self.tree.parts[area]

    def units_within(self, area: int) -> list[int]:
        """The places of the units that make up an area."""
        if area in self._unit_places:
            return [self._unit_places[area]]
        return [unit for part in self.tree.parts[area] for unit in self.units_within(part)]

    def weights(self, area: int) -> np.ndarray:
        """`[unit]`: each one's share of the area's people."""
        weights, within = np.zeros(len(self.units)), self.units_within(area)
        weights[within] = self.population[np.array(self.units)[within]].sum(axis=(1, 2, 3))
        return np.asarray(weights / weights.sum())
