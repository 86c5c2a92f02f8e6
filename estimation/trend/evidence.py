"""What one fit is given: the observations, and the areas that they describe."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brasshouse.estimation.trend.hierarchy import Hierarchy
from brasshouse.estimation.trend.prior import Flags, Floats, Ints

Names = NDArray[np.str_]


@dataclass(frozen=True)
class Points:
    """One entry per observation, in the order of `area`."""

    area: Ints  # position in `Territory.areas`
    year: Floats
    value: Floats
    se: Floats  # NaN where none is stated
    recall: Floats  # years before the interview; NaN for a record kept at the time
    source: Names
    series: Names  # within the area and source
    method: Names  # shares a bias between sources
    programme: Names  # shares a bias between the sources of one area; empty for none
    kind: Names  # shares the learned size of errors
    hidden: Flags  # of a series that is to be predicted, and not learned from
    in_crisis: Flags  # left out of the trend
    completeness: Floats  # of a registry: see `completeness.expected`; inf if complete; else NaN
    whole: Flags  # whether it describes the whole country

    @property
    def unheard(self) -> Flags:
        return self.hidden | self.in_crisis


@dataclass(frozen=True)
class Territory:
    """The units, which have a trend of their own, then the observed means of several units.

    Units are the undivided areas, and any parent that has data but no weights for its parts.
    """

    areas: Sequence[str]
    years: Ints
    patterns: Floats  # unit, pattern
    covariates: Floats  # unit, year, covariate
    mixes: Floats  # observed mean, unit, year: the weights

    @property
    def units(self) -> int:
        return len(self.patterns)

    @classmethod
    def of(
        cls,
        hierarchy: Hierarchy,
        observed: Collection[str],
        years: Ints,
        patterns: Floats,
        covariates: Floats,
    ) -> Territory:
        """`patterns` and `covariates` describe the undivided areas."""
        parents = [area for area in hierarchy.splits if area in observed]
        own = [area for area in parents if not hierarchy.is_weighted(area)]
        mixed = [area for area in parents if area not in own]
        units = [*hierarchy.leaves, *own]

        def weights(areas: Sequence[str], over: Sequence[str]) -> Floats:
            position = {area: index for index, area in enumerate(over)}
            found = [hierarchy.weights(area, position, len(years)) for area in areas]
            return np.reshape(found, (len(areas), len(over), len(years)))

        make_up = weights(own, hierarchy.leaves).mean(axis=-1)
        return cls(
            [*units, *mixed],
            years,
            np.vstack([patterns, make_up @ patterns]),
            np.vstack([covariates, np.tensordot(make_up, covariates, 1)]),
            weights(mixed, units),
        )


def codes(*keys: np.ndarray) -> Ints:
    """Number the distinct combinations of the keys, in their sorted order."""
    combined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        distinct, position = np.unique(key, return_inverse=True)
        combined = np.unique(combined * len(distinct) + position, return_inverse=True)[1]
    return combined


def group_mean(group: Ints, values: np.ndarray) -> Floats:
    """For each entry, the mean of its group."""
    return np.asarray((np.bincount(group, values) / np.bincount(group))[group])


def distinct_count(group: Ints, labels: np.ndarray) -> Ints:
    """For each entry, how many different labels its group has."""
    firsts = np.unique(codes(group, labels), return_index=True)[1]
    return np.bincount(group[firsts])[group]
