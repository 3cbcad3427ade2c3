"""The reduced system by SuperLU, with the equations and the long rows of the roots in a border.

An LDLᵀ factorisation without pivoting needs a regularisation that stalls problems with exponential cones near 1e-6.
"""


import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from slpc_runtime.arrays import Indices, Sparse, Vector
from slpc_runtime.solver.linear.base import Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.ordering import crowded_rows, fill_reducing_order
from slpc_runtime.solver.linear.scaling import equation_weights, positive_diagonal

SHIFT = 1e-14
PIVOT_THRESHOLD = 1e-3
# One early pivot in a crowded row can fill the whole factor, so such rows are scaled down to be a last resort.
CROWDED_HANDICAP = 2.0**-24
# A longer row of a root goes to the border, because its square would be a dense block.
LONGEST_SQUARED_ROW = 40


class SparseFactor:
    """The LU factors of `matrix`, which is the bordered one between two `scales`, in an elimination order."""

    def __init__(self, matrix: Sparse, scales: Vector, order: Indices, n_unknowns: int) -> None:
        self._order, self._n_unknowns, self._scales = order, n_unknowns, scales[order]
        ordered = matrix[order][:, order]
        self._handicaps = np.where(crowded_rows(ordered), CROWDED_HANDICAP, 1.0)
        ordered.data *= self._handicaps[ordered.indices]
        options = {"SymmetricMode": True, "Equil": False}
        try:
            self._lu = scipy.sparse.linalg.splu(ordered, "NATURAL", diag_pivot_thresh=PIVOT_THRESHOLD, options=options)
        except RuntimeError as error:
            raise FactorisationError from error

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        values = np.concatenate((q, e, np.zeros(len(self._order) - self._n_unknowns)))
        values[self._order] = self._lu.solve(values[self._order] * self._scales * self._handicaps) * self._scales
        return values[: len(q)], -values[len(q) : self._n_unknowns]

    def pivots(self) -> Vector:
        by_step = np.abs(self._lu.U.diagonal()) / self._handicaps[np.argsort(self._lu.perm_r)]
        return by_step[self._lu.perm_c][np.argsort(self._order)][: self._n_unknowns]


class SparseFactoriser:
    def __init__(self, equations: Sparse) -> None:
        self._equations = equations
        self._order: Indices = np.zeros(0, dtype=np.intp)
        self._ordered_entries = 0

    def bordered(self, terms: Terms, stiffening: Vector) -> tuple[Sparse, Vector]:
        """Return S [N₀ Eᵀ Lᵀ; E 0 0; L 0 −I] S, where N = N₀ + LᵀL, and the scales S that bring it to order one."""
        n_equations, n_vars = self._equations.shape
        square, long_rows = _square_and_long_rows(terms, n_vars)
        diagonal = np.abs(square.diagonal())
        diagonal = positive_diagonal(np.where(diagonal > 0, diagonal, (long_rows * long_rows).sum(axis=0)))
        weights = equation_weights(self._equations, diagonal)
        long_sizes = np.maximum((long_rows * long_rows) @ (1 / diagonal), 1.0)
        scales = np.concatenate((1 / diagonal, weights, 1 / long_sizes)) ** 0.5
        shifts = (SHIFT + stiffening) * np.concatenate((diagonal, -1 / weights))
        corner = np.concatenate((shifts, np.full(long_rows.shape[0], -1.0)))

        border = scipy.sparse.vstack((self._equations, long_rows)).tocoo()
        steps = np.arange(len(scales))
        rows = np.concatenate((square.row, border.row + n_vars, border.col, steps))
        columns = np.concatenate((square.col, border.col, border.row + n_vars, steps))
        entries = np.concatenate((square.data, border.data, border.data, corner)) * scales[rows] * scales[columns]
        return scipy.sparse.csc_array((entries, (rows, columns)), (len(steps),) * 2), scales

    def order_for(self, matrix: Sparse) -> Indices:
        """Return the elimination order, found again only if the pattern has grown."""
        if len(self._order) != matrix.shape[0] or matrix.nnz > 1.1 * self._ordered_entries:
            self._order, self._ordered_entries = fill_reducing_order(matrix), matrix.nnz
        return self._order

    def factor(self, terms: Terms, stiffening: Vector, keep: Factor | None) -> SparseFactor:
        matrix, scales = self.bordered(terms, stiffening)
        if not np.isfinite(matrix.data.sum()):
            raise FactorisationError
        return SparseFactor(matrix, scales, self.order_for(matrix), len(stiffening))


def _square_and_long_rows(terms: Terms, n_vars: int) -> tuple[Sparse, Sparse]:
    diagonal, steps = np.zeros(n_vars), np.arange(n_vars)
    rows, columns, entries = [steps], [steps], [diagonal]
    roots = [scipy.sparse.csr_array((0, n_vars))]
    for covered, term in terms:
        if term.dense is not None:
            rows.append(covered.repeat(len(covered)))
            columns.append(np.tile(covered, len(covered)))
            entries.append(np.where(np.tri(len(covered), dtype=bool), term.dense, term.dense.T).ravel())
        if term.sparse is not None:
            block = term.sparse.tocoo()
            rows.append(covered[block.row])
            columns.append(covered[block.col])
            entries.append(block.data)
        if term.diagonal is not None:
            diagonal[covered] += term.diagonal
        for part in (term.root, term.spikes):
            if part is not None:
                part = scipy.sparse.csr_array(part)
                roots.append(scipy.sparse.csr_array((part.data, covered[part.indices], part.indptr), (part.shape[0], n_vars)))
    root = scipy.sparse.vstack(roots, format="csr")
    is_long = np.diff(root.indptr) > LONGEST_SQUARED_ROW
    short = root[~is_long]
    gram = (short.T @ short).tocoo()
    positions = np.concatenate((*rows, gram.row)), np.concatenate((*columns, gram.col))
    return scipy.sparse.coo_array((np.concatenate((*entries, gram.data)), positions), (n_vars, n_vars)), root[is_long]
