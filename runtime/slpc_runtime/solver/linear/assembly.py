"""Adding the cones' terms into the lower triangle of a dense matrix in Fortran order."""

import numpy as np
from scipy.linalg import blas

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import SMALL_MATRIX
from slpc_runtime.sets.forming import PANEL
from slpc_runtime.solver.linear.base import Terms

# A sparse product does about this many times fewer operations a second than BLAS.
SPARSE_PENALTY = 100


def diagonal_view(matrix: Matrix) -> Vector:
    return matrix.T.reshape(-1)[:: len(matrix) + 1]


def write_lower(matrix: Matrix, terms: Terms) -> None:
    """Write N into the lower triangle."""
    order, steps = len(matrix), np.arange(len(matrix))
    for start in range(0, order, PANEL):
        matrix[start:, start : start + PANEL] = 0
    spikes = []
    for columns, term in terms:
        if term.dense is not None:
            _add_block(matrix, columns, term.dense)
        if term.sparse is not None:
            _add_sparse(matrix, columns, term.sparse)
        if term.diagonal is not None:
            diagonal_view(matrix)[_span(columns)] += term.diagonal
        if term.root is not None:
            add_gram(matrix, columns, term.root)
        for rows, sign in (term.dips, -1.0), (term.spikes, 1.0):
            if rows is not None and 4 * len(columns) < order:
                add_gram(matrix, columns, rows, sign)
            elif rows is not None and sign < 0:
                add_gram(matrix, steps, _widened(rows, columns, order), sign)
            elif rows is not None:
                spikes.append(_widened(rows, columns, order))
    if spikes:
        add_gram(matrix, steps, np.concatenate(spikes))


def _span(columns: Indices) -> slice | Indices:
    """Return the increasing columns as a slice, if they have no gaps."""
    first, last = int(columns[0]), int(columns[-1])
    return slice(first, last + 1) if last - first == len(columns) - 1 else columns


def _widened(rows: Matrix, columns: Indices, order: int) -> Matrix:
    if len(columns) == order:
        return rows
    wide = np.zeros((len(rows), order))
    wide[:, _span(columns)] = rows
    return wide


def _add_block(matrix: Matrix, columns: Indices, block: Matrix) -> None:
    if isinstance(span := _span(columns), slice):
        square = matrix[span, span]
        for start in range(0, len(columns), PANEL):
            panel = square[start:, start : start + PANEL]
            panel += block[start:, start : start + PANEL]
    else:
        matrix[np.ix_(columns, columns)] += block


def _add_sparse(matrix: Matrix, columns: Indices, block: Sparse) -> None:
    """Add a symmetric block in CSR or CSC form."""
    matrix[columns[block.indices], columns.repeat(np.diff(block.indptr))] += block.data


def add_gram(matrix: Matrix, columns: Indices, root: Matrix | Sparse, sign: float = 1.0) -> None:
    """Add `sign` times rootᵀroot. Only a dense root may be subtracted."""
    if not isinstance(root, np.ndarray):
        lengths = root.indptr[1:] - root.indptr[:-1]
        if lengths.max(initial=0) <= 1:
            diagonal_view(matrix)[columns] += np.bincount(root.indices, root.data**2, len(columns))
            return
        is_long = (lengths > len(columns) / SPARSE_PENALTY**0.5) | (len(lengths) * len(columns) <= SMALL_MATRIX)
        if not is_long.all():
            short = root[~is_long] if is_long.any() else root
            _add_sparse(matrix, columns, short.T @ short)
        if not is_long.any():
            return
        root = (root if is_long.all() else root[is_long]).toarray()
    if len(columns) == len(matrix):
        blas.dsyrk(sign, root.T, beta=1.0, c=matrix, lower=1, overwrite_c=1)
    else:
        _add_block(matrix, columns, blas.dsyrk(sign, root.T, lower=1))
