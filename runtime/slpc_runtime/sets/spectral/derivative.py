"""The cone of a derivative of the determinant, over symmetric matrices in order² rows."""

import math
from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, HessianTerms
from slpc_runtime.sets.spectral.coefficient import Coefficient
from slpc_runtime.sets.symmetric.columns import MatrixColumns
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite, lower_inverse, symmetric_part
from slpc_runtime.sets.symmetric.gram import rotated_squares
from slpc_runtime.sets.symmetric.low_rank import low_rank_terms
from slpc_runtime.sets.weighted import matched_to

# An eigenvalue of U below this share of the largest, times the order, is zero but for rounding.
ZERO_EIGENVALUE = 2.0**-51
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class DerivativeCone(Cone):
    """The cone of f(X), the coefficient of tᵏ in det(X + tU), for a positive semidefinite U of rank k or more.

    If U is the identity, f is the elementary symmetric function of degree n − k in X's eigenvalues.
    """

    def __init__(self, unit: Matrix, k: int) -> None:
        self.unit, self.k, self.order = unit, k, len(unit)
        self.dimension, self.parameter = self.order**2, self.order - k
        sizes, axes = np.linalg.eigh(unit)
        is_zero = sizes <= ZERO_EIGENVALUE * self.order * sizes[-1]
        self._whitener, self._null_space = axes[:, ~is_zero] / np.sqrt(sizes[~is_zero]), axes[:, is_zero]
        self._log_determinant = float(np.log(sizes[~is_zero]).sum())
        self.rank = self._whitener.shape[1]
        # A product of sorted factors cancels far more than one in which the signs take turns.
        self._mixed = np.argsort(np.arange(self.order) * _GOLDEN_RATIO % 1)

    def interior_point(self) -> Vector:
        return (self.unit + self._null_space @ self._null_space.T).ravel()

    def barrier_at(self, point: Vector) -> Barrier | None:
        matrix = symmetric_part(point.reshape(self.order, self.order))
        if not np.isfinite(matrix).all() or (found := self._diagonalised(matrix)) is None:
            return None
        eigenvalues, basis, log_scale = found
        # The largest term of f takes the slopes of the k smallest eigenvalues. Scale that term to 1.
        magnitudes = np.sort(np.abs(eigenvalues))
        level = magnitudes[self.k] if self.k < self.rank else magnitudes[-1] or 1.0
        if not 0 < level < math.inf:
            return None
        ones = np.ones(self.order - self.rank)
        sizes = np.append(np.maximum(np.abs(eigenvalues), level), ones)
        values, slopes = np.append(eigenvalues, ones) / sizes, np.append(np.full(self.rank, level), 0 * ones) / sizes
        coefficient = Coefficient(values[self._mixed], slopes[self._mixed], self.k)
        if not coefficient.is_inside():
            return None
        log_scale += float(np.log(sizes).sum()) - self.k * math.log(level)
        return _SpectralBarrier(self, coefficient, (basis / np.sqrt(sizes))[:, self._mixed], log_scale)

    def balanced(self, other_parameter: float) -> Cone:
        return matched_to(self, other_parameter)

    def matrix_columns(self, rows: Rows) -> MatrixColumns:
        return MatrixColumns(rows.sparse, self.order)

    def _diagonalised(self, matrix: Matrix) -> tuple[Vector, Matrix, float] | None:
        """Find a basis B in which X is diag(λ, 1) and U is diag(1, 0). Return λ, B and −2 log |det B|.

        Inside the cone, X is positive definite on the null space of U.
        """
        whitener, null_space, log_scale = self._whitener, self._null_space, self._log_determinant
        if self.rank < self.order:
            if (factor := cholesky_if_definite(null_space.T @ matrix @ null_space)) is None:
                return None
            null_space = null_space @ lower_inverse(factor).T
            whitener = whitener - null_space @ (null_space.T @ matrix @ whitener)
            log_scale += 2 * float(np.log(factor.diagonal()).sum())
        try:
            eigenvalues, rotation = np.linalg.eigh(whitener.T @ matrix @ whitener)
        except np.linalg.LinAlgError:
            return None
        return eigenvalues, np.hstack((whitener @ rotation, null_space)), log_scale


class _SpectralBarrier(Barrier):
    """F = −log f. For V in the eigenbasis, with the diagonal v, F″[V, V] = (g·v)² − vᵀCv + Σ Cᵢⱼ Vᵢⱼ².

    g and C are the coefficient's first and second weights.
    """

    def __init__(self, cone: DerivativeCone, coefficient: Coefficient, basis: Matrix, log_scale: float) -> None:
        self._cone, self._coefficient, self._basis = cone, coefficient, basis
        self.value = -(math.log(coefficient.value) + log_scale)
        self.gradient = -symmetric_part(basis * coefficient.first @ basis.T).ravel()

    def hessian_product(self, direction: Vector) -> Vector:
        rotated, slope = self._rotated(direction), self._coefficient.first
        return self._pulled_back(np.diag((slope @ rotated.diagonal()) * slope) - self._bent(rotated))

    def third_order(self, direction: Vector) -> Vector:
        rotated, slope = self._rotated(direction), self._coefficient.first
        bent, change = self._bent(rotated), slope @ rotated.diagonal()
        along_slope = np.vdot(bent, rotated) - 2 * change**2
        return self._pulled_back(2 * change * bent + np.diag(along_slope * slope) - self._coefficient.third(rotated))

    def dual_norm(self, residual: Vector) -> float | None:
        """On the diagonal, (ggᵀ − C)⁻¹ = λλᵀ/(ν − 1) − C⁻¹, which never forms the huge term ggᵀ."""
        cone, slope, weights = self._cone, self._coefficient.first, self._coefficient.second
        if cone.rank - cone.k < 2:
            return None  # The cone holds a line.
        try:
            rotated = symmetric_part(self._inverse_basis @ residual.reshape(weights.shape) @ self._inverse_basis.T)
            scaled = rotated.diagonal() / slope
            across = scaled @ np.linalg.solve(weights / slope / slope[:, None], scaled)
        except np.linalg.LinAlgError:
            return math.inf
        along = (self._coefficient.values @ rotated.diagonal()) ** 2 / (cone.parameter - 1)
        upper = np.tri(cone.order, k=-1, dtype=bool)
        if not weights[upper].min() > 0:
            return math.inf
        return math.sqrt(abs(along - across) + 2 * float((rotated[upper] ** 2 / weights[upper]).sum()))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        columns = rows.analysis(self._cone.matrix_columns)
        if not columns.count:
            return HessianTerms()
        coefficient, rank = self._coefficient, 2 * self._cone.k + 1
        weights, terms = coefficient.second, low_rank_terms(columns)
        diagonals = columns.rotated_diagonals(self._basis)
        if terms is not None and not coefficient.is_reversed and terms.beats_rotation(rank):
            weights = weights + np.diag(coefficient.low_rank_diagonal())
            sizes, axes = np.linalg.eigh(weights)
            largest = np.argsort(-np.abs(sizes))[:rank]
            squares = terms.weighted_squares(self._basis, sizes[largest], axes[:, largest])
        else:
            squares = rotated_squares(columns, self._basis, np.maximum(weights, 0))
        squares -= diagonals @ weights @ diagonals.T
        return HessianTerms(dense=squares, spikes=(diagonals @ coefficient.first)[None])

    @cached_property
    def _inverse_basis(self) -> Matrix:
        return np.asarray(np.linalg.inv(self._basis), dtype=float)

    def _rotated(self, direction: Vector) -> Matrix:
        return symmetric_part(self._basis.T @ direction.reshape(self._basis.shape) @ self._basis)

    def _pulled_back(self, rotated: Matrix) -> Vector:
        return symmetric_part(self._basis @ rotated @ self._basis.T).ravel()

    def _bent(self, rotated: Matrix) -> Matrix:
        """Return the matrix f″[V]/f."""
        weights = self._coefficient.second
        return np.diag(weights @ rotated.diagonal()) - weights * rotated
