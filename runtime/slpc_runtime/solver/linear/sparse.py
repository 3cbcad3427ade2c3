"""The bordered system by SuperLU.

An LDLᵀ factorisation without pivoting would need a regularisation that stalls exponential cones near 1e-6.
"""

import numpy as np
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse, Vector
from slpc_runtime.solver.linear.base import Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.bordered import Bordered
from slpc_runtime.solver.linear.ordering import crowded_rows, fill_reducing_order

PIVOT_THRESHOLD = 1e-3
# One early pivot in a crowded row can fill the whole factor, so such rows are scaled down to be a last resort.
CROWDED_HANDICAP = 2.0**-24


class SparseFactor:
    def __init__(self, bordered: Bordered, order: Indices) -> None:
        self._bordered, self._order = bordered, order
        ordered = bordered.matrix[order][:, order]
        self._handicaps = np.where(crowded_rows(ordered), CROWDED_HANDICAP, 1.0)
        ordered.data *= self._handicaps[ordered.indices]
        options = {"SymmetricMode": True, "Equil": False}
        try:
            self._lu = scipy.sparse.linalg.splu(ordered, "NATURAL", diag_pivot_thresh=PIVOT_THRESHOLD, options=options)
        except RuntimeError as error:
            raise FactorisationError from error

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        values = self._bordered.right_side(q, e)
        values[self._order] = self._lu.solve(values[self._order] * self._handicaps)
        return self._bordered.unknowns(values, len(q))

    def pivots(self) -> Vector:
        by_step = np.abs(self._lu.U.diagonal()) / self._handicaps[np.argsort(self._lu.perm_r)]
        return by_step[self._lu.perm_c][np.argsort(self._order)][: self._bordered.n_unknowns]


class SparseFactoriser:
    def __init__(self, equations: Sparse) -> None:
        self._equations = equations
        self._order: Indices = np.zeros(0, dtype=np.intp)
        self._ordered_entries = 0

    def order_for(self, matrix: Sparse) -> Indices:
        """Return the elimination order, found again only if the pattern has grown."""
        if len(self._order) != matrix.shape[0] or matrix.nnz > 1.1 * self._ordered_entries:
            self._order, self._ordered_entries = fill_reducing_order(matrix), matrix.nnz
        return self._order

    def factor(self, terms: Terms, stiffening: Vector, keep: Factor | None) -> SparseFactor:
        bordered = Bordered(terms, self._equations, stiffening)
        return SparseFactor(bordered, self.order_for(bordered.matrix))
