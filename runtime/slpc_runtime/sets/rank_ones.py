"""The barrier −log det Σ xⱼvⱼvⱼᵀ of an experimental design, worked out from the vectors and not from their matrices."""

import numpy as np

from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.rows import Rows, suits_dense
from slpc_runtime.sets.base import Barrier, Cone, HessianTerms
from slpc_runtime.sets.forming import PANEL, square_buffer
from slpc_runtime.sets.intersection import Intersection
from slpc_runtime.sets.semidefinite import LARGEST_STACKED_ORDER, SemidefiniteCones
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite, lower_inverse

# A matrix is vvᵀ if each entry is so to this share, which is what rounding the products leaves.
_ROUNDING = 2.0**-49


def as_rank_ones(cone: Cone) -> Cone:
    """Return the same cone with a quicker barrier if it is that of a large design, and otherwise `cone` itself."""
    if not isinstance(cone, Intersection) or len(cone.parts) != 1:
        return cone
    matrices, pencil, power = cone.parts[0]
    if not (isinstance(matrices, SemidefiniteCones) and matrices.order > LARGEST_STACKED_ORDER and power == 1):
        return cone
    if pencil is None or not suits_dense(pencil) or (vectors := _vectors(pencil, matrices.order)) is None:
        return cone
    return RankOneSums(vectors, cone.interior_point(), cone.log_scale)


def _vectors(pencil: Sparse, order: int) -> Matrix | None:
    """Read each v off the row of its matrix with the largest diagonal entry."""
    matrices = pencil.toarray().reshape(order, order, -1)
    diagonals, each = matrices.diagonal(), np.arange(pencil.shape[1])
    pivots = diagonals.argmax(axis=1)
    if not diagonals[each, pivots].min() > 0:
        return None
    vectors = matrices[pivots, :, each] / np.sqrt(diagonals[each, pivots])[:, None]
    for row, entries in zip(matrices, vectors.T, strict=True):
        if (np.abs(row - entries * vectors.T) > _ROUNDING * np.abs(row)).any():
            return None
    return vectors


class RankOneSums(Cone):
    """The x with Σ xⱼvⱼvⱼᵀ semidefinite, where the vⱼ are the rows of `vectors`. `log_scale` adds to log det."""

    def __init__(self, vectors: Matrix, centre: Vector, log_scale: float) -> None:
        self._vectors, self._centre, self._log_scale = vectors, centre, log_scale
        self.dimension, self.parameter = vectors.shape
        self.product_cost = vectors.size * self.parameter / 4

    def interior_point(self) -> Vector:
        return self._centre.copy()

    def barrier_at(self, point: Vector) -> Barrier | None:
        if (factor := cholesky_if_definite((self._vectors.T * point @ self._vectors)[None])) is None:
            return None
        value = -2 * float(np.log(factor[0].diagonal()).sum()) - self._log_scale
        return _RankOneBarrier(lower_inverse(factor)[0] @ self._vectors.T, value)


class _RankOneBarrier(Barrier):
    """With the sum whitened to the identity, and its vectors to the columns wⱼ, F″ has the entries (wᵢ·wⱼ)²."""

    def __init__(self, whitened: Matrix, value: float) -> None:
        self._whitened, self.value = whitened, value
        self.gradient = -_column_products(whitened, whitened)

    def _turned(self, direction: Vector) -> Matrix:
        """Return the whitened matrix of the direction times each wⱼ."""
        return self._whitened * direction @ self._whitened.T @ self._whitened

    def hessian_product(self, direction: Vector) -> Vector:
        return _column_products(self._turned(direction), self._whitened)

    def third_order(self, direction: Vector) -> Vector:
        turned = self._turned(direction)
        return -2 * _column_products(turned, turned)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if rows.diagonal is None:
            return super().hessian_terms(rows)
        roots = np.sqrt(np.abs(rows.diagonal)) * self._whitened
        hessian = rows.analysis(square_buffer).T
        for start in range(0, len(hessian), PANEL):
            panel = hessian[start : start + PANEL, start:]
            np.square(roots[:, start : start + PANEL].T @ roots[:, start:], out=panel)
        if rows.diagonal.min() < 0 < rows.diagonal.max():
            hessian *= np.outer(np.sign(rows.diagonal), np.sign(rows.diagonal))
        return HessianTerms(dense=hessian.T)


def _column_products(first: Matrix, second: Matrix) -> Vector:
    return np.einsum("ij,ij->j", first, second)
