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
    # SciPy's indexing would cost more than the rest of a solve for thousands of small matrices.
    matrix.sum_duplicates()  # This sorts the keys below.
    bounds = matrix.indptr[start : stop + 1]
    entries, columns = matrix.data[bounds[0] : bounds[-1]], matrix.indices[bounds[0] : bounds[-1]]
    positions = np.arange(order * order).repeat(np.diff(bounds))
    i, j = np.divmod(positions, order)
    keys, mirror_keys = positions * matrix.shape[1] + columns, (j * order + i) * matrix.shape[1] + columns
    places = np.minimum(keys.searchsorted(mirror_keys), len(keys) - 1)
    differences = np.abs(entries - np.where(keys[places] == mirror_keys, entries[places], 0.0))
    if differences.any():
        sizes = np.zeros(matrix.shape[1])
        np.maximum.at(sizes, columns, np.abs(entries))
        faulty = differences > SYMMETRY_TOLERANCE * sizes[columns]
        if faulty.any():
            first = faulty.argmax()
            raise _unsymmetric(name, int(positions[first]), order, f"column {columns[first]} of A")


def _unsymmetric(name: str, position: int, order: int, place: str) -> InputError:
    i, j = divmod(position, order)
    return InputError(f"{name} must be symmetric, but its entries ({i}, {j}) and ({j}, {i}) differ in {place}")
