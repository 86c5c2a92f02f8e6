"""The linear map from the unknowns to the surfaces of each area that has evidence.

Those areas are called nodes. The first are the units. Any other is made up of units, and has the
weighted mean of their surfaces. That is not quite the log of their mean rates, so such a node also
has an offset, which the fit sets to the difference.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.model.unknowns import Term


@dataclass(frozen=True)
class Columns:
    """For each of some unknowns: its prior, its function of time and its profile."""

    priors: list[Prior]
    time: np.ndarray  # [year, column], or [node, year, column]
    profiles: np.ndarray  # [surface, distinct profile]
    which: np.ndarray  # [column]: its profile

    @classmethod
    def of(cls, terms: Sequence[Term], shape: tuple[int, ...], *, beyond: bool = False) -> Columns:
        priors, times, profiles = [], [np.zeros((*shape, 0))], [np.zeros((0, rates.SURFACES))]
        for term in terms:
            time = term.beyond if beyond else term.time
            if time is None:
                continue
            if term.space is not None:
                count = term.space.shape[-1] * time.shape[-1]
                time = (term.space[..., None] * time[:, None]).reshape(*shape, count)
            times.append(np.tile(time, len(term.profiles)))
            profiles.append(np.repeat(term.profiles, time.shape[-1], axis=0))
            priors += [term.prior] * times[-1].shape[-1]
        distinct, which = np.unique(np.vstack(profiles), axis=0, return_inverse=True)
        return cls(priors, np.concatenate(times, axis=-1), distinct.T, which.ravel())

    def __len__(self) -> int:
        return len(self.priors)

    @cached_property
    def members(self) -> list[np.ndarray]:
        """The columns of each distinct profile."""
        return [np.flatnonzero(self.which == each) for each in range(self.profiles.shape[1])]

    def curves(self, time: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`[distinct profile, year, n]` from `time[year, column]` and `weights[column, n]`."""
        curves = np.empty((len(self.members), len(time), weights.shape[1]), weights.dtype)
        for curve, columns in zip(curves, self.members, strict=True):
            np.matmul(time[:, columns].astype(weights.dtype), weights[columns], out=curve)
        return curves


def drawn_surfaces(*parts: tuple[Columns, np.ndarray, np.ndarray]) -> np.ndarray:
    """`[surface, year, n]`: the sum of some columns, given their functions of time and weights."""
    curves = np.concatenate([columns.curves(time, weights) for columns, time, weights in parts])
    profiles = np.hstack([columns.profiles for columns, *_ in parts])
    return np.tensordot(profiles.astype(curves.dtype), curves, 1)


@dataclass(frozen=True)
class Design:
    """The unknowns are national, then varying over the map, then each unit's own."""

    means: np.ndarray  # [surface, year]
    national: Columns
    varying: Columns
    own: Columns
    mixes: np.ndarray  # [node beyond the units, unit]
    open: np.ndarray  # [node, year]: the share of it whose registry is not known to be complete
    offsets: np.ndarray  # [cell, node beyond the units, year]
    reference: np.ndarray  # [node, year]: CHILD in an earlier fit
    expected: np.ndarray | None = None  # [cell, node, year]: the schedule's prior mean

    @classmethod
    def of(
        cls, terms: Sequence[Term], means: np.ndarray, mixes: np.ndarray, known_complete: np.ndarray
    ) -> Design:
        units, years = mixes.shape[1], means.shape[1]
        national = Columns.of([t for t in terms if not t.own and t.space is None], (years,))
        varying = Columns.of([t for t in terms if t.space is not None], (units, years))
        time = np.concatenate([varying.time, np.tensordot(mixes, varying.time, 1)])
        varying = Columns(varying.priors, time, varying.profiles, varying.which)
        own = Columns.of([t for t in terms if t.own], (years,))
        is_open = np.vstack([~known_complete, mixes @ ~known_complete])
        reference = np.tile(means[rates.CHILD], (len(is_open), 1))
        offsets = np.zeros((rates.CELLS, len(mixes), years))
        return cls(means, national, varying, own, mixes, is_open, offsets, reference)

    @property
    def units(self) -> int:
        return int(self.mixes.shape[1])

    @property
    def shared(self) -> int:
        return len(self.national) + len(self.varying)

    @cached_property
    def national_reference(self) -> np.ndarray:
        return np.asarray(self.reference[: self.units].mean(axis=0))

    def gate(self, surfaces: np.ndarray) -> np.ndarray:
        """Zero the registration's part of `[surface, node, year]` where it is known complete."""
        surfaces[rates.REGISTRATION] *= self.open
        return surfaces

    def surfaces(self, shared: np.ndarray, own: np.ndarray) -> np.ndarray:
        """`[surface, node, year]`, from the shared unknowns and `own[unit, column]`."""
        national, varying = np.split(shared, [len(self.national)])
        surfaces = drawn_surfaces((self.own, self.own.time, np.vstack([own, self.mixes @ own]).T))
        surfaces += (
            self.means
            + self.national.profiles[:, self.national.which] @ (self.national.time * national).T
        )[..., None]
        surfaces = np.ascontiguousarray(surfaces.swapaxes(1, 2))
        by_profile = varying[:, None] * np.eye(len(self.varying.members))[self.varying.which]
        surfaces += np.tensordot(self.varying.profiles, self.varying.time @ by_profile, (1, 2))
        surfaces[rates.SCHEDULE.ravel(), self.units :] += self.offsets
        if self.expected is not None:
            surfaces[rates.SCHEDULE.ravel()] += self.expected
        surfaces[rates.REFERENCE], surfaces[rates.NATIONAL_REFERENCE] = (
            self.reference,
            self.national_reference,
        )
        return self.gate(surfaces)

    def pulled_back(self, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The transpose of `surfaces`: a gradient by the surfaces, as one by the unknowns."""
        gradient = self.gate(gradient)
        total = self.national.profiles.T @ gradient.sum(axis=1)
        national = (total[self.national.which] * self.national.time.T).sum(axis=1)
        by_profile = np.tensordot(self.varying.profiles.T, gradient, 1).reshape(
            len(self.varying.members), gradient[0].size
        )
        products = by_profile @ self.varying.time.reshape(gradient[0].size, len(self.varying))
        varying = products[self.varying.which, np.arange(len(self.varying))]
        own = np.zeros((gradient.shape[1], len(self.own)))
        for curve, columns in zip(
            np.tensordot(self.own.profiles.T, gradient, 1), self.own.members, strict=True
        ):
            own[:, columns] = curve @ self.own.time[:, columns]
        return np.r_[national, varying], own[: self.units] + self.mixes.T @ own[self.units :]

    @cached_property
    def _all_profiles(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct profiles of all three kinds side by side, and each column's among them."""
        kinds = (self.national, self.varying, self.own)
        starts = np.cumsum([0, *(len(kind.members) for kind in kinds)])
        which = [kind.which + start for kind, start in zip(kinds, starts, strict=False)]
        return np.hstack([kind.profiles for kind in kinds]), np.concatenate(which)

    def _time(self, node: int, years: np.ndarray) -> np.ndarray:
        return np.hstack(
            [self.national.time[years], self.varying.time[node, years], self.own.time[years]]
        )

    def rows(self, node: int, years: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """From derivatives `[n, surface]` in these years to derivatives by a node's columns."""
        profiles, which = self._all_profiles
        return np.asarray((slopes @ profiles)[:, which] * self._time(node, years))

    def information(
        self, nodes: np.ndarray, years: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """From `weights[node, year, surface, surface]` to the information on the unknowns.

        That is `[shared, shared]` summed over the nodes, and `[node, own, shared and then own]`.
        """
        time, first = np.stack([self._time(node, years) for node in nodes]), len(self.national)
        national = self._products(self.national, 0, time[0], weights.sum(axis=0))
        varying = self._products(self.varying, first, np.vstack([*time]), np.vstack([*weights]))
        shared = np.block(
            [[national[:, :first], varying[:, :first].T], [varying[:, : self.shared]]]
        )
        return shared, self._products(self.own, self.shared, time, weights)

    def _products(
        self, kind: Columns, start: int, time: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """`[..., column of this kind, any column]`: the weighted products, summed over the years.

        `time` is `[..., year, any column]`, and the columns of this kind begin at `start` in it.
        """
        profiles, which = self._all_profiles
        products = kind.profiles.T @ weights @ profiles
        found = np.empty((*time.shape[:-2], len(kind), len(which)))
        for profile, columns in enumerate(kind.members):
            weighted = products[..., profile, :].take(which, axis=-1)
            weighted *= time
            found[..., columns, :] = time[..., start + columns].mT @ weighted
        return found
