"""Reads a matrix argument, dense or sparse, without making it dense."""

from typing import Any, NamedTuple

import numpy as np

from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Indices, Vector, as_matrix
from slpc_runtime.errors import InputError


class Entries(NamedTuple):
    """The nonzero entries of a matrix, row by row."""

    shape: tuple[int, ...]
    rows: Indices
    columns: Indices
    values: Vector


def nonzero_entries(matrix: Any, name: str) -> Entries:
    if not hasattr(matrix, "tocsr"):
        _refuse_ragged(matrix, name)
        dense = as_matrix(matrix, name)
        rows, columns = np.nonzero(dense)
        return Entries(dense.shape, rows, columns, dense[rows, columns])
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError(f"{name} must be a matrix of real numbers")
    check_node_count(matrix.shape[0])
    sparse = matrix.astype(np.float64).tocsr()
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    listed = sparse.tocoo()
    for k in np.flatnonzero(~np.isfinite(listed.data))[:1]:
        raise InputError(f"{name}[{listed.row[k]}, {listed.col[k]}] is {listed.data[k]}, not a finite number")
    return Entries(sparse.shape, listed.row, listed.col, listed.data)


def _refuse_ragged(matrix: Any, name: str) -> None:
    if isinstance(matrix, list | tuple) and all(isinstance(row, list | tuple) for row in matrix):
        for index, row in enumerate(matrix):
            if len(row) != len(matrix[0]):
                raise InputError(f"{name}[{index}] has {len(row)} entries, but {name}[0] has {len(matrix[0])}")
