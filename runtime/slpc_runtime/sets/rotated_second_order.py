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
from slpc_runtime.sets.long_rows import LongRows, spike_and_dip
from slpc_runtime.sets.lorentz import DegreeTwoCones, LorentzScaling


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
        columns, table = self.columns, self.columns.table(point)
        t, s, u = table[0], table[1], table[2:]
        if not columns.least(s) > 0:
            return None
        v = u / s
        slack = t - columns.dot(u, v)
        return _RotatedBarrier(self, s, v, slack) if columns.least(slack) > 0 else None


class _RotatedBarrier(Barrier):
    """F = −log ψ − log s, with the slack ψ = t − ‖u‖²/s.

    With v = u/s, a = ds/s and the drift D = du − v ds, F″ = (dψ/ψ)² + a² + 2‖D‖²/(sψ).
    """

    def __init__(self, cones: RotatedCones, s: Any, v: Matrix, slack: Any) -> None:
        self._cones, self._columns, self._s, self._v, self._slack = cones, cones.columns, s, v, slack
        self._stiffness, self._squares = 2 / (s * slack), self._columns.dot(v, v)
        self._slope = _joined(1 / slack, self._squares / slack, -2 / slack * v)  # ∇ψ/ψ
        gradient = -self._slope
        gradient[1] -= 1 / s
        self.gradient = self._columns.vector(gradient)

    def _relative_changes(self, direction: Vector) -> tuple[Any, Any, Matrix]:
        """Return dψ/ψ, a and D."""
        steps = self._columns.table(direction)
        return self._columns.dot(self._slope, steps), steps[1] / self._s, steps[2:] - steps[1] * self._v

    def _pull_back(self, change: Any, a: Any, drift: Matrix) -> Vector:
        """Apply the transpose of `_relative_changes`."""
        table = change * self._slope
        table[1] += a / self._s - self._columns.dot(drift, self._v)
        table[2:] += drift
        return self._columns.vector(table)

    def hessian_product(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        return self._pull_back(change, a, self._stiffness * drift)

    def third_order(self, direction: Vector) -> Vector:
        change, a, drift = self._relative_changes(direction)
        tension = self._stiffness * drift
        bend = self._columns.dot(tension, drift)
        return self._pull_back(-bend - 2 * change**2, -bend - 2 * a * a, -2 * (change + a) * tension)

    def dual_norm(self, residual: Vector) -> float:
        dot, table = self._columns.dot, self._columns.table(residual)
        rt, rs, ru = table[0], table[1], table[2:]
        lean = rt * self._v
        a, drift = self._s * (rs + dot(ru + lean, self._v)), ru + 2 * lean
        return math.sqrt(self._columns.largest((rt * self._slack) ** 2 + a * a + dot(drift, drift) / self._stiffness))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if self._cones.count > 1:
            return HessianTerms(root=rows.block_product(self._roots()))
        stiffness, ratio = float(self._stiffness), self._ratios()
        axes = spike_and_dip(_joined(ratio, 0.0, -self._v) * (stiffness * self._s), stiffness)
        for axis in axes:
            axis[0], axis[1] = axis[0] / (2 * ratio), axis[0] * ratio / 2
        weight = math.sqrt(stiffness / 2)
        return rows.analysis(_long_rows).terms(stiffness, axes, (weight / ratio, weight * ratio))

    def scaling(self, dual: Vector) -> Scaling | None:
        cones, ratios = self._cones, self._ratios()
        z = _dual_turned(self._columns.table(dual), ratios)
        if (z_forms := cones.forms(z)) is None:
            return None

        def barrier_at(table: Matrix, forms: Any) -> Barrier:
            s = (table[0] - table[1]) / ratios
            return _RotatedBarrier(cones, s, table[2:] / s, forms / s)

        primal = self._s * _joined(ratios, 0.0, self._v), self._s * self._slack
        return _RotatedScaling(ratios, cones, primal, (z, z_forms), barrier_at)

    def _ratios(self) -> Any:
        """Return r = √(t/s). The map to ((t/r + rs)/2, (t/r − rs)/2, u) turns the point to s · (r, 0, v)."""
        return np.sqrt(self._slack / self._s + self._squares)

    def _roots(self) -> Matrix:
        """Return each cone's map to dψ/ψ, a and the weighted drift."""
        weights = np.sqrt(self._stiffness)
        roots = np.eye(self._cones.size)[:, :, None] * weights
        roots[0], roots[1, 1], roots[2:, 1] = self._slope, 1 / self._s, -weights * self._v
        return roots.transpose(2, 0, 1)


class _RotatedScaling(LorentzScaling):
    """The plain cone's scaling, after a turn that makes t and s equal, so that their product does not cancel."""

    def __init__(self, ratios: Any, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._ratios = ratios

    def _primal(self, vector: Vector) -> Matrix:
        table = self._columns.table(vector)
        t, s = table[0] / (2 * self._ratios), table[1] * (self._ratios / 2)
        return _joined(t + s, t - s, table[2:])

    def _dual(self, vector: Vector) -> Matrix:
        return _dual_turned(self._columns.table(vector), self._ratios)

    def _dual_vector(self, table: Matrix) -> Vector:
        t, s = (table[0] + table[1]) / (2 * self._ratios), (table[0] - table[1]) * (self._ratios / 2)
        return self._columns.vector(_joined(t, s, table[2:]))


def _dual_turned(table: Matrix, ratios: Any) -> Matrix:
    t, s = table[0] * ratios, table[1] / ratios
    return _joined(t + s, t - s, table[2:])


def _joined(t: Any, s: Any, u: Matrix) -> Matrix:
    table = np.empty((len(u) + 2, *u.shape[1:]))
    table[0], table[1], table[2:] = t, s, u
    return table


def _long_rows(rows: Rows) -> LongRows:
    return LongRows(rows, 2)
