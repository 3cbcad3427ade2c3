"""The cone of the determinant of a symmetric pencil, which is a slice of the semidefinite cone.

A program without division cancels to noise where the matrix is near a corank of 2 or more. A factorisation does not,
and it takes n³ operations where the program takes n⁴. Both give the same barrier.
"""

import math

import numpy as np

from slpc.ir import SLP
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.base import ConicForm
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite, lower_inverse

# A large sparse determinant has a program far smaller than its matrix.
_ENTRIES_PER_NODE = 10
_FEW_ENTRIES = 100**2
_ASYMMETRY = 2.0**-46
_LEAST_EIGENVALUE = 1e-12


class Pencil:
    """The map from x to a symmetric matrix, which is positive definite exactly inside the cone."""

    def __init__(self, rows: Sparse) -> None:
        self.rows = rows
        self.order = math.isqrt(rows.shape[0])

    def at(self, point: Vector) -> Matrix:
        return (self.rows @ point).reshape(self.order, self.order)

    def conic_form(self) -> ConicForm:
        return ConicForm([SemidefiniteCones(self.order)], self.rows)

    def barrier_at(self, point: Vector) -> "PencilBarrier | None":
        factor = cholesky_if_definite(self.at(point))
        return None if factor is None else PencilBarrier(self, factor)


def definite_pencil(program: SLP, direction: Vector) -> Pencil | None:
    """Return the pencil behind a determinant, if it is symmetric, definite at `direction`, and worth factoring."""
    rows = program._pencil
    if rows is None or not rows.nnz or rows.shape[0] > _ENTRIES_PER_NODE * program.n_nodes + _FEW_ENTRIES:
        return None
    rows, order = rows.tocsr(), math.isqrt(rows.shape[0])
    transposed = rows[np.arange(order**2).reshape(order, order).T.ravel()]
    if (abs(rows - transposed).max(axis=0) > _ASYMMETRY * abs(rows).max(axis=0)).nnz:
        return None
    rows = rows / 2 + transposed / 2
    with np.errstate(all="ignore"):
        matrix = Pencil(rows).at(direction / binary_scale(direction))
        sign, roots = np.sign(matrix[0, 0]), np.sqrt(np.abs(matrix.diagonal()))
        balanced = sign * matrix / roots / roots[:, None]
    is_definite = np.isfinite(balanced).all() and np.linalg.eigvalsh(balanced)[0] > _LEAST_EIGENVALUE
    return Pencil(sign * rows) if is_definite else None


class PencilBarrier:
    """F = −log det X at one point, where X = LLᵀ."""

    def __init__(self, pencil: Pencil, factor: Matrix) -> None:
        self._pencil = pencil
        self._whitener = lower_inverse(factor)
        self.value = 0 - 2 * float(np.log(factor.diagonal()).sum())
        self.gradient = -self._pull_back(np.eye(pencil.order))

    def write_hessian(self, out: Matrix) -> None:
        order = self._pencil.order
        whitened = self._whitener @ self._pencil.rows.T.toarray().reshape(-1, order, order) @ self._whitener.T
        flat = whitened.reshape(-1, order**2)
        np.matmul(flat, flat.T, out=out)

    def hessian_product(self, direction: Vector) -> Vector:
        return self._pull_back(self._whiten(direction))

    def third_order(self, direction: Vector) -> Vector:
        whitened = self._whiten(direction)
        return self._pull_back(-2 * whitened @ whitened)

    def _whiten(self, direction: Vector) -> Matrix:
        return self._whitener @ self._pencil.at(direction) @ self._whitener.T

    def _pull_back(self, whitened: Matrix) -> Vector:
        return (self._whitener.T @ whitened @ self._whitener).ravel() @ self._pencil.rows
