"""The reduced system where N is a diagonal plus a few terms of rank one, and the equations are few too.

That is the usual preconditioner, and Woodbury's identity solves it in a few passes over the variables.
"""

import numpy as np
import scipy.linalg

from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.sets.base import HessianTerms
from slpc_runtime.solver.linear.base import Terms

# The border is dense, so it may have this many rows beside the spikes.
MOST_EQUATIONS = 20
MOST_BORDER_ROWS = 100
# With a smaller pivot, the border's rows are dependent but for rounding.
LEAST_PIVOT = 1e-13


class WoodburyFactor:
    """Eliminates the diagonal D from [D Bᵀ; B −C], where B has the rank-one terms and then E, and C their signs."""

    def __init__(self, diagonal: Vector, border: Matrix, signs: Vector) -> None:
        self._inverse, self._border, self._n_terms = 1 / diagonal, border, len(signs)
        schur = (border * self._inverse) @ border.T
        schur[np.diag_indices(len(signs))] += signs
        self._scales = 1 / np.sqrt(np.abs(schur).diagonal() + (np.arange(len(border)) < len(signs)))
        self._lu = scipy.linalg.lapack.dgetrf(schur * self._scales * self._scales[:, None])[:2]
        self.is_sound = bool((np.abs(self._lu[0].diagonal()) > LEAST_PIVOT).all())

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        misses = self._border @ (q * self._inverse)
        misses[self._n_terms :] -= e
        shares = self._scales * scipy.linalg.lapack.dgetrs(*self._lu, self._scales * misses)[0]
        v = shares @ self._border
        np.subtract(q, v, out=v)
        v *= self._inverse
        return v, -shares[self._n_terms :]

    rough_solve = solve


def woodbury_factor(terms: Terms, equations: Sparse) -> WoodburyFactor | None:
    """Return the factor, or None if the system has another shape."""
    n_equations, n_vars = equations.shape
    rank_ones = [
        (columns, row, sign)
        for columns, term in terms
        for table, sign in ((term.spikes, 1.0), (term.dips, -1.0))
        for row in (() if table is None else table)
    ]
    if n_equations > MOST_EQUATIONS or len(rank_ones) > MOST_BORDER_ROWS or not all(is_diagonal(t) for _, t in terms):
        return None
    diagonal = np.zeros(n_vars)
    for columns, term in terms:
        diagonal[columns] += diagonal_of(term, len(columns))
    if not diagonal.all():
        return None
    border = np.zeros((len(rank_ones) + n_equations, n_vars))
    for place, (columns, row, _) in zip(border, rank_ones, strict=False):
        place[columns] = row
    border[len(rank_ones) :] = equations.toarray()
    factor = WoodburyFactor(diagonal, border, np.array([sign for _, _, sign in rank_ones]))
    return factor if factor.is_sound else None


def is_diagonal(term: HessianTerms) -> bool:
    """Tell whether all but the terms of rank one is diagonal."""
    if term.dense is not None or term.sparse is not None or isinstance(term.root, np.ndarray):
        return False
    return term.root is None or np.diff(term.root.indptr).max(initial=0) <= 1


def diagonal_of(term: HessianTerms, width: int) -> Vector:
    """Return the diagonal of all but the terms of rank one."""
    diagonal = np.zeros(width) if term.diagonal is None else term.diagonal
    for square in (term.dense, term.sparse):
        if square is not None:
            diagonal = diagonal + square.diagonal()
    if isinstance(term.root, np.ndarray):
        return diagonal + np.vecdot(term.root.T, term.root.T)
    return diagonal if term.root is None else diagonal + np.bincount(term.root.indices, term.root.data**2, width)
