"""Quadratic constraints."""

from typing import Any

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Matrix, Sparse, Vector, as_matrix
from slpc_runtime.errors import InputError
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.rotated_second_order import RotatedCones
from slpc_runtime.sets.second_order import SecondOrderCones
from slpc_runtime.sets.symmetric.checks import SYMMETRY_TOLERANCE

# Eigenvalues below this fraction of the largest are put down to rounding: a negative one, and a positive one.
NEGATIVE_NOISE = 1e-12
POSITIVE_NOISE = 4 * np.finfo(float).eps


class Quadratic(ConvexSet):
    """The rows (t, u) with uᵀQu ≤ t, for a symmetric Q, which is kept as `matrix`.

    Q is positive semidefinite, or has one negative eigenvalue. In that case t must be a constant of at most 0, and
    the set is the convex branch v·u ≥ 0, where v is that eigenvalue's eigenvector with its largest entry positive.

    >>> ellipse = ([[0, 0], [1, 0], [0, 1]], [4, 0, 0], slpc.Quadratic([[4, 0], [0, 1]]))
    >>> round(slpc.solve([1, 0], [ellipse]).objective, 5)
    -1.0
    """

    def __init__(self, Q: Any) -> None:
        self.matrix = as_matrix(Q, "Q").copy()
        self.matrix.flags.writeable = False
        if self.matrix.shape[0] != self.matrix.shape[1] or not self.matrix.size:
            raise InputError(f"Q must be square and not empty, but has shape {self.matrix.shape}")
        if np.abs(self.matrix - self.matrix.T).max() > SYMMETRY_TOLERANCE * np.abs(self.matrix).max():
            raise InputError("Q must be symmetric")
        self.dimension = len(self.matrix) + 1
        self._positive, self._negative = _signed_squares(self.matrix)
        if len(self._negative) > 1:
            raise InputError(f"Q has {len(self._negative)} negative eigenvalues; a convex set allows at most one")

    def __repr__(self) -> str:
        return f"Quadratic(<{len(self.matrix)} x {len(self.matrix)} matrix>)"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        if len(self._negative) and (matrix[[0]].count_nonzero() or offset[0] > 0):
            raise InputError("Q has a negative eigenvalue, so u'Qu <= t is convex only for a constant t of at most 0")

    def conic_form(self) -> ConicForm:
        return self.conic_form_for(np.zeros(self.dimension))

    def conic_form_for(self, offset: Vector) -> ConicForm:
        height = 2 + len(self._positive)
        matrix, constants = np.zeros((height, self.dimension)), np.zeros(height)
        matrix[2:, 1:] = self._positive
        cone: Cone
        if len(self._negative):
            # ‖(√−t, Pu)‖ ≤ Nu. The root is replaced by its tangent at the constant t, which gives t its multiplier.
            cone, matrix[0, 1:] = SecondOrderCones(height), self._negative[0]
            if offset[0] < 0:
                root = np.sqrt(-offset[0])
                matrix[1, 0], constants[1] = -0.5 / root, root / 2
        elif len(self._positive):
            # ‖Pu‖² ≤ (t/r) r. The two factors are of one size if r² is the size of t, which b may hint at.
            root = np.sqrt(max(offset[0], 1.0))
            cone, matrix[0, 0], constants[1] = RotatedCones(height), 1 / root, root
        else:
            return ConicForm([Nonnegative(1)], scipy.sparse.eye_array(1, self.dimension, format="csr"))
        rows, columns = matrix.nonzero()
        parts = matrix[rows, columns], columns, rows.searchsorted(np.arange(height + 1))
        return ConicForm([cone], scipy.sparse.csr_array(parts, matrix.shape), offset=constants)


def _signed_squares(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """Return P and N with uᵀQu = ‖Pu‖² − ‖Nu‖²."""
    diagonal = matrix.diagonal()
    if np.count_nonzero(matrix) == np.count_nonzero(diagonal):
        roots = np.diag(np.sqrt(np.abs(diagonal)))
        return roots[diagonal > 0], roots[diagonal < 0]
    # A unit diagonal keeps the small eigenvalues of a badly scaled Q, and leaves their signs as they are.
    largest = np.abs(matrix).max(axis=1)
    scales = np.sqrt(np.maximum(np.abs(diagonal), largest * (largest / largest.max())))
    scales[scales == 0] = 1
    values, vectors = np.linalg.eigh(matrix / scales / scales[:, None])
    roots, size = np.sqrt(np.abs(values))[:, None] * vectors.T * scales, np.abs(values).max()
    negative = roots[values < -NEGATIVE_NOISE * size]
    if len(negative) == 1:
        negative *= np.sign(negative[0] @ _branch_axis(matrix))
    return roots[values > POSITIVE_NOISE * size], negative


def _branch_axis(matrix: Matrix) -> Vector:
    """Return the eigenvector of the least eigenvalue, with the first of its largest entries positive."""
    axis = np.linalg.eigh(matrix)[1][:, 0]
    return axis * np.sign(axis[np.argmax(np.abs(axis) >= (1 - 1e-8) * np.abs(axis).max())])
