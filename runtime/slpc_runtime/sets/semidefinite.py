"""The positive semidefinite cone."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, Hessian, HessianTerms, Scaling
from slpc_runtime.sets.symmetric.checks import check_symmetric
from slpc_runtime.sets.symmetric.columns import MatrixColumns
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite, lower_inverse, symmetric_part
from slpc_runtime.sets.symmetric.gram import rotated_squares, sandwich_gram, suits_sandwich
from slpc_runtime.sets.symmetric.low_rank import low_rank_terms

# Up to this order, cones are stacked and the Hessian's square root is written out: it has order⁴/2 entries.
LARGEST_STACKED_ORDER = 8


class PositiveSemidefinite(ConvexSet):
    """The symmetric positive semidefinite matrices of an order n, in n² rows: both triangles, with no scaling.

    >>> shifted = ([[1], [0], [0], [1]], [0, 2, 2, 0], slpc.PositiveSemidefinite(2))
    >>> round(slpc.solve([1], [shifted]).objective, 5)
    2.0
    """

    def __init__(self, order: int) -> None:
        self.order = as_count(order, "order", least=1)
        self.dimension = self.order**2

    def __repr__(self) -> str:
        return f"PositiveSemidefinite({self.order})"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        check_symmetric(matrix, offset, self.order, "the matrix")

    def conic_form(self) -> ConicForm:
        return ConicForm([SemidefiniteCones(self.order)])


class SemidefiniteCones(Cone):
    """A product of `count` semidefinite cones of one order. Only small orders come more than one at a time."""

    def __init__(self, order: int, count: int = 1) -> None:
        self.order, self.count = order, count
        self.dimension, self.parameter = count * order**2, count * order
        self.has_sparse_terms = order <= LARGEST_STACKED_ORDER

    def interior_point(self) -> Vector:
        return np.tile(np.eye(self.order).ravel(), self.count)

    def barrier_at(self, point: Vector) -> Barrier | None:
        factors = cholesky_if_definite(symmetric_part(point.reshape(self.count, self.order, self.order)))
        return None if factors is None else _LogDetBarrier(self, factors)

    def factor_sizes(self) -> Indices:
        return np.full(self.count, self.order**2)

    def stack_key(self) -> Hashable | None:
        return (SemidefiniteCones, self.order) if self.order <= LARGEST_STACKED_ORDER else None

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return cls(cones[0].order, sum(cone.count for cone in cones))

    def matrix_columns(self, rows: Rows) -> MatrixColumns:
        return MatrixColumns(rows.sparse, self.order)


class _Congruence(Hessian):
    """H[V, V] = ‖WVWᵀ‖², where each cone has its own `whitener` W."""

    def __init__(self, cones: SemidefiniteCones, whitener: Matrix) -> None:
        self._cones, self._whitener = cones, whitener

    @cached_property
    def _inverse(self) -> Matrix:
        return self._whitener.mT @ self._whitener

    def _whiten(self, direction: Vector) -> Matrix:
        return self._whitener @ direction.reshape(self._whitener.shape) @ self._whitener.mT

    def _pull_back(self, whitened: Matrix) -> Vector:
        return symmetric_part(self._whitener.mT @ whitened @ self._whitener).ravel()

    def hessian_product(self, direction: Vector) -> Vector:
        return self._pull_back(self._whiten(direction))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if self._cones.order <= LARGEST_STACKED_ORDER:
            return HessianTerms(root=rows.block_product(self._roots()))
        columns = rows.analysis(self._cones.matrix_columns)
        if not columns.count:
            return HessianTerms()
        if suits_sandwich(columns, columns, terms=1):
            inverse = self._inverse[0][:, None, :]
            return HessianTerms(dense=sandwich_gram(columns, columns, inverse, inverse))
        if (terms := low_rank_terms(columns)) is not None and terms.beats_rotation():
            return HessianTerms(dense=terms.squares(self._whitener[0].T))
        return HessianTerms(dense=rotated_squares(columns, self._whitener[0].T, 1.0))

    def _roots(self) -> Matrix:
        """Return each cone's map from V to the upper triangle of WVWᵀ, with √2 off the diagonal."""
        i, j = np.triu_indices(self._cones.order)
        left = self._whitener[:, i] * np.where(i == j, 1.0, np.sqrt(2))[:, None]
        return (left[:, :, :, None] * self._whitener[:, j, None, :]).reshape(self._cones.count, len(i), -1)


class _LogDetBarrier(_Congruence, Barrier):
    """F = −log det X. With X = LLᵀ, the whitener is L⁻¹."""

    def __init__(self, cones: SemidefiniteCones, factors: Matrix) -> None:
        super().__init__(cones, lower_inverse(factors))
        self._factors = factors
        self.gradient = -self._inverse.ravel()

    @cached_property
    def value(self) -> float:  # type: ignore[override]
        return 0 - 2 * float(np.log(self._factors.diagonal(axis1=1, axis2=2)).sum())

    def third_order(self, direction: Vector) -> Vector:
        whitened = symmetric_part(self._whiten(direction))
        return self._pull_back(-2 * whitened @ whitened)

    def dual_norm(self, residual: Vector) -> float:
        scaled = self._coloured(residual)
        return float(np.sqrt(np.einsum("cij,cij->c", scaled, scaled).max()))

    def scaling(self, dual: Vector) -> Scaling | None:
        scaled = self._coloured(dual)
        if not np.isfinite(scaled.sum()):
            return None
        squares, basis = np.linalg.eigh(scaled)
        if not squares.min() > 0:
            return None
        roots = (squares**0.25)[:, :, None]
        whitener, dual_whitener = roots * (basis.mT @ self._whitener), (self._factors @ basis).mT / roots
        return _SemidefiniteScaling(self._cones, whitener, dual_whitener, np.sqrt(squares))

    def _coloured(self, dual: Vector) -> Matrix:
        return symmetric_part(self._factors.mT @ dual.reshape(self._factors.shape) @ self._factors)


class _SemidefiniteScaling(_Congruence, Scaling):
    """WSWᵀ and W⁻ᵀZW⁻¹ are the same diagonal matrix, with these `values`."""

    def __init__(self, cones: SemidefiniteCones, whitener: Matrix, dual_whitener: Matrix, values: Matrix) -> None:
        super().__init__(cones, whitener)
        self._whiteners, self._values = np.array((whitener, dual_whitener)), values[:, :, None]

    def _scaled(self, ds: Vector, dz: Vector) -> Matrix:
        return self._whiteners @ np.array((ds, dz)).reshape(self._whiteners.shape) @ self._whiteners.mT

    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        primal, dual = self._scaled(ds, dz)
        return self._pull_back(-2 * (primal @ dual) / (self._values + self._values.mT))

    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        relative = self._scaled(ds, dz) / np.sqrt(self._values * self._values.mT)
        return -float(np.linalg.eigvalsh(relative).min()) if np.isfinite(relative.sum()) else np.inf
