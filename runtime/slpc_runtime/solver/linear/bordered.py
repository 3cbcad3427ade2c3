"""The reduced system as the sparse matrix [N₀ Eᵀ Lᵀ; E 0 0; L 0 −I], where N = N₀ + LᵀL."""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.solver.linear.base import FactorisationError, Terms
from slpc_runtime.solver.linear.scaling import equation_weights, positive_diagonal

SHIFT = 1e-14
# A longer row of a root goes to L, because its square would be a dense block.
LONGEST_SQUARED_ROW = 40


class Bordered:
    """`matrix` is the bordered one, scaled on both sides to order one so that most pivots can stay on the diagonal."""

    def __init__(self, terms: Terms, equations: Sparse, stiffening: Vector) -> None:
        n_vars = equations.shape[1]
        root = _stacked_roots(terms, n_vars)
        is_long = np.diff(root.indptr) > LONGEST_SQUARED_ROW
        square, apart = _summed(terms, root[~is_long], n_vars), root[is_long]

        diagonal = np.abs(square.diagonal())
        diagonal = positive_diagonal(np.where(diagonal > 0, diagonal, (apart * apart).sum(axis=0)))
        weights = equation_weights(equations, diagonal)
        apart_sizes = np.maximum((apart * apart) @ (1 / diagonal), 1.0)
        self._scales = np.sqrt(np.concatenate((1 / diagonal, weights, 1 / apart_sizes)))
        shifts = (SHIFT + stiffening) * np.concatenate((diagonal, -1 / weights))

        border, steps = scipy.sparse.vstack((equations, apart)).tocoo(), np.arange(len(self._scales))
        rows = np.concatenate((square.row, border.row + n_vars, border.col, steps))
        columns = np.concatenate((square.col, border.col, border.row + n_vars, steps))
        entries = np.concatenate((square.data, border.data, border.data, shifts, -np.ones(apart.shape[0])))
        entries *= self._scales[rows] * self._scales[columns]
        if not np.isfinite(entries.sum()):
            raise FactorisationError
        self.matrix: Sparse = scipy.sparse.csc_array((entries, (rows, columns)), (len(steps),) * 2)
        self.n_unknowns = len(stiffening)

    def right_side(self, q: Vector, e: Vector) -> Vector:
        return np.concatenate((q, e, np.zeros(len(self._scales) - self.n_unknowns))) * self._scales

    def unknowns(self, solution: Vector, n_vars: int) -> tuple[Vector, Vector]:
        """Return v and λ."""
        solution = solution * self._scales
        return solution[:n_vars], -solution[n_vars : self.n_unknowns]


def _stacked_roots(terms: Terms, n_vars: int) -> Sparse:
    roots = [scipy.sparse.csr_array((0, n_vars))]
    for covered, term in terms:
        for part in (term.root, term.spikes):
            if part is not None:
                rows = scipy.sparse.csr_array(part)
                arrays = rows.data, covered[rows.indices], rows.indptr
                roots.append(scipy.sparse.csr_array(arrays, (rows.shape[0], n_vars)))
    return scipy.sparse.vstack(roots, format="csr")


def _summed(terms: Terms, root: Sparse, n_vars: int) -> Sparse:
    """Return rootᵀroot plus the terms that are not roots. The zeros of dense blocks stay in the pattern."""
    gram = (root.T @ root).tocoo()
    pieces = [(gram.row, gram.col, gram.data)]
    for covered, term in terms:
        if term.dense is not None:
            entries = np.where(np.tri(len(covered), dtype=bool), term.dense, term.dense.T)
            pieces.append((covered.repeat(len(covered)), np.tile(covered, len(covered)), entries.ravel()))
        if term.sparse is not None:
            block = term.sparse.tocoo()
            pieces.append((covered[block.row], covered[block.col], block.data))
        if term.diagonal is not None:
            pieces.append((covered, covered, term.diagonal))
    rows, columns, entries = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    return scipy.sparse.coo_array((entries, (rows, columns)), (n_vars, n_vars))
