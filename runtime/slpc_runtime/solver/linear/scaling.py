"""Scales that make the parts of the reduced system comparable."""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Matrix, Sparse, Vector


def positive_diagonal(diagonal: Vector) -> Vector:
    """Return N's diagonal, with its least positive entry for the variables that are in no cone."""
    positive = diagonal[diagonal > 0]
    return np.maximum(diagonal, positive.min() if len(positive) else 1.0)


def equation_weights(equations: Matrix | Sparse, diagonal: Vector) -> Vector:
    """Return the weights that make each equation's square as large as it can be without rounding N's diagonal away."""
    return 1 / ((equations * equations) @ (1 / positive_diagonal(diagonal)))


def scale_rows(matrix: Matrix | Sparse, scales: Vector) -> Matrix | Sparse:
    if isinstance(matrix, np.ndarray):
        return matrix * scales[:, None]
    entries = matrix.data * scales.repeat(np.diff(matrix.indptr))
    return scipy.sparse.csr_array((entries, matrix.indices, matrix.indptr), matrix.shape)
