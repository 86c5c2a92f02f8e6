"""All the figures as one table, with the model's value of each and the unknowns of their errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.figures import Figures
from brasshouse.estimation.model.solve.sizes import Prior
from brasshouse.estimation.registry.interpolation import overlaps

STEP = 1e-6
SHARED = -1


@dataclass(frozen=True)
class Errors:
    """The unknowns that are errors of figures."""

    priors: list[Prior]
    labels: np.ndarray
    unit: np.ndarray  # the one unit that has all its figures, or else SHARED
    loadings: sparse.csr_array  # [figure, error]


@dataclass(frozen=True)
class Measurements:
    """A figure's period is cut into pieces, one for each calendar year."""

    country: Country
    sets: Sequence[Figures]
    nodes: Sequence[int]  # as places in the tree

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum([0, *(len(each.rows) for each in self.sets)])

    @cached_property
    def rows(self) -> pd.DataFrame:
        types = {
            "area": int,
            "sex": int,
            "source": str,
            "start": float,
            "end": float,
            "value": float,
            "se": float,
            "yearly": bool,
        }
        tables = [
            each.rows.assign(yearly=each.rows.get("yearly", False))[list(types)]
            for each in self.sets
        ]
        rows = pd.concat(tables or [pd.DataFrame(columns=list(types))], ignore_index=True).astype(
            types
        )
        return rows.assign(node=pd.Index(self.nodes).get_indexer(rows.area))

    @cached_property
    def pieces(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The figure, node, year and weight of each, in the order of the figures."""
        years = self.country.years
        start = self.rows.start.to_numpy().clip(years[0], years[-1] + 0.5)
        weights = overlaps(years, start, self.rows.end.to_numpy().clip(start + 0.01, years[-1] + 1))
        figure, year = np.nonzero(weights)
        return figure, self.rows.node.to_numpy()[figure], year, weights[figure, year]

    @cached_property
    def _slices(self) -> list[slice]:
        """Of the pieces, for each set."""
        bounds = np.searchsorted(self.pieces[0], self.starts).tolist()
        return [slice(*pair) for pair in pairwise(bounds)]

    def seen(self, *, yearly: bool) -> np.ndarray:
        """[surface, year]: whether any figure, or any yearly one, depends on it."""
        seen = np.zeros((rates.SURFACES, len(self.country.years)), bool)
        figure, _, year, weight = self.pieces
        taken = self.rows.yearly.to_numpy()[figure] & (weight >= 0.3) if yearly else weight > 0
        for each, pieces in zip(self.sets, self._slices, strict=True):
            seen[
                np.ix_(np.array(each.quantity.depends), np.unique(year[pieces][taken[pieces]]))
            ] = True
        return seen

    @cached_property
    def _points(self) -> list[tuple[np.ndarray, ...]]:
        """For each set: its nodes and years, their people, and each piece's sex and point."""
        figure, node, year, _ = self.pieces
        found: list[tuple[np.ndarray, ...]] = []
        for pieces in self._slices:
            points, which = np.unique(
                node[pieces] * len(self.country.years) + year[pieces], return_inverse=True
            )
            nodes, years = np.divmod(points, len(self.country.years))
            people = np.moveaxis(
                self.country.population[np.array(self.nodes)[nodes], ..., years], 0, -1
            )
            found.append((nodes, years, people, self.rows.sex.to_numpy()[figure[pieces]], which))
        return found

    def predicted(self, surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The model's value of each figure; and its derivatives `[piece, surface]`."""
        figure, _, _, weight = self.pieces
        values, slopes = (
            np.zeros(len(self.rows)),
            np.zeros((len(figure), rates.SURFACES), order="F"),
        )
        for each, pieces, start, points in zip(
            self.sets, self._slices, self.starts, self._points, strict=False
        ):
            nodes, years, people, sex, which = points
            quantity, there, own = each.quantity, surfaces[:, nodes, years], figure[pieces] - start
            at = quantity.of(there, people)
            mean = np.bincount(own, weight[pieces] * at[sex, which])
            values[start : start + len(mean)] = quantity.linked(mean)
            scale = weight[pieces] * quantity.slope(mean)[own] / STEP
            for surface in quantity.depends:
                there[surface] += STEP
                slopes[pieces, surface] = scale * (quantity.of(there, people) - at)[sex, which]
                there[surface] -= STEP
        return values, slopes

    @cached_property
    def errors(self) -> Errors:
        priors, entries = {}, []
        for each, start in zip(self.sets, self.starts, strict=False):
            for error in each.errors:
                loading = np.broadcast_to(np.asarray(error.loading, float), len(each.rows))
                if not len(used := np.flatnonzero(loading)):
                    continue
                label = np.full(len(used), error.prior.name, np.dtypes.StringDType())
                for part in error.group:
                    label += "\t" + np.broadcast_to(np.asarray(part), len(loading))[used].astype(
                        label.dtype
                    )
                priors[error.prior.name] = error.prior
                entries.append((start + used, label.astype(object), loading[used]))
        figure, names, loadings = (
            (np.concatenate(parts) for parts in zip(*entries, strict=True))
            if entries
            else np.zeros((3, 0), int)
        )
        which, labels = pd.factorize(names, sort=True)
        node = pd.Series(self.rows.node.to_numpy()[figure]).groupby(which)
        lowest, highest = node.min().to_numpy(), node.max().to_numpy()
        unit = np.where((lowest == highest) & (highest < len(self.country.units)), highest, SHARED)
        matrix = sparse.csr_array((loadings, (figure, which)), shape=(len(self.rows), len(labels)))
        return Errors([priors[each.split("\t")[0]] for each in labels], labels, unit, matrix)
