"""Operations on a dense matrix, or on each of a stack. They use NumPy alone: SciPy's BLAS threads would compete."""

import numpy as np

from slpc_runtime.arrays import Matrix

_LARGEST_DIRECT_INVERSE = 48


def symmetric_part(matrices: Matrix) -> Matrix:
    """Return (M + Mᵀ)/2."""
    total = matrices + matrices.mT
    total *= 0.5
    return total


def cholesky_if_definite(matrices: Matrix) -> Matrix | None:
    """Return the lower triangular L with M = LLᵀ, or None unless every M is finite and positive definite."""
    try:
        factors = np.linalg.cholesky(matrices)
    except np.linalg.LinAlgError:
        return None
    return np.asarray(factors, dtype=float) if np.isfinite(factors.trace(axis1=-2, axis2=-1).sum()) else None


def lower_inverse(factors: Matrix) -> Matrix:
    """Return L⁻¹ by blocks of rows, since NumPy's general inverse does eight times the work."""
    inverse = np.zeros_like(factors)
    for start in range(0, factors.shape[-1], _LARGEST_DIRECT_INVERSE):
        rows = slice(start, start + _LARGEST_DIRECT_INVERSE)
        # An upper triangle is inverted with no row exchanges.
        inverse[..., rows, rows] = corner = np.linalg.inv(factors[..., rows, rows].mT).mT
        if start:
            inverse[..., rows, :start] = -corner @ (factors[..., rows, :start] @ inverse[..., :start, :start])
    return inverse
