"""The hyperbolicity cone of a polynomial."""

import numpy as np

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.memory import require_memory
from slpc_runtime.polynomial import Polynomial, RelativeDerivatives
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, HessianTerms
from slpc_runtime.sets.weighted import matched_to

# A sweep along a dense column costs about this many times one along a unit vector.
DENSE_SWEEP_COST = 3


class HyperbolicityCone(Cone):
    """The cone of a polynomial p that is hyperbolic in `direction`, where p may have either sign."""

    column_cost = 1 / 30

    def __init__(self, polynomial: Polynomial, direction: Vector) -> None:
        self._polynomial = polynomial
        self._direction = np.ldexp(direction, 1 - np.frexp(np.abs(direction).max())[1])
        self.dimension, self.parameter = polynomial.n_vars, polynomial.degree

    def interior_point(self) -> Vector:
        return self._direction.copy()

    def balanced(self, other_parameter: float) -> Cone:
        return matched_to(self, other_parameter)

    def barrier_at(self, point: Vector) -> Barrier | None:
        # The sign of p is not enough: a point is interior when all the coefficients of p(point + t e) have one sign.
        coefficients, _ = self._polynomial.line_coefficients(point, self._direction)
        products = coefficients * coefficients[-1]
        if not products[products.argmin()] > 0:
            return None
        derivatives = self._polynomial.relative_derivatives(point)
        if derivatives is None or derivatives.sign * coefficients[-1] < 0:
            return None
        return _LogBarrier(derivatives)


class _LogBarrier(Barrier):
    """F = −log |p|. With u = ∇p/p, F″ = uuᵀ − ∇²p/p."""

    def __init__(self, derivatives: RelativeDerivatives) -> None:
        self._derivatives = derivatives
        self._slope = derivatives.gradient
        self.value, self.gradient = 0 - float(derivatives.log_magnitude), -self._slope

    def hessian_product(self, direction: Vector) -> Vector:
        """Sweep, even where the Hessian is formed: at a corner, its rounded entries lose the soft directions."""
        direction = np.ascontiguousarray(direction)
        return self._slope.dot(direction) * self._slope - self._derivatives.hessian_product(direction)

    def third_order(self, direction: Vector) -> Vector:
        direction = np.ascontiguousarray(direction)
        bent, change = self._derivatives.hessian_product(direction), self._slope.dot(direction)
        along_slope = bent.dot(direction) - 2 * change**2
        return 2 * change * bent + along_slope * self._slope - self._derivatives.third_order(direction)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return HessianTerms(dense=self._curvature(rows), spikes=rows.transpose_product(self._slope)[None])

    def _curvature(self, rows: Rows) -> Matrix:
        """Return −Aᵀ∇²p A/p."""
        height, width = rows.shape
        if rows.diagonal is None and width * (1 if rows.prefers_dense else DENSE_SWEEP_COST) <= height:
            return -self._derivatives.congruence(rows.dense)
        hessian = rows.analysis(_square_buffer)
        if (factor := rows.analysis(_uniform_square)) is not None:
            self._derivatives.write_hessian(hessian, -factor)
            return hessian
        self._derivatives.write_hessian(hessian, -1.0)
        if rows.diagonal is None:
            return rows.congruence(np.where(np.tri(height, dtype=bool), hessian, hessian.T))
        hessian *= rows.diagonal
        hessian *= rows.diagonal[:, None]
        return hessian


def _uniform_square(rows: Rows) -> float | None:
    """Return a² if A is a times the identity."""
    diagonal = rows.diagonal
    return float(diagonal[0]) ** 2 if diagonal is not None and (diagonal == diagonal[0]).all() else None


def _square_buffer(rows: Rows) -> Matrix:
    """The solver holds two more matrices of this size, so refuse now if three would not fit."""
    order = rows.shape[0]
    require_memory(3 * order**2, f"a hyperbolic constraint in {order:,} variables")
    return np.zeros((order, order), order="F")
