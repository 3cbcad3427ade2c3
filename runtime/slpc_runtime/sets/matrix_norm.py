"""The matrix-norm epigraph."""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms
from slpc_runtime.sets.selection import NOTHING, selection
from slpc_runtime.sets.semidefinite import SemidefiniteCones
from slpc_runtime.sets.symmetric.checks import check_symmetric
from slpc_runtime.sets.symmetric.dense import cholesky_if_definite, lower_inverse, symmetric_part
from slpc_runtime.sets.weighted import matched_to

# A U with more columns to a row than this would waste most of a semidefinite cone on an identity block.
WIDEST_LIFTED_SHAPE = 3


class MatrixNorm(ConvexSet):
    """The rows (U, X) with X − UUᵀ positive semidefinite. With X = tI, that says ‖U‖₂² ≤ t.

    U has the shape (rows, columns) and is listed column by column. X is symmetric and takes rows² rows.

    >>> bound = ([[0], [0], [1]], [3, 4, 0], slpc.MatrixNorm(1, 2))
    >>> round(slpc.solve([1], [bound]).objective, 4)
    25.0
    """

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = as_count(rows, "rows", least=1), as_count(columns, "columns", least=1)
        self.dimension = self.rows * (self.columns + self.rows)

    def __repr__(self) -> str:
        return f"MatrixNorm({self.rows}, {self.columns})"

    def check_rows(self, matrix: Sparse, offset: Vector) -> None:
        check_symmetric(matrix, offset, self.rows, "X", start=self.rows * self.columns)

    def conic_form(self) -> ConicForm:
        if self.columns > WIDEST_LIFTED_SHAPE * self.rows:
            matrix = scipy.sparse.eye_array(self.dimension + 1, self.dimension, k=-1, format="csr")
            return ConicForm([MatrixSquareCone(self.rows, self.columns)], matrix, offset=np.eye(1, matrix.shape[0])[0])
        # X − UUᵀ is a Schur complement in [[I, Uᵀ], [U, X]].
        order = self.columns + self.rows
        sources = np.full((order, order), NOTHING)
        sources[:, self.columns :] = np.arange(self.dimension).reshape(order, self.rows)
        sources[self.columns :, : self.columns] = sources[: self.columns, self.columns :].T
        identity = np.diag(np.arange(order) < self.columns).astype(float)
        matrix = selection(sources.ravel(), self.dimension)
        return ConicForm([SemidefiniteCones(order)], matrix, offset=identity.ravel())


class MatrixSquareCone(Cone):
    """The rows (τ, U, X) with X − UUᵀ/τ positive semidefinite and τ > 0."""

    def __init__(self, rows: int, columns: int) -> None:
        self.order, self.x_start = rows, 1 + rows * columns
        self.dimension, self.parameter = self.x_start + rows**2, rows + 1

    def interior_point(self) -> Vector:
        return np.concatenate((np.eye(1, self.x_start)[0], np.eye(self.order).ravel()))

    def barrier_at(self, point: Vector) -> Barrier | None:
        tau, u, x = self.split(point)
        factor = cholesky_if_definite(x - u @ u.T / tau) if tau > 0 else None
        return None if factor is None else _MatrixSquareBarrier(self, tau, u / tau, factor)

    def balanced(self, other_parameter: float) -> Cone:
        return matched_to(self, other_parameter)

    def split(self, vector: Vector) -> tuple[float, Matrix, Matrix]:
        """Return τ, U and X."""
        u, x = vector[1 : self.x_start], vector[self.x_start :]
        return vector[0], u.reshape(-1, self.order).T, symmetric_part(x.reshape(-1, self.order))


class _MatrixSquareBarrier(Barrier):
    """F = −log det S − log τ, with the slack S = X − UUᵀ/τ = LLᵀ.

    With V = U/τ, a = dτ/τ and the drift D = dU − V dτ, F″ = ‖L⁻¹ dS L⁻ᵀ‖² + 2‖L⁻¹D‖²/τ + a².
    """

    def __init__(self, cone: MatrixSquareCone, tau: float, v: Matrix, factor: Matrix) -> None:
        self._cone, self._tau, self._v, self._factor = cone, tau, v, factor
        self._whitener = lower_inverse(factor)
        self.gradient = self._pull_back(-1.0, np.zeros_like(v), -np.eye(cone.order))

    def _whiten(self, direction: Vector) -> tuple[float, Matrix, Matrix]:
        """Return a, L⁻¹D and L⁻¹ dS L⁻ᵀ."""
        d_tau, du, dx = self._cone.split(direction)
        ds = dx - symmetric_part((2 * du - d_tau * self._v) @ self._v.T)
        return d_tau / self._tau, self._whitener @ (du - d_tau * self._v), self._whitener @ ds @ self._whitener.T

    def _pull_back(self, a: float, drift: Matrix, ds: Matrix) -> Vector:
        """Apply the transpose of `_whiten`."""
        drift, x = self._whitener.T @ drift, symmetric_part(self._whitener.T @ ds @ self._whitener)
        xv = x @ self._v
        return np.concatenate(([a / self._tau + np.vdot(xv - drift, self._v)], (drift - 2 * xv).T.ravel(), x.ravel()))

    def hessian_product(self, direction: Vector) -> Vector:
        a, drift, ds = self._whiten(direction)
        return self._pull_back(a, 2 / self._tau * drift, ds)

    def third_order(self, direction: Vector) -> Vector:
        a, drift, ds = self._whiten(direction)
        bend = drift @ drift.T / self._tau
        return -2 * self._pull_back(bend.trace() + a * a, 2 / self._tau * (ds @ drift + a * drift), ds @ ds + bend)

    def dual_norm(self, residual: Vector) -> float:
        r_tau, ru, rx = self._cone.split(residual)
        xv = rx @ self._v
        a = self._tau * (r_tau + np.vdot(ru + xv, self._v))
        drift, ds = self._factor.T @ (ru + 2 * xv), self._factor.T @ rx @ self._factor
        return float(np.sqrt(a * a + self._tau / 2 * np.vdot(drift, drift) + np.vdot(ds, ds)))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        order, x_start, width = self._cone.order, self._cone.x_start, rows.shape[1]
        d_tau, du, dx = rows.sparse[[0]], rows.sparse[1:x_start], rows.sparse[x_start:]
        along_v = scipy.sparse.csr_array(self._v.T.reshape(-1, 1)) @ d_tau
        # The columns of dS, as an array [row, column, variable] whose symmetric part counts.
        products = ((2 * du - along_v).reshape((-1, order * width)).T @ self._v.T).T
        ds = (dx.toarray().reshape(order, -1) - products).reshape(order, order, width).transpose(2, 0, 1)
        root = symmetric_part(self._whitener @ ds @ self._whitener.T).reshape(width, order**2)
        whiten = scipy.sparse.kron(scipy.sparse.eye_array(self._v.shape[1]), self._whitener, format="csr")
        drifts = np.sqrt(2 / self._tau) * whiten @ (du - along_v)
        return HessianTerms(dense=root @ root.T, root=scipy.sparse.vstack((d_tau / self._tau, drifts), format="csr"))
