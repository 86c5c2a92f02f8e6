"""The likelihood of all the evidence, with its gradient and curvature by the unknowns.

The unknowns stand in this order: the shared weights of the terms, the shared errors of figures, and
then for each unit its own weights and its own errors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.design import Design
from brasshouse.estimation.model.evidence.deaths import Deaths, DeathsFit
from brasshouse.estimation.model.measurements import SHARED, Measurements
from brasshouse.estimation.model.solve.arrow import Arrow
from brasshouse.estimation.model.solve.sizes import Prior, Sizes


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
        return cls(
            shared=int((unit == SHARED).sum()),
            bounds=np.searchsorted(unit[order], np.arange(design.units + 1)),
            own=own,
            scales=by_unknown,
            errors=of_errors,
            priors=[priors[each] for each in order],
            loadings=sparse.csr_array(
                (loadings.data, (loadings.row, of_errors[loadings.col])),
                shape=(loadings.shape[0], len(unit)),
            ),
        )

    def sizes(self) -> Sizes:
        distinct = {prior.name: prior for prior in self.priors}
        places = {name: place for place, name in enumerate(distinct)}
        return Sizes.at_medians(
            list(distinct.values()),
            np.array([places[each.name] for each in self.priors]),
            self.scales,
        )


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

    @cached_property
    def _by_node(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
        """Each node's figures; their pieces; where each figure's begin; and their errors' loadings,
        with the unknowns that those belong to."""
        figure, node, *_ = self.measurements.pieces
        order = np.argsort(node, kind="stable")
        found = []
        for pieces in np.split(
            order, np.searchsorted(node[order], np.arange(1, len(self.design.open)))
        ):
            figures, starts = np.unique(figure[pieces], return_index=True)
            loadings = self.layout.loadings[figures]
            columns, which = np.unique(loadings.indices, return_inverse=True)
            dense = np.zeros((len(figures), len(columns)))
            dense[np.repeat(np.arange(len(figures)), np.diff(loadings.indptr)), which] = (
                loadings.data
            )
            found.append((figures, pieces, starts, dense, columns))
        return found

    def jacobian(self, state: State, node: int) -> tuple[np.ndarray, np.ndarray]:
        """A node's figures, and their derivatives by the shared unknowns and then its own."""
        design, layout = self.design, self.layout
        figures, pieces, starts, loadings, columns = self._by_node[node]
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
        count, national, columns = layout.shared, len(design.national), len(design.own)
        counting = {node: place for place, node in enumerate(self.death_nodes.tolist())}
        shared, total, waiting = np.zeros((count, count)), 0.0, []

        def own_part(node: int) -> tuple[np.ndarray, np.ndarray]:
            """The node's block and its border. What it gives the shared unknowns is added up."""
            nonlocal total
            figures, rows = self.jacobian(state, node)
            rows *= np.sqrt(self.weights[figures])[:, None]
            waiting.append(rows[:, :count])
            if len(waiting) > 50:
                add_waiting()
            block, border = rows[:, count:].T @ rows[:, count:], rows[:, count:].T @ rows[:, :count]
            if state.deaths and self.deaths and node in counting:
                weights = state.deaths.information(counting[node])
                is_open = design.open[node, self.deaths.years, None, None]
                weights[:, rates.REGISTRATION] *= is_open
                weights[:, :, rates.REGISTRATION] *= is_open
                total = total + weights
                varying, own = np.split(
                    design.information(node, self.deaths.years, weights), [len(design.varying)]
                )
                shared[national : design.shared, : design.shared] += varying[:, : design.shared]
                shared[:national, national : design.shared] += varying[:, :national].T
                border[:columns, : design.shared] += own[:, : design.shared]
                block[:columns, :columns] += own[:, design.shared :]
            return block, border

        def add_waiting() -> None:
            rows = np.vstack([np.zeros((0, count)), *waiting])
            shared[:] += rows.T @ rows
            waiting.clear()

        ties = [_as_rows(*own_part(node)) for node in range(design.units, len(design.open))]
        tying = np.vstack([np.zeros((0, count)), *(of_shared for of_shared, _ in ties)])
        of_own = np.vstack([np.zeros((0, columns)), *(each for _, each in ties)]).T
        mixes = np.repeat(design.mixes, [len(each) for each, _ in ties], axis=0)
        blocks, border = [], np.zeros((layout.bounds[-1] - count, count + len(tying)))
        for unit, start in enumerate(layout.bounds[:-1] - count):
            block, border[start : layout.bounds[unit + 1] - count, :count] = own_part(unit)
            border[start : start + columns, count:] = of_own * mixes[:, unit]
            blocks.append(block)
        add_waiting()
        if self.deaths and state.deaths:
            shared[:national, :national] += design.information(
                0, self.deaths.years, np.asarray(total), True
            )[:, :national]
        return Arrow(shared - tying.T @ tying, blocks, border, tying)


def _as_rows(block: np.ndarray, border: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fewest rows [by the shared unknowns, by the own] whose products give a block and border."""
    values, vectors = np.linalg.eigh(block)
    kept = values > max(1e-10 * values.max(initial=0), 1e-6)
    return (vectors[:, kept] / np.sqrt(values[kept])).T @ border, (
        vectors[:, kept] * np.sqrt(values[kept])
    ).T
