"""The reduced system by a dense Cholesky factorisation, with a Schur complement for the equations."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.memory import require_memory
from slpc_runtime.rows import suits_dense
from slpc_runtime.solver.linear.assembly import add_gram, diagonal_view, write_lower
from slpc_runtime.solver.linear.base import Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.scaling import equation_weights, scale_rows

# The diagonal grows by these shares in turn until the factorisation succeeds. Refinement undoes the change.
SHIFTS = (1e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-6)
# A shift up to this one is kept for the next factorisation, which is likely to need it too.
LASTING_SHIFT = 2
# A smaller pivot is zero but for rounding, and errors would grow along it. So its diagonal entry grows: at first by a
# share that leaves the null space showing, and then by one that holds its unknown at zero.
DEPENDENT_PIVOT, FIRST_STIFFENING, FROZEN = 1e-11, 1e-8, 1e20


class DenseFactor:
    """LLᵀ = N + EᵀWE, which is definite even where N is so only on E's null space, and the factor of E(LLᵀ)⁻¹Eᵀ."""

    def __init__(self, main: "_Cholesky", equations: Matrix, weights: Vector, stiffening: Vector) -> None:
        self.lower, self._weights, self._parts = main.lower, weights, [main]
        if len(weights):
            self._whitened = blas.dtrsm(1.0, self.lower, equations.T, lower=1)
            schur = blas.dsyrk(1.0, self._whitened, trans=1, lower=1)
            self._parts.append(_Cholesky(lambda: schur.copy(order="F"), stiffening, 0))

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        if not q.size:
            return q, e
        half = blas.dtrsv(self.lower, q, lower=1)
        multipliers = e
        if len(e):
            multipliers = lapack.dpotrs(self._parts[1].lower, e - half @ self._whitened, lower=1)[0]
            half += self._whitened @ multipliers
            multipliers -= self._weights * e
        return blas.dtrsv(self.lower, half, lower=1, trans=1, overwrite_x=1), multipliers

    rough_solve = solve

    def pivots(self) -> Vector:
        """Return the size of each variable's pivot, then each equation's, relative to its diagonal entry."""
        return np.concatenate([part.lower.diagonal() ** 2 / part.diagonal for part in self._parts])


def dense_size(equations: Sparse) -> int:
    """Return the doubles that the dense factorisation holds."""
    return 2 * sum(equations.shape) ** 2


class DenseFactoriser:
    def __init__(self, equations: Sparse) -> None:
        self._order = equations.shape[1]
        require_memory(dense_size(equations), f"the dense factorisation for {self._order:,} variables")
        self._equations = equations.toarray()
        self._equation_rows = self._equations if suits_dense(equations) else equations
        self._buffers: list[Matrix] = []
        self._first_shift = 0
        self._stiffening: Vector | None = None

    def factor(self, terms: Terms, mu: float, keep: Factor | None) -> DenseFactor:
        """The null space is the same at every point, so the first factor shows which unknowns to stiffen."""
        if self._stiffening is not None:
            return self._factor(terms, self._stiffening, keep)
        factor = self._factor(terms, np.zeros(sum(self._equations.shape)), keep)
        is_dependent = factor.pivots() < DEPENDENT_PIVOT
        self._stiffening = np.where(is_dependent, FROZEN, 0.0)
        return (
            self._factor(terms, np.where(is_dependent, FIRST_STIFFENING, 0.0), keep) if is_dependent.any() else factor
        )

    def sharpen(self) -> bool:
        """Release the unknowns that seemed dependent."""
        if self._stiffening is None or not self._stiffening.any():
            return False
        self._stiffening[:] = 0
        return True

    def _factor(self, terms: Terms, stiffening: Vector, keep: Factor | None) -> DenseFactor:
        matrix, order = self._free_buffer(keep), self._order
        weights = np.zeros(len(self._equations))

        def assemble() -> Matrix:
            write_lower(matrix, terms)
            if len(weights):
                weights[:] = equation_weights(self._equation_rows, matrix.diagonal()) / (1 + stiffening[order:])
                add_gram(matrix, np.arange(order), scale_rows(self._equation_rows, np.sqrt(weights)))
            return matrix

        main = _Cholesky(assemble, stiffening[:order], self._first_shift)
        self._first_shift = min(main.shift, LASTING_SHIFT)
        return DenseFactor(main, self._equations, weights, stiffening[order:])

    def _free_buffer(self, keep: Factor | None) -> Matrix:
        """Reuse memory, because fresh pages cost a good part of a factorisation."""
        for buffer in self._buffers:
            if not (isinstance(keep, DenseFactor) and keep.lower is buffer):
                return buffer
        self._buffers.append(np.zeros((self._order, self._order), order="F"))
        return self._buffers[-1]


class _Cholesky:
    """The factor of the matrix that `assemble` writes, with the least shift from `first` on that makes it definite."""

    lower: Matrix

    def __init__(self, assemble: Callable[[], Matrix], stiffening: Vector, first: int) -> None:
        for shift in range(first, len(SHIFTS)):
            matrix = assemble()
            diagonal = diagonal_view(matrix)
            self.diagonal = np.abs(diagonal) + (diagonal == 0)
            shares = SHIFTS[shift] + stiffening
            if not math.isfinite(self.diagonal.dot(shares)):
                break
            diagonal += self.diagonal * shares
            self.lower, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1) if matrix.size else (matrix, 0)
            if not failed:
                self.shift = shift
                return
        raise FactorisationError
