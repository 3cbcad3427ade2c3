"""The eigenvalues of f(X), the coefficient of tᵏ in det(X + tU), in doubles. U is positive definite."""

import numpy as np
import scipy.linalg

from slpc_runtime.arrays import Matrix, Vector


def critical_points(roots: Vector) -> Vector:
    """The roots of the derivative of Π(t − λᵢ) are the eigenvalues of diag(λ) on the plane normal to all ones."""
    order = len(roots)
    # The reflection I − wwᵀ takes all ones to the first axis.
    w = np.ones(order)
    w[0] += np.sqrt(order)
    w *= np.sqrt(2 / (w @ w))
    half = np.outer(w, roots * w - (roots @ w**2) / 2 * w)
    return np.asarray(np.linalg.eigvalsh((np.diag(roots) - half - half.T)[1:, 1:]), dtype=float)


def derivative_spectrum(matrix: Matrix, unit: Matrix | None, k: int) -> Vector:
    """Return the eigenvalues in the direction U, least first. None is the identity."""
    eigenvalues = scipy.linalg.eigh(matrix, unit, eigvals_only=True)
    for _ in range(k):
        eigenvalues = critical_points(eigenvalues)
    return eigenvalues


def spectrum_along(matrix: Matrix, direction: Matrix, unit: Matrix, k: int) -> Vector:
    """Return the eigenvalues in any direction E inside the cone.

    As t grows, each eigenvalue of X − tE in the direction U falls, and it crosses zero at an eigenvalue in E.
    """
    from scipy.optimize import brentq

    whitener = np.linalg.inv(np.linalg.cholesky(unit))
    matrix, direction = (whitener @ each @ whitener.T for each in (matrix, direction))
    known = {0.0: derivative_spectrum(matrix, None, k)}

    def height(t: float, rank: int) -> float:
        if t not in known:
            known[t] = derivative_spectrum(matrix - t * direction, None, k)
        return float(known[t][rank])

    speeds, size = derivative_spectrum(direction, None, k), np.abs(matrix).max()
    reach = 2 * (np.abs(known[0.0]).max() + size) / speeds[0]
    if not size:
        return known[0.0]
    roots = []
    for rank in range(len(speeds)):
        low = max((t for t in known if height(t, rank) > 0), default=-reach)
        high = min((t for t in known if t > low and height(t, rank) <= 0), default=reach)
        roots.append(brentq(height, low, high, args=(rank,), xtol=2.0**-50 * size / speeds[-1], maxiter=500))
    return np.array(roots)
