"""Proofs about f(X), the coefficient of tᵏ in det(X + tU), for a symmetric X and a positive definite U.

Eigenvectors in doubles make X nearly diagonal. Intervals then bound what is left off the diagonal.
"""

import numpy as np
import scipy.linalg

from slpc.exact.balls import ROUNDING, Balls
from slpc.exact.intervals import precisions
from slpc.exact.matrices import le_verrier
from slpc.exact.univariate import exact_bits, precision, rough_inverse, symmetric_sums
from slpc_runtime.arrays import Matrix, Vector

_NORMAL_BITS = 56
_MOST_BITS = 20_000


def side_of_pencil(matrix: Balls, unit: Matrix | None, k: int) -> bool | None:
    """Tell that X is inside the cone of f, or that it is outside the closed cone, or return None."""
    if (bounds := _eigenvalue_bounds(matrix, unit)) is None:
        return None
    # Raising an eigenvalue never leaves the cone.
    floors, ceilings = bounds
    if _least_sign(floors, k) > 0:
        return True
    return False if _least_sign(ceilings, k) < 0 else None


def pencil_normal(matrix: Balls, unit: Matrix | None, k: int) -> Balls | None:
    """Enclose a matrix close to ∇f/f that is in the dual cone if X is interior, or return None if X is singular."""
    from flint import arb_mat

    order = len(matrix)
    if not k:
        return _nearly_inverse(matrix)
    balls = arb_mat(order, order, matrix.ravel().tolist())
    for bits in precisions(order):
        with precision(bits):
            inverse = balls.inv(nonstop=True)
            # The inverse of X + tU, times its determinant over that of X, has this coefficient of tᵏ.
            value, factor = le_verrier(inverse * arb_mat(np.asarray(unit).tolist()), k)
            normal = Balls.around((factor * inverse * rough_inverse(value)).entries())
        if np.ldexp(normal.radius.sum(), _NORMAL_BITS) < np.abs(normal.high).sum():
            return normal
        if bits > _MOST_BITS:
            break
    return None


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


def _least_sign(eigenvalues: Vector, k: int) -> int:
    """Return the least of the signs of e₁ … eₙ₋ₖ."""
    from flint import arb

    if not k:
        return int(np.sign(eigenvalues.min()))
    with precision(exact_bits(len(eigenvalues))):
        sums = symmetric_sums(list(map(arb, eigenvalues.tolist())), len(eigenvalues) - k)
    return min((value > 0) - (value < 0) for value in sums)
