"""Smooth curves by area, sex and year, fitted to readings of them by Gaussian-process regression.

    curve of an undivided area = terms shared by all areas + regressors + terms of its own
    curve of a larger area     = the weighted mean of its parts' curves

A reading is any weighted mean of one area's curve, such as its mean between two censuses. All is
Gaussian, so the posterior has a closed form, and one area's draws are made without the others'.
The sizes of the terms are learned from the marginal likelihood and then held fixed.

A cell is a sex and a year, with the years of one sex together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve, solve_triangular

from brasshouse.estimation import mirrored
from brasshouse.estimation.registry.tree import WeightedTree

SIZE_DOUBT = 0.55  # standard deviation of the log of a learned size
SIZES = np.exp(SIZE_DOUBT * np.array([-2.4, -1.2, 0, 1.2, 2.4]))
LEARNING_AREAS = 40  # more than these tell little more about the sizes


@dataclass(frozen=True)
class Term:
    """One Gaussian part of the curves. Terms with the same `size` have one learned multiplier."""

    covariance: np.ndarray  # [cell, cell]
    shared: bool
    size: str = ""
    widths: np.ndarray | None = None  # [area, year]: multiplies the term

    def scale(self, area: int) -> np.ndarray:
        """[cell]: the multiplier in this area."""
        widths = np.ones(1) if self.widths is None else self.widths[area]
        return np.resize(widths, len(self.covariance))


@dataclass(frozen=True)
class Readings:
    """What is observed of one area's curve."""

    weights: np.ndarray  # [reading, cell]
    value: np.ndarray
    covariance: np.ndarray  # of the errors that other areas do not share
    biases: np.ndarray  # [reading, bias]: its share in each standard normal error that they do

    @staticmethod
    def joined(several: Sequence["Readings"]) -> "Readings":
        """Readings whose own errors are independent, as one set."""
        return Readings(
            np.vstack([each.weights for each in several]),
            np.concatenate([each.value for each in several]),
            block_diag(*(each.covariance for each in several)),
            np.vstack([each.biases for each in several]),
        )


def matern(years: np.ndarray, length: float) -> np.ndarray:
    """The correlation between years of a smooth curve (Matern 3/2)."""
    distance = np.sqrt(3) * np.abs(years[:, None] - years) / length
    return np.asarray((1 + distance) * np.exp(-distance))


def by_sex(covariance: np.ndarray, sexes: int, correlation: float) -> np.ndarray:
    """From a covariance between years to one between cells."""
    return np.kron(correlation + (1 - correlation) * np.eye(sexes), covariance)


def sex_weights(sex: np.ndarray, by_year: np.ndarray, sexes: int) -> np.ndarray:
    """[reading, cell] from weights [reading, year]. Sex 2 is both, and reads their mean."""
    of_sex = np.array([[1, 0], [0, 1], [0.5, 0.5]])[sex] if sexes == 2 else np.ones((len(sex), 1))
    return np.reshape(of_sex[:, :, None] * by_year[:, None], (len(sex), sexes * by_year.shape[1]))


class Curves:
    """The curves' posterior. `regressors[area, year, column]` have standard normal effects."""

    def __init__(
        self,
        tree: WeightedTree,
        terms: Sequence[Term],
        regressors: np.ndarray,
        readings: Mapping[int, Readings],
        draws: int,
        seed: int,
    ) -> None:
        self._tree, self._regressors, self._readings = tree, regressors, readings
        self._draws, self._seed, self._cells = draws, seed, len(terms[0].covariance)
        self._own = [term for term in terms if not term.shared]
        self._shared = [(term, _root(term.covariance)) for term in terms if term.shared]
        biases = max((each.biases.shape[1] for each in readings.values()), default=0)
        self._size_of_column = [term.size for term, root in self._shared for _ in root.T]
        self._size_of_column += [""] * (regressors.shape[-1] + biases)
        self.sizes = self._learn_sizes([term.size for term in terms])
        self._effects = self._shared_effects()
        self._pulls: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
        for area in sorted(readings, key=lambda area: tree.sizes[area]):
            if tree.parts[area]:
                self._pull_parts(area)

    def means(self) -> np.ndarray:
        """The posterior means of all areas, as [area, sex, year]."""
        means = np.zeros((len(self._tree.areas), self._cells))
        for area in np.flatnonzero([not parts for parts in self._tree.parts]).tolist():
            means[area] = self._undivided(area, 0)[0][:, 0]
        return self._tree.averaged(means.reshape(len(means), -1, self._regressors.shape[1]))

    def draws(self, area: int) -> np.ndarray:
        """One area's curve as [sex, year, its mean and then the draws]."""
        parts = self._members(area)
        curve = sum(share[:, None] * self._undivided(part, self._draws)[0] for part, share in parts)
        return np.reshape(curve, (-1, self._regressors.shape[1], 1 + self._draws))

    def _members(self, area: int) -> list[tuple[int, np.ndarray]]:
        return [(part, np.resize(share, self._cells)) for part, share in self._tree.undivided(area)]

    def _design(self, area: int) -> np.ndarray:
        """[cell, column]: how an undivided area's curve follows the shared effects."""
        sexes = self._cells // self._regressors.shape[1]
        columns = [term.scale(area)[:, None] * root for term, root in self._shared]
        return np.hstack([*columns, np.tile(self._regressors[area], (sexes, 1))])

    def _seen(self, area: int) -> tuple[np.ndarray, list[np.ndarray]]:
        """What the area's readings see of the shared effects, and of each own term."""
        readings = self._readings[area]
        design, own = 0.0, [0.0 * readings.covariance for _ in self._own]
        for part, share in self._members(area):
            design = design + (readings.weights * share) @ self._design(part)
            for term, total in zip(self._own, own, strict=True):
                weights = readings.weights * share * term.scale(part)
                total += weights @ term.covariance @ weights.T
        return np.c_[design, readings.biases, readings.value], own

    def _products(
        self, seen: Mapping[int, tuple[np.ndarray, list[np.ndarray]]], sizes: Mapping[str, float]
    ) -> tuple[np.ndarray, float]:
        """[X y]' C^-1 [X y] and ln det C, with C the covariance within each of these areas."""
        rows, log_determinant = [np.zeros((0, len(self._size_of_column) + 1))], 0.0
        for area, (design, own) in seen.items():
            parts = (
                sizes[term.size] ** 2 * each for term, each in zip(self._own, own, strict=True)
            )
            root = np.linalg.cholesky(sum(parts, self._readings[area].covariance))
            rows.append(solve_triangular(root, design, lower=True, check_finite=False))
            log_determinant += 2 * np.log(root.diagonal()).sum()
        whitened = np.vstack(rows)
        return whitened.T @ whitened, log_determinant

    def _solve(
        self, products: np.ndarray, sizes: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns' sizes, a root of their effects' precision, and the whitened mean."""
        scale = np.array([sizes[name] for name in self._size_of_column])
        root = np.linalg.cholesky(np.eye(len(scale)) + products[:-1, :-1] * scale * scale[:, None])
        return scale, root, solve_triangular(root, scale * products[:-1, -1], lower=True)

    def _learn_sizes(self, names: Sequence[str]) -> dict[str, float]:
        """Each size in turn takes its posterior mean over a few values, given the others."""
        sizes, areas = dict.fromkeys(["", *names], 1.0), list(self._readings)
        seen = {area: self._seen(area) for area in areas[:: len(areas) // LEARNING_AREAS + 1]}
        own = {term.size for term in self._own}
        for name in sorted(sizes, key=lambda name: name not in own) if seen else ():
            deviances, products = [], None
            for size in SIZES if name else ():
                tried = {**sizes, name: size}
                if products is None or name in own:
                    products, log_determinant = self._products(seen, tried)
                _, root, mean = self._solve(products, tried)
                misfit = products[-1, -1] - mean @ mean + 2 * np.log(root.diagonal()).sum()
                deviances.append(misfit + log_determinant + (np.log(size) / SIZE_DOUBT) ** 2)
            if name:
                weights = np.exp((min(deviances) - np.array(deviances)) / 2)
                sizes[name] = float(np.exp(np.average(np.log(SIZES), weights=weights)))
        return sizes

    def _shared_effects(self) -> np.ndarray:
        """[column, mean and draws]."""
        products, areas = self._products({}, self.sizes)[0], list(self._readings)
        for first in range(0, len(areas), LEARNING_AREAS):
            seen = {area: self._seen(area) for area in areas[first : first + LEARNING_AREAS]}
            products += self._products(seen, self.sizes)[0]
        scale, root, mean = self._solve(products, self.sizes)
        whitened = mean[:, None] + self._noise(len(self._tree.areas), len(mean), self._draws)
        return np.asarray(scale[:, None] * solve_triangular(root.T, whitened))

    def _noise(self, stream: int, rows: int, draws: int) -> np.ndarray:
        """Standard normal draws led by a zero, and the same at every call."""
        if not draws:
            return np.zeros((rows, 1))
        normal = mirrored.normal(np.random.default_rng([self._seed, stream]), rows, draws)
        return np.asarray(np.c_[np.zeros(rows), normal])

    def _surprise(self, area: int, curve: np.ndarray) -> np.ndarray:
        """The area's readings, less what this curve and the shared biases make of them."""
        readings = self._readings[area]
        biases = self._effects[len(self._effects) - readings.biases.shape[1] :, : curve.shape[1]]
        return np.asarray(
            readings.value[:, None] - readings.weights @ curve - readings.biases @ biases
        )

    def _undivided(self, area: int, draws: int) -> tuple[np.ndarray, np.ndarray]:
        """The curve as [cell, mean and draws], and the posterior covariance of its own terms."""
        design = self._design(area)
        curve = design @ self._effects[: design.shape[1], : 1 + draws]
        covariance = 1e-10 * np.eye(self._cells)
        for term in self._own:
            scale = self.sizes[term.size] * term.scale(area)
            covariance += term.covariance * scale * scale[:, None]
        if readings := self._readings.get(area):
            across = readings.weights @ covariance
            gain = cho_solve(
                cho_factor(across @ readings.weights.T + readings.covariance), across
            ).T
            curve += gain @ self._surprise(area, curve)
            covariance -= gain @ across
        if draws:
            curve += np.linalg.cholesky(covariance) @ self._noise(area, self._cells, draws)
        for share, pull in self._pulls.get(area, ()):
            curve += covariance * share @ pull[:, : 1 + draws]
        return curve, covariance

    def _pull_parts(self, area: int) -> None:
        """Move the own terms of an area's parts to fit what is observed of the whole."""
        readings, members = self._readings[area], self._members(area)
        curve, covariance = np.zeros((self._cells, 1 + self._draws)), 0.0
        for part, share in members:
            own_curve, own_covariance = self._undivided(part, self._draws)
            curve += share[:, None] * own_curve
            covariance = covariance + own_covariance * share * share[:, None]
        noise = self._noise(area, len(readings.value), self._draws)
        surprise = self._surprise(area, curve) - np.linalg.cholesky(readings.covariance) @ noise
        spread = readings.weights @ covariance @ readings.weights.T + readings.covariance
        pull = readings.weights.T @ np.linalg.solve(spread, surprise)
        for part, share in members:
            self._pulls.setdefault(part, []).append((share, pull))


def _root(covariance: np.ndarray) -> np.ndarray:
    """The few columns B for which B B' is all but the covariance."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-5
    vectors = vectors[:, kept]
    # An eigenvector's sign is arbitrary, and must not decide the draws.
    signs = np.where(np.arange(1, len(vectors) + 1) ** 1.5 @ vectors < 0, -1, 1)
    return np.asarray(vectors * signs * np.sqrt(values[kept]))
