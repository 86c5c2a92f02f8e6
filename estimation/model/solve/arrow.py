"""The Cholesky factor of a precision matrix that is an arrow, but for a few rows.

The unknowns are the shared ones, followed by one block for each area. Blocks meet only the shared
unknowns, so each is eliminated alone and leaves a Schur complement. The cost is linear in blocks.

An observation of a sum of areas ties their blocks together. With such rows R the precision is
A + R'R, which is the Schur complement of the bordered matrix [[A, R'], [R, -I]]. So each row adds
one column to the arrow's border, and the blocks stay apart.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, lapack

from brasshouse.estimation.threads import THREADS, batches, in_threads

MANY_VECTORS = 20  # so many are worth dividing between threads


@dataclass(frozen=True)
class Arrow:
    """The negative Hessian of a log likelihood."""

    shared: np.ndarray  # [shared, shared]
    blocks: list[np.ndarray]
    border: np.ndarray  # [the blocks' unknowns, the shared ones and then the tying rows]
    ties: np.ndarray  # [tying row, shared]


@dataclass(frozen=True)
class Factor:
    """A square root of the covariance: the inverse of an arrow plus a diagonal prior precision."""

    blocks: list[np.ndarray]  # as in the arrow
    precision: np.ndarray
    inverses: list[np.ndarray]  # of each block's lower Cholesky factor
    border: np.ndarray  # the arrow's, times those inverses
    corner: np.ndarray  # the Schur complement, without the shared unknowns' prior
    count: int  # of shared unknowns

    @classmethod
    def of(cls, arrow: Arrow, precision: np.ndarray) -> Factor:
        """The arrow's border is overwritten, since it is by far the largest array."""
        count, border, rows = len(arrow.shared), arrow.border, _slices(arrow.blocks)

        def eliminate(blocks: range) -> tuple[list[np.ndarray], np.ndarray]:
            inverses = []
            for each in blocks:
                prior = np.diag(precision[count:][rows[each]])
                inverses.append(_inverse_root(arrow.blocks[each] + prior))
                border[rows[each]] = inverses[-1] @ border[rows[each]]
            theirs = border[rows[blocks[0]].start : rows[blocks[-1]].stop]
            return inverses, theirs.T @ theirs

        corner = np.block([[arrow.shared, arrow.ties.T], [arrow.ties, -np.eye(len(arrow.ties))]])
        inverses = []
        for some, eliminated in in_threads(eliminate, batches(range(len(rows)))):
            inverses += some
            corner -= eliminated
        return cls(arrow.blocks, precision, inverses, border, corner, count)

    def with_precision(self, precision: np.ndarray) -> Factor:
        """The factor under another prior. It costs little if only the shared unknowns' differs."""
        count = self.count
        if np.array_equal(precision[count:], self.precision[count:]):
            return Factor(self.blocks, precision, self.inverses, self.border, self.corner, count)
        return Factor.of(replace(self._arrow, border=self._arrow.border.copy()), precision)

    @cached_property
    def rows(self) -> list[slice]:
        return _slices(self.blocks)

    @cached_property
    def _arrow(self) -> Arrow:
        """The arrow that was factorised, with its border restored."""
        count, border = self.count, np.empty_like(self.border)
        for block, inverse, rows in zip(self.blocks, self.inverses, self.rows, strict=True):
            root = (block + np.diag(self.precision[count:][rows])) @ inverse.T
            border[rows] = root @ self.border[rows]
        corner = self.corner + self.border.T @ self.border
        return Arrow(corner[:count, :count], self.blocks, border, corner[count:, :count])

    @cached_property
    def _corner_roots(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The root of the shared unknowns' covariance, with the tying rows' multipliers below it.

        Next come the matrix of a square-root update for those rows (Andrews 1968), and the root of
        the covariance that they remove.
        """
        count = self.count
        values, vectors = np.linalg.eigh(-self.corner[count:, count:])
        gain = (vectors / values) @ vectors.T @ self.corner[count:, :count]
        marginal = self.corner[:count, :count] + self.corner[:count, count:] @ gain
        root = _inverse_root(marginal + np.diag(self.precision[:count])).T
        update = (vectors / (values + np.sqrt(values))) @ vectors.T
        return np.vstack([root, gain @ root]), update, vectors / np.sqrt(values)

    def root(self, noise: np.ndarray) -> np.ndarray:
        """Turn independent standard normal `noise[unknown, ...]` into draws around zero."""
        count, (root, update, _) = self.count, self._corner_roots
        corner = root @ noise[:count]
        corner[count:] += update @ (self.border[:, count:].T @ noise[count:])
        own = noise[count:] - self.border @ corner
        for inverse, rows in zip(self.inverses, self.rows, strict=True):
            own[rows] = inverse.T @ own[rows]
        return np.concatenate([corner[:count], own])

    def root_transposed(self, vectors: np.ndarray) -> np.ndarray:
        count, (root, update, _) = self.count, self._corner_roots
        own = vectors[count:].copy()
        for inverse, rows in zip(self.inverses, self.rows, strict=True):
            own[rows] = inverse @ own[rows]
        corner = -(self.border.T @ own)
        own += self.border[:, count:] @ (update @ corner[count:])
        corner[:count] += vectors[:count]
        return np.concatenate([root.T @ corner, own])

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """The covariance times `vectors[unknown, ...]`."""
        if vectors.ndim == 1 or vectors.shape[1] < MANY_VECTORS:
            return self._solve(vectors)
        return np.hstack(list(in_threads(self._solve, np.array_split(vectors, THREADS, axis=1))))

    def _solve(self, vectors: np.ndarray) -> np.ndarray:
        return self.root(self.root_transposed(vectors))

    def variances(self) -> np.ndarray:
        """The diagonal of the covariance. Single precision is ample here, and twice as fast."""
        count, (root, _, removed) = self.count, self._corner_roots
        single = root.astype(np.float32)

        def of_blocks(blocks: range) -> np.ndarray:
            roots = [(self.inverses[each].T, self.border[self.rows[each]]) for each in blocks]
            gain = np.vstack([np.matmul(own, border, dtype=np.float32) for own, border in roots])
            alone = np.concatenate([_squares(own) for own, _ in roots])
            return np.asarray(alone + _squares(gain @ single) - _squares(gain[:, count:] @ removed))

        of_own = in_threads(of_blocks, batches(range(len(self.blocks))))
        return np.concatenate([_squares(root[:count]), *of_own])


def _squares(rows: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def _slices(blocks: list[np.ndarray]) -> list[slice]:
    ends = np.cumsum([len(block) for block in blocks], dtype=int).tolist()
    return [slice(end - len(block), end) for block, end in zip(blocks, ends, strict=True)]


def _inverse_root(matrix: np.ndarray) -> np.ndarray:
    if not len(matrix):
        return matrix
    return np.asarray(lapack.dtrtri(cholesky(matrix, lower=True), lower=1, overwrite_c=1)[0])
