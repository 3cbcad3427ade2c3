"""The reduced system by a dense Cholesky factorisation, with a Schur complement for the equations."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector
from slpc_runtime.rows import suits_dense
from slpc_runtime.solver.linear.base import Factor, FactorisationError, Terms
from slpc_runtime.solver.linear.scaling import equation_weights, scale_rows

# The diagonal grows by these shares in turn until the factorisation succeeds. Refinement undoes the change.
SHIFTS = (1e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-6)
# A sparse product does about this many times fewer operations a second than BLAS.
SPARSE_PENALTY = 100


class DenseFactor:
    """L Lᵀ = N + EᵀWE, which is definite even where N is so only on E's null space, and the factor of E(LLᵀ)⁻¹Eᵀ."""

    def __init__(self, lower: Matrix, equations: Matrix, weights: Vector) -> None:
        self.lower, self._weights = lower, weights
        if len(weights):
            self._whitened = blas.dtrsm(1.0, lower, equations.T, lower=1)
            schur = blas.dsyrk(1.0, self._whitened, trans=1, lower=1)
            self._schur = _shifted_cholesky(lambda: schur.copy(order="F"), 0)[0]

    def solve(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        if not q.size:
            return q, e
        half = blas.dtrsv(self.lower, q, lower=1)
        multipliers = e
        if len(self._weights):
            multipliers = lapack.dpotrs(self._schur, e - half @ self._whitened, lower=1)[0]
            half += self._whitened @ multipliers
            multipliers -= self._weights * e
        return blas.dtrsv(self.lower, half, lower=1, trans=1, overwrite_x=1), multipliers


class DenseFactoriser:
    def __init__(self, equations: Sparse) -> None:
        self._order = equations.shape[1]
        self._equations = equations.toarray()
        self._equation_rows = self._equations if suits_dense(equations) else equations
        self._buffers: list[Matrix] = []
        self._first_shift = 0

    def factor(self, terms: Terms, keep: Factor | None) -> DenseFactor:
        matrix = self._free_buffer(keep)
        weights = np.zeros(len(self._equations))

        def assemble() -> Matrix:
            _assemble(matrix, terms)
            if len(weights):
                weights[:] = equation_weights(self._equation_rows, matrix.diagonal())
                _add_gram(matrix, np.arange(self._order), scale_rows(self._equation_rows, np.sqrt(weights)))
            return matrix

        lower, shift = _shifted_cholesky(assemble, self._first_shift)
        self._first_shift = min(shift, 2)
        return DenseFactor(lower, self._equations, weights)

    def _free_buffer(self, keep: Factor | None) -> Matrix:
        """Reuse memory, because fresh pages cost a good part of a factorisation."""
        for buffer in self._buffers:
            if not (isinstance(keep, DenseFactor) and keep.lower is buffer):
                return buffer
        self._buffers.append(np.zeros((self._order, self._order), order="F"))
        return self._buffers[-1]


def _shifted_cholesky(assemble: Callable[[], Matrix], first: int) -> tuple[Matrix, int]:
    for shift in range(first, len(SHIFTS)):
        matrix = assemble()
        if not matrix.size:
            return matrix, shift
        diagonal = _diagonal(matrix)
        if not np.isfinite(diagonal.sum()):
            break
        diagonal[:] = np.where(diagonal == 0, 1.0, diagonal * (1 + SHIFTS[shift]))
        lower, failed = lapack.dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
        if not failed:
            return lower, shift
    raise FactorisationError


def _diagonal(matrix: Matrix) -> Vector:
    return matrix.T.reshape(-1)[:: len(matrix) + 1]


def _assemble(matrix: Matrix, terms: Terms) -> None:
    """Write N into the lower triangle."""
    matrix.fill(0.0)
    spikes = []
    for columns, term in terms:
        if term.dense is not None:
            _add_block(matrix, columns, term.dense)
        if term.sparse is not None:
            _add_sparse(matrix, columns, term.sparse)
        if term.diagonal is not None:
            _diagonal(matrix)[columns] += term.diagonal
        if term.root is not None:
            _add_gram(matrix, columns, term.root)
        if term.spikes is not None:
            if 4 * len(columns) < len(matrix):
                _add_gram(matrix, columns, term.spikes)
            else:
                spikes.append(np.zeros((len(term.spikes), len(matrix))))
                spikes[-1][:, columns] = term.spikes
    if spikes:
        _add_gram(matrix, np.arange(len(matrix)), np.concatenate(spikes))


def _add_block(matrix: Matrix, columns: Indices, block: Matrix) -> None:
    if columns[-1] - columns[0] == len(columns) - 1:
        span = slice(columns[0], columns[-1] + 1)
        matrix[span, span] += block
    else:
        matrix[np.ix_(columns, columns)] += block


def _add_sparse(matrix: Matrix, columns: Indices, block: Sparse) -> None:
    """Add a symmetric block in CSR or CSC form."""
    matrix[columns[block.indices], columns.repeat(np.diff(block.indptr))] += block.data


def _add_gram(matrix: Matrix, columns: Indices, root: Matrix | Sparse) -> None:
    if not isinstance(root, np.ndarray):
        lengths = np.diff(root.indptr).astype(float)
        if lengths.max(initial=0) <= 1:
            _diagonal(matrix)[columns] += np.bincount(root.indices, root.data**2, len(columns))
            return
        is_long = SPARSE_PENALTY * lengths**2 > len(columns) ** 2
        if not is_long.all():
            short = root[~is_long] if is_long.any() else root
            _add_sparse(matrix, columns, short.T @ short)
        if not is_long.any():
            return
        root = root[is_long].toarray()
    if len(columns) == len(matrix):
        blas.dsyrk(1.0, root.T, beta=1.0, c=matrix, lower=1, overwrite_c=1)
    else:
        _add_block(matrix, columns, blas.dsyrk(1.0, root.T, lower=1))
