"""The matrix-norm epigraph."""

import numpy as np

from slpc_runtime.arrays import Sparse, Vector, as_count
from slpc_runtime.sets.base import ConicForm, ConvexSet
from slpc_runtime.sets.selection import NOTHING, selection
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.symmetric.checks import check_symmetric


class MatrixNorm(ConvexSet):
    """The rows (U, X) with X − UUᵀ positive semidefinite. With X = tI, that says ‖U‖₂² ≤ t.

    U has the shape (rows, columns) and is listed column by column. X is symmetric and takes rows² rows.

    >>> bound = ([[0], [0], [1]], [3, 4, 0], slpc.MatrixNorm(1, 2))
    >>> round(slpc.solve([1], [bound]).objective, 4)
    25.0
    """

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = as_count(rows, "rows", least=1), as_count(columns, "columns", least=1)
        self.dimension = self.rows * (self.columns + self.rows)

    def __repr__(self) -> str:
        return f"MatrixNorm({self.rows}, {self.columns})"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        check_symmetric(matrix, offset, self.rows, "X", start=self.rows * self.columns)

    def conic_form(self) -> ConicForm:
        # X − UUᵀ is a Schur complement in [[I, Uᵀ], [U, X]].
        order = self.columns + self.rows
        sources = np.full((order, order), NOTHING)
        sources[:, self.columns :] = np.arange(self.dimension).reshape(order, self.rows)
        sources[self.columns :, : self.columns] = sources[: self.columns, self.columns :].T
        identity = np.diag(np.arange(order) < self.columns).astype(float)
        matrix = selection(sources.ravel(), self.dimension)
        return ConicForm([SemidefiniteCones(order)], matrix, offset=identity.ravel())
