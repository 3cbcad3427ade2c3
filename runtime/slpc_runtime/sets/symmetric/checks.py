"""The check that a constraint's data describes symmetric matrices."""

import numpy as np

from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.errors import InputError

SYMMETRY_TOLERANCE = 1e-10


def check_symmetric(matrix: Sparse, offset: Vector, order: int, name: str, start: int = 0) -> None:
    """Raise InputError unless the order² rows from `start` hold a symmetric matrix in b and in each column of A."""
    stop = start + order * order
    constant = offset[start:stop].reshape(order, order)
    mismatch = np.abs(constant - constant.T)
    if mismatch.max() > SYMMETRY_TOLERANCE * np.abs(constant).max():
        raise _unsymmetric(name, int(mismatch.argmax()), order, "b")
    block = matrix if matrix.shape[0] == order * order else matrix[start:stop]
    difference = block - block[np.arange(order * order).reshape(order, order).T.ravel()]
    if difference.nnz:
        difference = difference.tocoo()
        sizes = abs(block).max(axis=0).toarray().ravel()
        faulty = np.abs(difference.data) > SYMMETRY_TOLERANCE * sizes[difference.col]
        if faulty.any():
            first = faulty.argmax()
            raise _unsymmetric(name, int(difference.row[first]), order, f"column {difference.col[first]} of A")


def _unsymmetric(name: str, position: int, order: int, place: str) -> InputError:
    i, j = divmod(position, order)
    return InputError(f"{name} must be symmetric, but its entries ({i}, {j}) and ({j}, {i}) differ in {place}")
