"""The rotated second-order cone, which also carries convex quadratic constraints.

It is a second-order cone in other coordinates. It has its own barrier because ts, computed as a difference of the
squares of (t ± s)/2, would lose as many digits as t and s are apart.
"""

import math
from typing import Any

import numpy as np

from slpc_runtime.arrays import Matrix, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, ConicForm, ConvexSet, HessianTerms, Scaling
from slpc_runtime.sets.lorentz import LongRows, LorentzScaling, normalised, spike_and_dip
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
        self._slope = np.empty((cones.count, cones.size))  # ∇ψ/ψ
        self._slope[:, 0], self._slope[:, 1], self._slope[:, 2:] = 1, np.vecdot(v, v), -2 * v
        self._slope /= slack[:, None]
        gradient = -self._slope
        gradient[:, 1] -= 1 / s
        self.gradient = gradient.ravel()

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
        # In the coordinates of `_Turn`, the point is s · (ratio, 0, v).
        stiffness, s, v = float(self._stiffness[0]), float(self._s[0]), self._v[0]
        ratio = math.sqrt(self._slack[0] / s + v @ v)
        axes = spike_and_dip(np.concatenate(((ratio, 0.0), -v)) * (stiffness * s), stiffness)
        axes[:2] = np.multiply.outer((0.5 / ratio, 0.5 * ratio), axes[0])
        weight = math.sqrt(stiffness / 2)
        return rows.analysis(_long_rows).terms(stiffness, axes, (weight / ratio, weight * ratio))

    def scaling(self, dual: Vector) -> Scaling | None:
        """Turn to the second-order cone's coordinates, after the boost that makes t and s equal."""
        t = self._slack + self._s * np.vecdot(self._v, self._v)
        turn, s_sizes = _Turn(np.sqrt(t / self._s)), np.sqrt(self._s * self._slack)[:, None]
        if (normal := normalised(turn.dual(dual.reshape(self._slope.shape)))) is None:
            return None
        point = np.zeros(self._slope.shape)
        point[:, 0], point[:, 2:] = turn.ratios * self._s, self._s[:, None] * self._v

        def barrier_at(table: Matrix, forms: Vector) -> Barrier:
            s = (table[:, 0] - table[:, 1]) / turn.ratios
            return _RotatedBarrier(self._cones, s, table[:, 2:] / s[:, None], forms / s)

        return _RotatedScaling(turn, point / s_sizes, s_sizes, *normal, self._cones.signs, barrier_at)

    def _roots(self) -> Matrix:
        """Return each cone's map to dψ/ψ, a and the weighted drift."""
        weights = np.sqrt(self._stiffness)
        roots = weights[:, None, None] * np.eye(self._cones.size)
        roots[:, 0], roots[:, 1, 1], roots[:, 2:, 1] = self._slope, 1 / self._s, -weights[:, None] * self._v
        return roots


class _Turn:
    """The map T from (t, s, u) to ((t/r + rs)/2, (t/r − rs)/2, u), for each cone's ratio r."""

    def __init__(self, ratios: Vector) -> None:
        self.ratios = ratios
        self._primal = np.array(((0.5, 0.5), (0.5, -0.5))) * np.array((1 / ratios, ratios)).T[:, None, :]
        self._dual = np.array(((1.0, 1.0), (1.0, -1.0))) * np.array((ratios, 1 / ratios)).T[:, None, :]

    def primal(self, table: Matrix) -> Matrix:
        return _with_new_heads(self._primal, table)

    def dual(self, table: Matrix) -> Matrix:
        """Apply T⁻ᵀ."""
        return _with_new_heads(self._dual, table)

    def dual_back(self, table: Matrix) -> Matrix:
        return _with_new_heads(self._primal.mT, table)


def _with_new_heads(maps: Matrix, table: Matrix) -> Matrix:
    return np.concatenate((np.vecdot(maps, table[:, None, :2]), table[:, 2:]), axis=1)


class _RotatedScaling(LorentzScaling):
    def __init__(self, turn: _Turn, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._turn = turn

    def _tables(self, ds: Vector, dz: Vector) -> tuple[Matrix, Matrix]:
        primal, dual = super()._tables(ds, dz)
        return self._turn.primal(primal), self._turn.dual(dual)

    def _dual_vector(self, table: Matrix) -> Vector:
        return self._turn.dual_back(table).ravel()


def _long_rows(rows: Rows) -> LongRows:
    return LongRows(rows, 2)
