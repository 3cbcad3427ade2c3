"""Adds a Hessian's terms up to one dense matrix."""

from collections.abc import Iterator

import numpy as np

from slpc_runtime.arrays import Matrix
from slpc_runtime.memory import allocate
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import HessianTerms

# Passes over a symmetric matrix go by panels of this width, to skip most of the triangle that nothing reads.
PANEL = 128


def zero_matrix(order: int) -> Matrix:
    """Return a square of zeros, or raise LimitError if it would not fit."""
    matrix = allocate((order, order), "the Hessian")
    matrix.fill(0)
    return matrix


def square_buffer(rows: Rows) -> Matrix:
    """Return room for the dense term over these rows' columns, in the order that the solver reads fastest."""
    return zero_matrix(rows.shape[1]).T


def blocks_of(terms: HessianTerms) -> Iterator[Matrix]:
    """Yield all the terms but the spikes as dense matrices, of which only the lower triangles count."""
    if terms.dense is not None:
        yield terms.dense
    if terms.sparse is not None:
        yield terms.sparse.toarray()
    if terms.diagonal is not None:
        yield np.diag(terms.diagonal)
    if terms.root is not None:
        gram = terms.root.T @ terms.root
        yield gram if isinstance(gram, np.ndarray) else gram.toarray()
    if terms.dips is not None:
        yield -terms.dips.T @ terms.dips


def add_up(terms: HessianTerms, zeros: Matrix) -> Matrix:
    """Turn a square of zeros into the sum of the terms, exactly symmetric, and return it."""
    for block in blocks_of(terms):
        zeros += block.T
    for start in range(0, len(zeros), PANEL):
        rows, panel = slice(start, start + PANEL), zeros[start : start + PANEL, start:]
        if terms.spikes is not None:
            panel += terms.spikes[:, rows].T @ terms.spikes[:, start:]
        zeros[start + PANEL :, rows] = panel[:, PANEL:].T
        zeros[rows, rows] = np.triu(zeros[rows, rows]) + np.triu(zeros[rows, rows], 1).T
    return zeros
