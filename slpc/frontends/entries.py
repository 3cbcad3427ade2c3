"""Reads a matrix argument, dense or sparse, without making it dense."""

from collections import defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from slpc.ir.coefficients import rounded, tail_of
from slpc.ir.validation import check_node_count, tails_of
from slpc_runtime.arrays import Indices, Vector, as_matrix
from slpc_runtime.errors import InputError


class Entries(NamedTuple):
    """The nonzero entries of a matrix, row by row."""

    shape: tuple[int, ...]
    rows: Indices
    columns: Indices
    values: Vector
    tails: Vector
    """What rounding took from each value."""


def nonzero_entries(matrix: Any, name: str) -> Entries:
    if not hasattr(matrix, "tocsr"):
        _refuse_ragged(matrix, name)
        dense = as_matrix(matrix, name)
        places = np.flatnonzero(dense != 0)
        rows, columns = np.unravel_index(places, dense.shape)
        return Entries(dense.shape, rows, columns, dense.take(places), tails_of(matrix, dense).take(places))
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise InputError(f"{name} must be a matrix of real numbers")
    check_node_count(matrix.shape[0])
    sparse = matrix.astype(np.float64).tocsr()
    sparse.sum_duplicates()
    listed = sparse.tocoo()
    for k in np.flatnonzero(~np.isfinite(listed.data))[:1]:
        raise InputError(f"{name}[{listed.row[k]}, {listed.col[k]}] is {listed.data[k]}, not a finite number")
    given, rows, columns, values, tails = matrix.tocoo(), listed.row, listed.col, listed.data, np.zeros(listed.nnz)
    if given.nnz != listed.nnz or tails_of(given.data, given.data.astype(np.float64)).any():
        firsts, values, tails = _added_exactly(given)
        rows, columns = given.row[firsts], given.col[firsts]
    kept = values != 0
    return Entries(sparse.shape, rows[kept], columns[kept], values[kept], tails[kept])


def _added_exactly(given: Any) -> tuple[Indices, Vector, Vector]:
    """Return the first entry at each place of a sparse matrix, and the values and tails of the sums there."""
    places = given.row.astype(np.int64) * given.shape[1] + given.col
    _, firsts, which, counts = np.unique(places, return_index=True, return_inverse=True, return_counts=True)
    values = given.data[firsts].astype(np.float64)
    tails = tails_of(given.data[firsts], values)
    sums: dict[int, Fraction] = defaultdict(Fraction)
    for k in np.flatnonzero(counts[which] > 1).tolist():
        sums[which[k]] += Fraction(*given.data[k].item().as_integer_ratio())
    for place, total in sums.items():
        values[place] = value = rounded(total)
        tails[place] = tail_of(value)
    return firsts, values, tails


def _refuse_ragged(matrix: Any, name: str) -> None:
    if isinstance(matrix, list | tuple) and all(isinstance(row, list | tuple) for row in matrix):
        for index, row in enumerate(matrix):
            if len(row) != len(matrix[0]):
                raise InputError(f"{name}[{index}] has {len(row)} entries, but {name}[0] has {len(matrix[0])}")
