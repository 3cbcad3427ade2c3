"""The rotated second-order cone, which also carries convex quadratic constraints.

It is a second-order cone in other coordinates. It has its own barrier because ts, computed as a difference of the
squares of (t ± s)/2, would lose as many digits as t and s are apart.
"""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows, suits_dense
from slpc_runtime.sets.base import Barrier, ConicForm, ConvexSet, HessianTerms
from slpc_runtime.sets.second_order import DegreeTwoCones


class RotatedSecondOrder(ConvexSet):
    """The n rows (t, s, u) with ‖u‖² ≤ ts and t, s ≥ 0. There is no factor of 2.

    >>> bound = ([[1], [0], [0]], [0, 2, 4], slpc.RotatedSecondOrder(3))
    >>> round(slpc.solve([1], [bound]).objective, 5)
    8.0
    """

    def __init__(self, n: int) -> None:
        self.dimension = as_count(n, "n", least=2)

    def __repr__(self) -> str:
        return f"RotatedSecondOrder({self.dimension})"

    def conic_form(self) -> ConicForm:
        return ConicForm([RotatedCones(self.dimension)])


class RotatedCones(DegreeTwoCones):
    """A product of `count` rotated second-order cones of one size."""

    def interior_point(self) -> Vector:
        return np.tile(np.arange(self.size) < 2, self.count).astype(float)

    def barrier_at(self, point: Vector) -> Barrier | None:
        t, s, u = self.split(point)
        if not s.min() > 0:
            return None
        v = u / s[:, None]
        slack = t - np.vecdot(u, v)
        return _RotatedBarrier(self, s, v, slack) if slack.min() > 0 else None

    def split(self, vector: Vector) -> tuple[Vector, Vector, Matrix]:
        """Return t, s and u, with one row to a cone."""
        table = vector.reshape(self.count, self.size)
        return table[:, 0], table[:, 1], table[:, 2:]


class _RotatedBarrier(Barrier):
    """F = −log ψ − log s, with the slack ψ = t − ‖u‖²/s.

    With v = u/s, a = ds/s and the drift D = du − v ds, F″ = (dψ/ψ)² + a² + 2‖D‖²/(sψ).
    """

    def __init__(self, cones: RotatedCones, s: Vector, v: Matrix, slack: Vector) -> None:
        self._cones, self._s, self._v, self._slack = cones, s, v, slack
        self._stiffness = 2 / (s * slack)
        self._slope = np.column_stack((np.ones(len(s)), np.vecdot(v, v), -2 * v)) / slack[:, None]  # ∇ψ/ψ
        self.gradient = self._pull_back(-np.ones(len(s)), -1.0, np.zeros_like(v))

    def _relative_changes(self, direction: Vector) -> tuple[Vector, Vector, Matrix]:
        """Return dψ/ψ, a and D."""
        _, ds, du = self._cones.split(direction)
        return np.vecdot(self._slope, direction.reshape(self._slope.shape)), ds / self._s, du - ds[:, None] * self._v

    def _pull_back(self, change: Vector, a: Vector | float, drift: Matrix) -> Vector:
        """Apply the transpose of `_relative_changes`."""
        table = change[:, None] * self._slope
        table[:, 1] += a / self._s - np.vecdot(drift, self._v)
        table[:, 2:] += drift
        return table.ravel()

    def hessian_product(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        return self._pull_back(change, a, self._stiffness[:, None] * drift)

    def third_order(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        tension = self._stiffness[:, None] * drift
        bend = np.vecdot(tension, drift)
        return self._pull_back(-bend - 2 * change**2, -bend - 2 * a * a, -2 * (change + a)[:, None] * tension)

    def dual_norm(self, residual: Vector) -> float:
        rt, rs, ru = self._cones.split(residual)
        lean = rt[:, None] * self._v
        a, drift = self._s * (rs + np.vecdot(ru + lean, self._v)), ru + 2 * lean
        return float(np.sqrt(((rt * self._slack) ** 2 + a * a + np.vecdot(drift, drift) / self._stiffness).max()))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if self._cones.count > 1:
            return HessianTerms(root=rows.block_product(self._roots()))
        spikes, gram = rows.transpose_product(self._slope[0])[None], rows.analysis(_constant_gram)
        if gram is None:
            return HessianTerms(
                root=self._sparse_root() @ (rows.dense if rows.prefers_dense else rows.sparse), spikes=spikes
            )
        rest = self._stiffness[0] * gram
        return (
            HessianTerms(rest, spikes=spikes)
            if isinstance(rest, np.ndarray)
            else HessianTerms(sparse=rest, spikes=spikes)
        )

    def _sparse_root(self) -> Sparse:
        """Return a single cone's map to a and the weighted drift."""
        size, weight = self._cones.size, np.sqrt(self._stiffness[0])
        along_s = np.concatenate(([0], 1 / self._s, -weight * self._v[0]))
        entries = np.concatenate((along_s, np.full(size - 2, weight)))
        positions = np.concatenate((np.arange(size), np.arange(2, size)))
        return scipy.sparse.csc_array((entries, positions, np.r_[0, 0, size : 2 * size - 1]), (size, size)).tocsr()

    def _roots(self) -> Matrix:
        """Return each cone's map to dψ/ψ, a and the weighted drift."""
        weights = np.sqrt(self._stiffness)
        roots = weights[:, None, None] * np.eye(self._cones.size)
        roots[:, 0], roots[:, 1, 1], roots[:, 2:, 1] = self._slope, 1 / self._s, -weights[:, None] * self._v
        return roots


def _constant_gram(rows: Rows) -> Matrix | Sparse | None:
    """Return the Gram matrix of u's rows if s is a constant, for the drift is then du at every point."""
    if rows.sparse.indptr[2] > rows.sparse.indptr[1]:
        return None
    gram: Sparse = rows.transpose_product(rows.scaled(np.minimum(np.arange(rows.shape[0]), 1.0)))
    return gram if rows.prefers_dense or not suits_dense(gram) else gram.toarray()
