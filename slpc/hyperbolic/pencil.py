"""The cone of the determinant of a symmetric pencil, which is a slice of the semidefinite cone.

A program without division cancels to noise where the matrix is near a corank of 2 or more. A factorisation does not,
and it takes n³ operations where the program takes n⁴. Both give the same barrier.
"""

import math

import numpy as np

from slpc.ir import SLP
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.intersection import Intersection, Part
from slpc_runtime.sets.semidefinite import SemidefiniteCones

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

    def cone(self, direction: Vector) -> Intersection:
        return Intersection([Part(SemidefiniteCones(self.order), self.rows)], direction / binary_scale(direction))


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
