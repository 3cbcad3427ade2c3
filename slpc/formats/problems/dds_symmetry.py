"""Makes the symmetric matrices of a DDS block exactly so. MATLAB's products and inverses leave them only nearly so."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from slpc_runtime import sets
from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.errors import InputError

# An asymmetry is put down to rounding if it is within either share: of its column's largest entry, or of the block's.
_SHARE_OF_COLUMN, _SHARE_OF_BLOCK = 1e-6, 1e-8


def symmetrised_block(
    matrix: Sparse, offset: Vector, targets: Sequence[object], first_rows: Sequence[int], number: int
) -> tuple[Sparse, Vector]:
    """Average the rows of each entry and its mirror image, in every matrix of the sets that start at `first_rows`."""
    squares = [
        (constraint, first + start, order)
        for constraint, (target, first) in enumerate(zip(targets, first_rows, strict=True), 1)
        for start, order in _squares(target)
    ]
    if not squares:
        return matrix, offset
    mirror = np.arange(len(offset))
    for _, start, order in squares:
        rows = slice(start, start + order * order)
        mirror[rows] = mirror[rows].reshape(order, order).T.ravel()
    data = scipy.sparse.hstack([matrix, scipy.sparse.csr_array(offset[:, None])], format="csr")
    differences = (data - data[mirror]).tocoo()
    if not differences.nnz:
        return matrix, offset
    sizes = abs(data).max(axis=0).toarray().ravel()
    allowed = np.maximum(_SHARE_OF_COLUMN * sizes, _SHARE_OF_BLOCK * sizes[:-1].max(initial=0))
    for k in np.flatnonzero(np.abs(differences.data) > allowed[differences.col])[:1]:
        raise _refusal(squares, mirror, differences.row[k], differences.col[k], matrix.shape[1], number)
    return matrix / 2 + matrix[mirror] / 2, offset / 2 + offset[mirror] / 2


def symmetrised_matrix(matrix: Matrix, name: str) -> Matrix:
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _SHARE_OF_COLUMN * np.abs(matrix).max(initial=0))[:1] + 1:
        raise InputError(f"{name} must be symmetric, but {name}({i},{j}) and {name}({j},{i}) differ")
    return matrix / 2 + matrix.T / 2


def _squares(target: object) -> list[tuple[int, int]]:
    """Return the first row and the order of each symmetric matrix among a set's rows."""
    match target:
        case sets.PositiveSemidefinite(order=order):
            return [(0, order)]
        case sets.QuantumEntropy(order=order):
            return [(1, order)]
        case sets.QuantumRelativeEntropy(order=order):
            return [(1, order), (1 + order * order, order)]
        case sets.MatrixNorm(rows=rows, columns=columns):
            return [(rows * columns, rows)]
    return []


def _refusal(
    squares: list[tuple[int, int, int]], mirror: Indices, row: int, column: int, n_vars: int, number: int
) -> InputError:
    constraint, start, order = next(square for square in reversed(squares) if square[1] <= row)
    j, i = (index + 1 for index in divmod(row - start, order))
    first, second = (
        f"A{{{number}}}({each + 1},{column + 1})" if column < n_vars else f"b{{{number}}}({each + 1})"
        for each in (row, mirror[row])
    )
    return InputError(
        f"constraint {constraint}: the matrix must be symmetric, but its entries ({i},{j}) and ({j},{i}) differ: "
        f"they are {first} and {second}"
    )
