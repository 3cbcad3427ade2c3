"""The columns of A, read as symmetric matrices."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse

# Sparse products run this many times slower than dense ones, for each multiplication.
SPARSE_PENALTY = 20
# Up to this many entries in all, the matrices are held dense whatever their fill.
SMALL_STACK = 20_000
_PRODUCTS = 1 << 22


class MatrixColumns:
    """The nonzero symmetric matrices A₁ … Aₖ among the columns of a block of order² rows.

    Each is also held as Bⱼ + Bⱼᵀ, with Bⱼ upper triangular.
    """

    def __init__(self, block: Sparse, order: int) -> None:
        self.order = order
        entries = block.tocoo()
        self.used, owners = np.unique(entries.col, return_inverse=True)
        self.count = len(self.used)
        self._entries, self._owners, self._positions = entries.data, owners, entries.row.astype(np.intp)
        self._shape = (self.count, order * order)
        self.is_small = self.count * order * order <= SMALL_STACK

    @cached_property
    def flat(self) -> Sparse:
        """Row j is Aⱼ."""
        return scipy.sparse.csr_array((self._entries, (self._owners, self._positions)), self._shape)

    @cached_property
    def halves(self) -> Sparse:
        """Row j is Bⱼ."""
        i, j = np.divmod(self._positions, self.order)
        upper = np.minimum(i, j) * self.order + np.maximum(i, j)
        return scipy.sparse.csr_array((self._entries / 2, (self._owners, upper)), self._shape)

    @cached_property
    def upper_support(self) -> tuple[Indices, Sparse]:
        """The positions at which some Bⱼ has an entry, and `halves` restricted to them."""
        return _restricted(self.halves)

    @cached_property
    def support(self) -> tuple[Indices, Sparse]:
        """The positions at which some Aⱼ has an entry, and `flat` restricted to them."""
        return _restricted(self.flat)

    @cached_property
    def row_groups(self) -> list[tuple[Indices, Indices, Sparse]]:
        """For each r, the j whose Bⱼ has r nonzero rows, the numbers of those rows, and the rows themselves."""
        stacked = self.halves.reshape((self.count * self.order, self.order)).tocsr()
        filled = np.diff(stacked.indptr).reshape(self.count, self.order) > 0
        heights = filled.sum(axis=1)
        groups = []
        for height in np.unique(heights):
            members = np.flatnonzero(heights == height)
            numbers = filled[members].nonzero()[1].reshape(len(members), height)
            groups.append((members, numbers, stacked[(members[:, None] * self.order + numbers).ravel()]))
        return groups

    @cached_property
    def _stacked(self) -> Matrix | Sparse:
        if not self.is_small and SPARSE_PENALTY * len(self._entries) < self.count * self.order**2:
            return self.flat.reshape((self.count * self.order, self.order)).tocsr()
        stacked = np.zeros(self._shape)
        stacked[self._owners, self._positions] = self._entries
        return stacked.reshape(-1, self.order)

    def rotated_rows(self, basis: Matrix, rows: slice, first_column: int = 0) -> Matrix:
        """Return (UᵀAⱼU)[rows, first_column:] for every j, as an array [row, j, column]."""
        half = (self._stacked @ basis[:, rows]).T.reshape(-1, self.order)
        return (half @ basis[:, first_column:]).reshape(-1, self.count, self.order - first_column)

    def rotated_diagonals(self, basis: Matrix) -> Matrix:
        """Return the diagonal of UᵀAⱼU in row j."""
        positions, entries = self.upper_support
        i, j = np.divmod(positions, self.order)
        parts = chunks(self.order, _PRODUCTS // len(positions))
        return np.hstack([entries @ (2 * basis[i, part] * basis[j, part]) for part in parts])

    def add_block(self, total: Matrix, other: "MatrixColumns", block: Matrix) -> None:
        """Add `block` to the rows of `total` that belong to these matrices and the columns that belong to `other`."""
        rows, columns = self.used, other.used
        if rows[-1] - rows[0] < self.count and columns[-1] - columns[0] < other.count:
            total[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] += block
        else:
            total[np.ix_(rows, columns)] += block


def chunks(length: int, size: int) -> Iterator[slice]:
    """Split a range into slices of `size`, or of 1 if that is less."""
    size = max(size, 1)
    return (slice(start, min(start + size, length)) for start in range(0, length, size))


def _restricted(matrix: Sparse) -> tuple[Indices, Sparse]:
    positions, columns = np.unique(matrix.indices, return_inverse=True)
    shape = (matrix.shape[0], len(positions))
    return positions.astype(np.intp), scipy.sparse.csr_array((matrix.data, columns, matrix.indptr), shape)
