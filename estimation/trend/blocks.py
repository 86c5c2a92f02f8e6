"""A symmetric matrix with one dense block per area, held as the pairs of its lower triangle."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from brasshouse.estimation.trend.prior import Floats, Ints

PADDING = 1.2  # blocks within this ratio of size are padded to one size and multiplied together


class Blocks:
    """Matrices that multiply these have a row for each of `padded`, with the points at `rows`."""

    def __init__(self, area: Ints) -> None:
        _, starts, sizes = np.unique(area, return_index=True, return_counts=True)
        self.rows = np.zeros(len(area), np.int64)
        self._stacks: list[tuple[slice, slice, int]] = []  # cells, rows and size of like blocks
        pairs, diagonal = [], []
        cell = row = 0
        left = np.argsort(-sizes, kind="stable")
        while len(left):
            size, first_cell, first_row = int(sizes[left[0]]), cell, row
            alike = sizes[left] * PADDING + 2 >= size
            for start, count in zip(starts[left[alike]], sizes[left[alike]], strict=True):
                i, j = np.tril_indices(count)
                pairs.append([start + i, start + j, cell + i * size + j])
                diagonal.append(cell + np.arange(size) * (size + 1))
                self.rows[start : start + count] = row + np.arange(count)
                cell, row = cell + size * size, row + size
            self._stacks.append((slice(first_cell, cell), slice(first_row, row), size))
            left = left[~alike]
        self.padded = row
        self.first, self.second, self._cells = np.hstack(pairs)
        self.occurrences = np.where(self.first == self.second, 1.0, 2.0)
        self._diagonal = np.concatenate(diagonal)
        self._factor, self._inverse, self._product = np.zeros((3, cell))
        self._transposed = [block.T for stack in self._split(self._factor) for block in stack]

    def _split(self, cells: Floats) -> list[Floats]:
        return [cells[part].reshape(-1, size, size) for part, _, size in self._stacks]

    def _split_rows(self, matrix: Floats) -> list[Floats]:
        return [matrix[part].reshape(-1, size, matrix.shape[1]) for _, part, size in self._stacks]

    def pad(self, matrix: Floats) -> Floats:
        padded = np.zeros((self.padded, matrix.shape[1]))
        padded[self.rows] = matrix
        return padded

    def invert(self, pairs: Floats) -> float:
        """Hold the inverse of this matrix from now on. Returns its log determinant."""
        self._factor[self._diagonal] = 1
        self._factor[self._cells] = pairs
        for block in self._transposed:  # LAPACK works in place, on the upper triangle
            if dpotrf(block, 0, 0, 1)[1] or dtrtri(block, 0, 0, 1)[1]:
                self._factor[:] = 0
                raise np.linalg.LinAlgError("a covariance is not positive definite")
        return float(-2 * np.log(self._factor[self._diagonal]).sum())

    def whiten(self, matrix: Floats, *, transposed: bool = False) -> Floats:
        """Multiply by the triangular root R of the inverse, which is R' R, or else by R'."""
        product = np.empty_like(matrix)
        stacks = self._split(self._factor), self._split_rows(matrix), self._split_rows(product)
        for root, given, out in zip(*stacks, strict=True):
            np.matmul(root.mT if transposed else root, given, out=out)
        return product

    def solve(self, matrix: Floats) -> Floats:
        return self.whiten(self.whiten(matrix), transposed=True)

    def inverse_minus(self, root: Floats) -> Floats:
        """The pairs of (inverse - root root'), within the blocks."""
        for own, out in zip(self._split(self._factor), self._split(self._inverse), strict=True):
            np.matmul(own.mT.copy(), own, out=out)
        for part, out in zip(self._split_rows(root), self._split(self._product), strict=True):
            np.matmul(part, part.mT, out=out)
        np.subtract(self._inverse, self._product, out=self._product)
        return np.asarray(self._product.take(self._cells))
