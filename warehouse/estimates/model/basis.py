"""Which figures are published, and which of them rest on the area's own data.

Masks are [area, men women and both, year].
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from brasshouse.warehouse.estimates.model.child_points import BOTH, SERIES
from brasshouse.warehouse.estimates.model.inputs import Inputs

NEAR_CHILDREN, NEAR_ADULTS = 3, 2  # years


class Marks(NamedTuple):
    published: np.ndarray
    extrapolated: np.ndarray
    measured: np.ndarray


def outside(told: np.ndarray) -> np.ndarray:
    return np.asarray(
        (told.cumsum(axis=-1) == 0) | (told[..., ::-1].cumsum(axis=-1)[..., ::-1] == 0)
    )


def near(told: np.ndarray, within: int = NEAR_ADULTS) -> np.ndarray:
    years = np.arange(told.shape[-1])
    return np.asarray(told @ (np.abs(years[:, None] - years) <= within))


def _with_both(by_sex: np.ndarray) -> np.ndarray:
    by_sex = np.broadcast_to(by_sex, (len(by_sex), 2, by_sex.shape[-1]))
    return np.concatenate([by_sex, by_sex.all(axis=1, keepdims=True)], axis=1)


@dataclass(frozen=True)
class Basis:
    inputs: Inputs
    # The series of child mortality that count for nothing.
    set_aside: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SERIES))

    @cached_property
    def _nothing(self) -> np.ndarray:
        country = self.inputs.country
        return np.zeros((len(country.tree.areas), 3, len(country.years)), bool)

    def during(self, rows: pd.DataFrame) -> np.ndarray:
        """The years that figures cover, in their areas and in those that these mostly make up."""
        middles, told = self.inputs.country.years + 0.5, self._nothing[:, :2].copy()
        covers = (rows[["start"]].to_numpy(float) < middles) & (
            middles <= rows[["end"]].to_numpy(float)
        )
        for sex in range(2):
            own = rows.sex.isin([sex, BOTH]).to_numpy()
            np.logical_or.at(told[:, sex], rows.area.to_numpy(int)[own], covers[own])
        return _with_both(self.inputs.country.tree.spread(told))

    def _dated(self, rows: pd.DataFrame) -> np.ndarray:
        """The years of some observations of children. Any of them tells of both sexes together."""
        told, first = self._nothing.copy(), self.inputs.country.years[0]
        for dates in (rows["first"].fillna(rows.year), rows["last"].fillna(rows.year)):
            years = np.clip(dates.to_numpy(int) - first, 0, told.shape[-1] - 1)
            told[rows.area, rows.sex, years] = told[rows.area, BOTH, years] = True
        return told

    def _in_any_part(self, told: np.ndarray) -> np.ndarray:
        tree, told = self.inputs.country.tree, told.copy()
        for former in tree.former:
            for area, parts in tree.divided:
                told[area] |= told[former] & (set(tree.parts[former]) <= set(parts))
        return np.asarray(told | tree.in_any_part(told))

    @cached_property
    def registered(self) -> np.ndarray:
        """Where the deaths of adults are registered, among people who are counted."""
        registry, country = self.inputs.registry, self.inputs.country
        if not registry:
            return self._nothing
        return _with_both(self.inputs.on_years(registry.has_adults, False) & country.counted)

    @cached_property
    def all_ages(self) -> np.ndarray:
        return self.inputs.country.tree.spread(self.registered)

    @cached_property
    def adults(self) -> np.ndarray:
        return _with_both((self.all_ages | self.during(self.inputs.adults))[:, :2])

    @property
    def knows_children(self) -> bool:
        return not self.inputs.levels.empty

    @cached_property
    def marks(self) -> dict[str, Marks]:
        inputs, country, rows = self.inputs, self.inputs.country, self.inputs.children
        aside = self.set_aside.assign(area=country.tree.places(self.set_aside.area))[SERIES]
        rows = rows[~pd.MultiIndex.from_frame(rows[SERIES]).isin(pd.MultiIndex.from_frame(aside))]
        known = ~self._nothing & self.knows_children
        child_sexes = known & [[(rows.sex < BOTH).any()], [(rows.sex < BOTH).any()], [True]]
        beyond = outside(self._in_any_part(self._dated(rows)))
        found = {}
        for indicator in ("nmr", "imr", "u5mr"):
            told = near(self._dated(rows[rows.indicator == indicator]), NEAR_CHILDREN)
            found[indicator] = Marks(child_sexes, beyond, country.tree.spread(told))
        no_data, all_ages = (
            outside(self.adults) & beyond[:, BOTH, None],
            near(self.all_ages) & ~outside(self.all_ages),
        )
        found |= {
            "adult_mortality": Marks(
                known | self.adults.any(), outside(self.adults), near(self.adults)
            ),
            "life_expectancy": Marks(known, no_data, all_ages),
            "standardised_rate": Marks(known, no_data, all_ages),
            "total_deaths": Marks(known & _with_both(country.counted), no_data, all_ages),
            "under_five_deaths": found["u5mr"]._replace(
                published=child_sexes & _with_both(country.children_counted)
            ),
        }
        if inputs.registry and inputs.data.deaths:
            found |= self._of_completeness(found["u5mr"])
        return {
            name: Marks(
                marks.published & inputs.published,
                marks.extrapolated,
                marks.measured & ~marks.extrapolated,
            )
            for name, marks in found.items()
        }

    def _of_completeness(self, children: Marks) -> dict[str, Marks]:
        inputs, registry, country = self.inputs, self.inputs.registry, self.inputs.country
        assert registry
        sexes = np.array([[len(registry.sexes) == 2]] * 2 + [[True]])
        told = self.during(inputs.completeness)
        if inputs.empirical:
            used = inputs.empirical.rows[inputs.empirical.rows.used]
            told |= self.during(used.assign(start=used.year - 0.5, end=used.year + 0.5))
        registration = inputs.data.registration
        told |= self.registered & (registration.known_complete[:, None] if registration else True)
        told = self._in_any_part(told)
        span = (registry.years[0] <= country.years) & (country.years <= registry.years[-1])
        has_children = np.isfinite(registry.annual[..., :2]).all(axis=-1)
        has_children = _with_both(inputs.on_years(has_children, False) & country.children_counted)
        return {
            "adult_completeness": Marks(
                self.registered.any(axis=-1, keepdims=True) & span & sexes, outside(told), told
            ),
            "child_completeness": children._replace(
                published=children.published & has_children & sexes
            ),
        }
