"""One cone's rows of the constraint matrix, in the forms that make AᵀF″A cheap."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector

T = TypeVar("T")

# Below this many entries, a sparse product costs more in overhead than a dense one does in arithmetic.
SMALL_MATRIX = 8_000
DENSE_FILL = 0.15
# Up to this many entries, NumPy multiplies by a sparse matrix in less time than SciPy takes to start.
FEW_ENTRIES = 1000


def suits_dense(matrix: Sparse) -> bool:
    """Tell whether products with a sparse matrix would be faster with its dense form."""
    entries = matrix.shape[0] * matrix.shape[1]
    return bool(entries <= SMALL_MATRIX or matrix.nnz >= DENSE_FILL * entries)


def products(matrix: Matrix | Sparse) -> tuple[Callable[[Vector], Vector], Callable[[Vector], Vector]]:
    """Return the products of a vector with a matrix and with its transpose, by whatever has the least overhead."""
    if isinstance(matrix, np.ndarray):
        return matrix.dot, matrix.T.dot
    if len(matrix.data) > FEW_ENTRIES:
        return matrix.__matmul__, matrix.T.__matmul__
    (height, width), entries, columns = matrix.shape, matrix.data, matrix.indices.astype(np.intp)
    rows = np.arange(height).repeat(np.diff(matrix.indptr))
    return (
        lambda x: np.bincount(rows, entries * x[columns], height).astype(float, copy=False),
        lambda z: np.bincount(columns, entries * z[rows], width).astype(float, copy=False),
    )


def row_span(matrix: Sparse, span: slice) -> Sparse:
    """Return `matrix[span]` of a CSR matrix, several times faster."""
    starts = matrix.indptr[span.start : span.stop + 1]
    entries = slice(starts[0], starts[-1])
    arrays = matrix.data[entries], matrix.indices[entries], starts - starts[0]
    return scipy.sparse.csr_array(arrays, (len(starts) - 1, matrix.shape[1]))


def with_entries(pattern: Sparse, entries: Vector) -> Sparse:
    """Return a matrix that shares its indices with `pattern`. SciPy's constructor would check them all again."""
    matrix = copy.copy(pattern)
    matrix.data = entries
    return matrix


class Rows:
    """A block A of rows, restricted to the k `columns` in which it has entries. It lasts for a whole solve."""

    def __init__(self, matrix: Matrix | Sparse) -> None:
        full = matrix if isinstance(matrix, scipy.sparse.csr_array) else scipy.sparse.csr_array(matrix)
        self.columns: Indices = np.flatnonzero(np.bincount(full.indices, minlength=full.shape[1]))
        self.shape = (full.shape[0], len(self.columns))
        position = np.zeros(full.shape[1], dtype=full.indices.dtype)
        position[self.columns] = np.arange(len(self.columns))
        self.sparse: Sparse = scipy.sparse.csr_array((full.data, position[full.indices], full.indptr), self.shape)
        self.prefers_dense = suits_dense(self.sparse)
        self._is_full = self.sparse.nnz >= DENSE_FILL * self.shape[0] * self.shape[1]
        self._block_layouts: dict[tuple[int, ...], tuple[Sparse, Indices, Vector, Indices]] = {}
        self._analyses: dict[Callable[..., Any], Any] = {}

    @cached_property
    def dense(self) -> Matrix:
        return self.sparse.toarray()

    @cached_property
    def diagonal(self) -> Vector | None:
        """The diagonal of A, if A is square and has no other entries."""
        order = self.shape[0]
        steps = np.arange(order + 1)
        if self.shape[1] == order and np.array_equal(self.sparse.indptr, steps):
            return self.sparse.data if np.array_equal(self.sparse.indices, steps[:-1]) else None
        return None

    @cached_property
    def _transpose(self) -> Matrix | Sparse:
        return self.dense.T if self.prefers_dense else self.sparse.T.tocsr()

    @cached_property
    def _vector_transpose_product(self) -> Callable[[Vector], Vector]:
        return products(self.dense if self.prefers_dense else self.sparse)[1]

    @cached_property
    def _entry_rows(self) -> Indices:
        return np.repeat(np.arange(self.shape[0]), np.diff(self.sparse.indptr))

    def analysis(self, analyse: Callable[["Rows"], T]) -> T:
        """Return `analyse(self)`, computed once: a cone's own study of A, or its scratch space."""
        if analyse not in self._analyses:
            self._analyses[analyse] = analyse(self)
        return self._analyses[analyse]

    def transpose_product(self, values: Vector | Matrix) -> Vector | Matrix:
        """Return Aᵀ values."""
        return self._vector_transpose_product(values) if values.ndim == 1 else self._transpose @ values

    def scaled(self, weights: Vector) -> Matrix | Sparse:
        """Return diag(weights) A. A sparse answer has A's pattern, whatever the weights."""
        if self._is_full:
            return weights[:, None] * self.dense
        return with_entries(self.sparse, self.sparse.data * weights[self._entry_rows])

    def block_product(self, blocks: Matrix) -> Matrix | Sparse:
        """Return R A, where R is block diagonal and `blocks` has shape (count, height, width).

        A sparse answer has the same pattern for any blocks of that shape.
        """
        count, height, width = blocks.shape
        if self._is_full:
            return (blocks @ self.dense.reshape(count, width, self.shape[1])).reshape(count * height, self.shape[1])
        if blocks.shape not in self._block_layouts:
            self._block_layouts[blocks.shape] = self._block_layout(count, height, width)
        pattern, sources, factors, targets = self._block_layouts[blocks.shape]
        entries = np.bincount(targets, blocks.take(sources) * factors, len(pattern.data))
        return with_entries(pattern, entries.astype(float, copy=False))

    def _block_layout(self, count: int, height: int, width: int) -> tuple[Sparse, Indices, Vector, Indices]:
        """Return the pattern of R A, and for each product in it: the place in R, A's entry, and the place in R A."""
        owners, inner = np.divmod(self._entry_rows, width)
        rows = owners * height + np.arange(height)[:, None]
        keys, targets = np.unique((rows * self.shape[1] + self.sparse.indices).ravel(), return_inverse=True)
        starts = keys.searchsorted(np.arange(count * height + 1) * self.shape[1])
        shape = (count * height, self.shape[1])
        pattern = scipy.sparse.csr_array((np.zeros(len(keys)), keys % self.shape[1], starts), shape)
        return pattern, (rows * width + inner).ravel(), np.tile(self.sparse.data, height), targets

    def congruence(self, symmetric: Matrix) -> Matrix:
        """Return Aᵀ S A for a dense symmetric S."""
        return self._transpose @ (self._transpose @ symmetric).T
