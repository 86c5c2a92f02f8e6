"""The likelihood of all the evidence, with its gradient and curvature by the unknowns.

The unknowns stand in this order: the shared weights of the terms, the shared errors of figures, and
then for each unit its own weights and its own errors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.design import Design
from brasshouse.estimation.model.evidence.deaths import Deaths, DeathsFit
from brasshouse.estimation.model.measurements import SHARED, Measurements
from brasshouse.estimation.model.solve.arrow import Arrow
from brasshouse.estimation.model.solve.sizes import Prior, Sizes
from brasshouse.estimation.threads import batches, in_threads


class NodeFigures(NamedTuple):
    """The figures of one node, with their pieces and their errors."""

    figures: np.ndarray
    pieces: np.ndarray
    starts: np.ndarray  # [figure]: where its pieces begin
    loadings: np.ndarray  # [figure, error]
    errors: np.ndarray  # [error]: their places among the unknowns


@dataclass(frozen=True)
class Layout:
    """Where each unknown stands."""

    shared: int
    bounds: np.ndarray  # [unit + 1]: where each unit's block begins
    own: np.ndarray  # [unit, column]: the places of the units' weights
    errors: np.ndarray  # [error]: their places
    priors: list[Prior]  # [unknown]
    scales: np.ndarray  # [unknown]: by which its term's size is multiplied
    loadings: sparse.csr_array  # [figure, unknown]
    by_node: list[NodeFigures]

    @classmethod
    def of(
        cls, design: Design, measurements: Measurements, scales: Mapping[str, np.ndarray]
    ) -> Layout:
        errors, columns = measurements.errors, len(design.own)
        unit = np.r_[
            np.full(design.shared, SHARED), np.repeat(np.arange(design.units), columns), errors.unit
        ].astype(int)
        order = np.argsort(unit, kind="stable")
        place = np.argsort(order)
        own, of_errors = np.split(place[design.shared :], [design.units * columns])
        priors = [
            *design.national.priors,
            *design.varying.priors,
            *design.own.priors * design.units,
            *errors.priors,
        ]
        loadings, by_unknown = errors.loadings.tocoo(), np.ones(len(unit))
        own = own.reshape(design.units, columns)
        for places, prior in zip(own.T, design.own.priors, strict=True):
            by_unknown[places] = scales.get(prior.name, 1)
        placed = sparse.csr_array(
            (loadings.data, (loadings.row, of_errors[loadings.col])),
            shape=(loadings.shape[0], len(unit)),
        )
        return cls(
            shared=int((unit == SHARED).sum()),
            bounds=np.searchsorted(unit[order], np.arange(design.units + 1)),
            own=own,
            scales=by_unknown,
            errors=of_errors,
            priors=[priors[each] for each in order],
            loadings=placed,
            by_node=_by_node(measurements, placed),
        )

    def sizes(self) -> Sizes:
        distinct = {prior.name: prior for prior in self.priors}
        places = {name: place for place, name in enumerate(distinct)}
        return Sizes.at_medians(
            list(distinct.values()),
            np.array([places[each.name] for each in self.priors]),
            self.scales,
        )


def _by_node(measurements: Measurements, loadings: sparse.csr_array) -> list[NodeFigures]:
    figure, node, *_ = measurements.pieces
    order = np.argsort(node, kind="stable")
    ends = np.searchsorted(node[order], np.arange(1, len(measurements.nodes)))
    found = []
    for pieces in np.split(order, ends):
        figures, starts = np.unique(figure[pieces], return_index=True)
        own = loadings[figures]
        errors, which = np.unique(own.indices, return_inverse=True)
        dense = np.zeros((len(figures), len(errors)))
        dense[np.repeat(np.arange(len(figures)), np.diff(own.indptr)), which] = own.data
        found.append(NodeFigures(figures, pieces, starts, dense, errors))
    return found


@dataclass(frozen=True)
class State:
    """The model at some value of the unknowns."""

    surfaces: np.ndarray  # [surface, node, year]
    predicted: np.ndarray  # [figure], without its errors
    slopes: np.ndarray  # [piece, surface]
    residuals: np.ndarray  # [figure]
    deaths: DeathsFit | None
    value: float
    gradient: np.ndarray


@dataclass(frozen=True)
class Likelihood:
    design: Design
    measurements: Measurements
    layout: Layout
    deaths: Deaths | None
    weights: np.ndarray  # [figure]: the inverse of its sampling variance
    rough: bool = False
    _last: dict[bytes, State] = field(default_factory=dict, init=False)

    @cached_property
    def death_nodes(self) -> np.ndarray:
        nodes = {area: node for node, area in enumerate(self.measurements.nodes)}
        return np.array([nodes[area] for area in (self.deaths.areas if self.deaths else ())], int)

    def surfaces(self, unknowns: np.ndarray) -> np.ndarray:
        return self.design.surfaces(unknowns[: self.design.shared], unknowns[self.layout.own])

    def linearised_at(self, unknowns: np.ndarray) -> Likelihood:
        return replace(
            self, design=replace(self.design, reference=self.surfaces(unknowns)[rates.CHILD])
        )

    def pulled_back(self, gradient: np.ndarray) -> np.ndarray:
        """A gradient by the surfaces, as one by the unknowns."""
        found = np.zeros(len(self.layout.priors))
        found[: self.design.shared], found[self.layout.own] = self.design.pulled_back(gradient)
        return found

    def state(self, unknowns: np.ndarray) -> State:
        if (key := unknowns.tobytes()) not in self._last:
            self._last.clear()
            self._last[key] = self._state(unknowns)
        return self._last[key]

    def _state(self, unknowns: np.ndarray) -> State:
        surfaces, (figure, node, year, _) = self.surfaces(unknowns), self.measurements.pieces
        predicted, slopes = self.measurements.predicted(surfaces)
        residuals = (
            self.measurements.rows.value.to_numpy() - predicted - self.layout.loadings @ unknowns
        )
        scores, deaths = self.weights * residuals, None
        value, gradient = -float(scores @ residuals) / 2, np.zeros(surfaces.shape)
        for surface in np.flatnonzero(slopes.any(axis=0)):
            sums = np.bincount(
                node * surfaces.shape[2] + year,
                slopes[:, surface] * scores[figure],
                surfaces[0].size,
            )
            gradient[surface] = sums.reshape(surfaces.shape[1:])
        if self.deaths:
            cells = slice(None), self.death_nodes[:, None], self.deaths.years
            deaths = DeathsFit(self.deaths, np.ascontiguousarray(surfaces[cells]), self.rough)
            value += deaths.value
            gradient[cells] += deaths.gradient()
        total = self.pulled_back(gradient) + scores @ self.layout.loadings
        return State(surfaces, predicted, slopes, residuals, deaths, value, total)

    def value_and_gradient(self, unknowns: np.ndarray) -> tuple[float, np.ndarray]:
        state = self.state(unknowns)
        return state.value, state.gradient

    def reestimated(self, unknowns: np.ndarray, freedom: float) -> Likelihood:
        deaths = self.state(unknowns).deaths
        return replace(self, deaths=deaths.reestimated(freedom)) if deaths else self

    def jacobian(self, state: State, node: int) -> tuple[np.ndarray, np.ndarray]:
        """A node's figures, and their derivatives by the shared unknowns and then its own."""
        design, layout = self.design, self.layout
        figures, pieces, starts, loadings, columns = layout.by_node[node]
        own = (
            layout.bounds[node + 1] - layout.bounds[node]
            if node < design.units
            else len(design.own)
        )
        found = np.zeros((len(figures), layout.shared + own))
        if len(figures):
            years, slopes = self.measurements.pieces[2][pieces], state.slopes[pieces]
            slopes[:, rates.REGISTRATION] *= design.open[node, years, None]
            rows = np.add.reduceat(design.rows(node, years, slopes), starts)
            found[:, : design.shared] = rows[:, : design.shared]
            found[:, layout.shared : layout.shared + len(design.own)] = rows[:, design.shared :]
            shift = layout.bounds[min(node, design.units)] - layout.shared
            found[:, np.where(columns < layout.shared, columns, columns - shift)] = loadings
        return figures, found

    def rows_of(self, state: State, figures: np.ndarray) -> np.ndarray:
        """The derivatives of a few figures, given in order, by all the unknowns."""
        layout, found = self.layout, np.zeros((len(figures), len(self.layout.priors)))
        for node in np.unique(self.measurements.rows.node.to_numpy()[figures]):
            among, rows = self.jacobian(state, node)
            places, rows = np.flatnonzero(np.isin(figures, among)), rows[np.isin(among, figures)]
            found[places, : layout.shared], own = rows[:, : layout.shared], rows[:, layout.shared :]
            if node < self.design.units:
                found[places, layout.bounds[node] : layout.bounds[node + 1]] = own
            else:
                mix = self.design.mixes[node - self.design.units]
                found[places[:, None, None], layout.own] = own[:, None] * mix[:, None]
        return found

    def own_of(self, node: int, unknowns: np.ndarray) -> np.ndarray:
        """A unit's block of `unknowns[unknown, ...]`, or a larger node's mean of their weights."""
        if node < self.design.units:
            return unknowns[self.layout.bounds[node] : self.layout.bounds[node + 1]]
        return np.tensordot(
            self.design.mixes[node - self.design.units], unknowns[self.layout.own], 1
        )

    def curvature(self, unknowns: np.ndarray) -> Arrow:
        """The Gauss-Newton approximation, which is positive definite everywhere."""
        design, layout, state = self.design, self.layout, self.state(unknowns)
        count, columns = layout.shared, len(design.own)
        shared = np.zeros((count, count))
        ties: list[tuple[np.ndarray, np.ndarray]] = []
        for nodes in batches(range(design.units, len(design.open))):
            of_shared, blocks, borders = self._information(state, nodes)
            shared += of_shared
            ties += map(_as_rows, blocks, borders)
        tying = np.vstack([np.zeros((0, count)), *(of_shared for of_shared, _ in ties)])
        of_own = np.vstack([np.zeros((0, columns)), *(each for _, each in ties)]).T
        mixes = np.repeat(design.mixes, [len(each) for each, _ in ties], axis=0)
        border = np.zeros((layout.bounds[-1] - count, count + len(tying)))

        def fill_border(units: range) -> tuple[np.ndarray, list[np.ndarray]]:
            of_shared, blocks, borders = self._information(state, units)
            for unit, rows in zip(units, borders, strict=True):
                start = layout.bounds[unit] - count
                border[start : start + len(rows), :count] = rows
                border[start : start + columns, count:] = of_own * mixes[:, unit]
            return of_shared, blocks

        blocks = []
        for of_shared, some in in_threads(fill_border, batches(range(design.units))):
            shared += of_shared
            blocks += some
        return Arrow(shared - tying.T @ tying, blocks, border, tying)

    def _information(
        self, state: State, nodes: range
    ) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """These nodes' information on the shared unknowns, and each one's block and border."""
        design, count, columns = self.design, self.layout.shared, len(self.design.own)
        of_shared, blocks, borders = [], [], []
        for node in nodes:
            figures, rows = self.jacobian(state, node)
            rows *= np.sqrt(self.weights[figures])[:, None]
            of_shared.append(rows[:, :count])
            blocks.append(rows[:, count:].T @ rows[:, count:])
            borders.append(rows[:, count:].T @ rows[:, :count])
        rows = np.vstack(of_shared)
        shared = rows.T @ rows

        places = np.flatnonzero(np.isin(self.death_nodes, nodes))
        if self.deaths and state.deaths and len(places):
            counting, years = self.death_nodes[places], self.deaths.years
            weights = np.stack([state.deaths.information(place) for place in places.tolist()])
            is_open = design.open[counting[:, None], years, None, None]
            weights[..., rates.REGISTRATION, :] *= is_open
            weights[..., rates.REGISTRATION] *= is_open
            of_deaths, of_own = design.information(counting, years, weights)
            shared[: design.shared, : design.shared] += of_deaths
            for place, own in zip(counting - nodes.start, of_own, strict=True):
                borders[place][:columns, : design.shared] += own[:, : design.shared]
                blocks[place][:columns, :columns] += own[:, design.shared :]
        return shared, blocks, borders


def _as_rows(block: np.ndarray, border: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fewest rows, by the shared unknowns and the own, that give a block and its border."""
    values, vectors = np.linalg.eigh(block)
    kept = values > max(1e-10 * values.max(initial=0), 1e-6)
    return (vectors[:, kept] / np.sqrt(values[kept])).T @ border, (
        vectors[:, kept] * np.sqrt(values[kept])
    ).T
