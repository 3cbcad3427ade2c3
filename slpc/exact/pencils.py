"""Proofs about f(X), the coefficient of tᵏ in det(X + tU), for a symmetric X and a positive definite U.

Eigenvectors in doubles make X nearly diagonal. Intervals then bound what is left off the diagonal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
import scipy.linalg

from slpc.exact.balls import ROUNDING, Balls
from slpc.exact.intervals import precisions
from slpc.exact.matrices import le_verrier
from slpc.exact.rings import BallRing
from slpc.exact.univariate import Ball, exact_bits, precision, rough_inverse, symmetric_sums
from slpc.ir.structured import LinearMap
from slpc_runtime.arrays import Matrix, Sparse, Vector

_NORMAL_BITS = 56
_MOST_BITS = 6_000


@dataclass(frozen=True, eq=False)
class PencilProofs:
    """X is (rows @ x).reshape(order, order). The determinant itself has k = 0, and no U."""

    rows: Sparse
    order: int
    unit: Matrix | None = None
    k: int = 0

    def matrix_at(self, point: Balls) -> Balls:
        return point.mapped(self.rows).reshape(self.order, self.order)

    def side(self, point: Balls) -> bool | None:
        """Tell that `point` is inside the cone of f, or that it is outside the closed cone, or return None."""
        if (bounds := _eigenvalue_bounds(self.matrix_at(point), self.unit)) is None:
            return None
        # Raising an eigenvalue never leaves the cone.
        signs, best_signs = (_signs(each, self.k) for each in bounds)
        if min(best_signs) < 0:
            return False
        if min(signs) > 0 or not self.k:
            return min(signs) > 0 or None
        # X is inside the cone of a higher derivative. It is inside that of f if those between are positive too.
        highest = self.order - next(j for j, sign in enumerate(signs) if sign <= 0)
        matrix = self._exact_matrix(point)
        for bits in self._precisions():
            with precision(bits):
                determinant, (sums, _) = matrix.det(), self._series(matrix, highest)
                values = [determinant * each for each in sums[self.k :]]
            if all(value != 0 for value in values):
                return all(value > 0 for value in values)
        return None

    def normal(self, point: Balls) -> Balls | None:
        """Enclose a vector close to ∇f/f that is in the dual cone if `point` is interior. X must not be singular."""
        if not self.k:
            inverse = _nearly_inverse(self.matrix_at(point))
            return None if inverse is None else inverse.mapped(self.rows.T)
        matrix = self._exact_matrix(point)
        for bits in self._precisions():
            with precision(bits):
                sums, adjugate = self._series(matrix, self.k)
                normal = Balls.around((adjugate * rough_inverse(sums[-1])).entries())
            if np.ldexp(normal.radius.sum(), _NORMAL_BITS) < np.abs(normal.high).sum():
                return normal.mapped(self.rows.T)
        return None

    def _series(self, matrix: Any, power: int) -> tuple[list[Ball], Any]:
        """Return the coefficients of det(X + tU) up to t^power, and the last of its adjugate, all over det X."""
        from flint import arb_mat

        inverse = matrix.inv(nonstop=True)
        sums, factor = le_verrier(inverse * arb_mat(np.asarray(self.unit).tolist()), power)
        return sums, factor * inverse

    def _exact_matrix(self, point: Balls) -> Any:
        from flint import arb_mat

        with precision(exact_bits(1)):
            return arb_mat(self.order, self.order, BallRing().call(LinearMap.of(self.rows), point.tolist()))

    def _precisions(self) -> Iterator[int]:
        return takewhile(lambda bits: bits < _MOST_BITS, precisions(self.order))


def _nearly_inverse(matrix: Balls) -> Balls | None:
    """Return GGᵀ, which is semidefinite whatever G is. A second factorisation recovers what the first rounds away."""
    try:
        sizes, axes = np.linalg.eigh(matrix.high)
        basis = axes / np.sqrt(np.maximum(sizes, ROUNDING * sizes[-1]))
        factor = np.linalg.cholesky(matrix.congruence(basis).high)
    except np.linalg.LinAlgError:
        return None
    root = scipy.linalg.solve_triangular(factor, basis.T, lower=True, check_finite=False)
    return Balls.of(root.T).matrix_product(root).ravel()


def _eigenvalue_bounds(matrix: Balls, unit: Matrix | None) -> tuple[Vector, Vector] | None:
    """Bound the eigenvalues of U⁻¹X from both sides. With no U, only the signs of the bounds count."""
    try:
        estimates, basis = scipy.linalg.eigh(matrix.high, unit)
    except (np.linalg.LinAlgError, ValueError):
        return None
    if unit is None:
        basis /= np.sqrt(np.maximum(np.abs(estimates), ROUNDING * np.abs(estimates).max() or 1.0))
    floors, ceilings = _dominance(matrix.congruence(basis))
    if unit is not None:
        least, most = _dominance(Balls.of(unit).congruence(basis))
        if not least.min() > 0:
            return None
        # By Ostrowski's theorem, each eigenvalue is divided by a number between these.
        divisors = np.array([[least.min()], [most.max()]])
        floors, ceilings = (floors / divisors).min(axis=0), (ceilings / divisors).max(axis=0)
    bounds = np.nextafter(floors, -np.inf), np.nextafter(ceilings, np.inf)
    return bounds if np.isfinite(bounds).all() else None


def _dominance(matrix: Balls) -> tuple[Vector, Vector]:
    """Return the diagonal matrices that Gershgorin's discs put below and above a symmetric one."""
    diagonal = matrix.high.diagonal()
    off_diagonal = np.abs(matrix.high - np.diag(diagonal)) + np.abs(matrix.low) + matrix.radius
    reach = off_diagonal.sum(axis=1) * (1 + 4 * ROUNDING * len(diagonal))
    return np.nextafter(diagonal - reach, -np.inf), np.nextafter(diagonal + reach, np.inf)


def _signs(eigenvalues: Vector, k: int) -> list[int]:
    """Return the signs of e₀ … eₙ₋ₖ, or for k = 0 those of the eigenvalues. All are positive inside the cone."""
    if not k:
        return list(map(int, np.sign(eigenvalues)))
    with precision(exact_bits(len(eigenvalues))):
        sums = symmetric_sums(eigenvalues, len(eigenvalues) - k)
    return [(value > 0) - (value < 0) for value in sums]
