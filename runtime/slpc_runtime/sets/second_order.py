"""The second-order cone."""

import math
from functools import partial
from typing import Any

import numpy as np

from slpc_runtime.arrays import Matrix, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, ConicForm, ConvexSet, HessianTerms, Scaling
from slpc_runtime.sets.long_rows import LongRows, spike_and_dip
from slpc_runtime.sets.lorentz import DegreeTwoCones, LorentzScaling


class SecondOrder(ConvexSet):
    """The vectors z of n entries with z[0] ≥ ‖z[1:]‖.

    >>> round(slpc.solve([1], [([[1], [0], [0]], [0, 3, 4], slpc.SecondOrder(3))]).objective, 6)
    5.0
    """

    def __init__(self, n: int) -> None:
        self.dimension = as_count(n, "n", least=1)

    def __repr__(self) -> str:
        return f"SecondOrder({self.dimension})"

    def conic_form(self) -> ConicForm:
        return ConicForm([SecondOrderCones(self.dimension)])


class SecondOrderCones(DegreeTwoCones):
    """A product of `count` second-order cones of one size."""

    def interior_point(self) -> Vector:
        point = np.zeros(self.dimension)
        point[:: self.size] = math.sqrt(2)
        return point

    def barrier_at(self, point: Vector) -> Barrier | None:
        table = self.columns.table(point)
        forms = self.forms(table)
        return None if forms is None else _LorentzBarrier(self, table, forms)


class _LorentzBarrier(Barrier):
    """F = −log γ, with γ = sᵀJs and J = diag(1, −1, …, −1). With w = 2Js/γ, F″ = wwᵀ − 2J/γ."""

    def __init__(self, cones: SecondOrderCones, table: Matrix, forms: Any) -> None:
        self._cones, self._columns, self._table, self._forms = cones, cones.columns, table, forms
        self._curvature = 2 / forms * cones.signs
        self._slope = self._curvature * table
        self.gradient = self._columns.vector(-self._slope)

    def hessian_product(self, direction: Vector) -> Vector:
        columns, slope = self._columns, self._slope
        steps = columns.table(direction)
        return columns.vector(columns.dot(slope, steps) * slope - self._curvature * steps)

    def third_order(self, direction: Vector) -> Vector:
        columns, steps = self._columns, self._columns.table(direction)
        bent, change = self._curvature * steps, columns.dot(self._slope, steps)
        return columns.vector(2 * change * bent + (columns.dot(bent, steps) - 2 * change**2) * self._slope)

    def dual_norm(self, residual: Vector) -> float:
        """Use F″⁻¹ = ssᵀ − γJ/2."""
        dot, table = self._columns.dot, self._columns.table(residual)
        squares = dot(table, self._table) ** 2 - self._forms / 2 * dot(table * self._cones.signs, table)
        return math.sqrt(self._columns.largest(abs(squares)))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if self._cones.count > 1:
            return HessianTerms(root=rows.block_product(self._roots()))
        stiffness = float(self._curvature[0])
        return rows.analysis(_long_rows).terms(stiffness, spike_and_dip(self._slope, stiffness))

    def scaling(self, dual: Vector) -> Scaling | None:
        cones, table = self._cones, self._columns.table(dual)
        if (forms := cones.forms(table)) is None:
            return None
        return LorentzScaling(cones, (self._table, self._forms), (table, forms), partial(_LorentzBarrier, cones))

    def _roots(self) -> Matrix:
        """Return each cone's √F″, which is √(2/γ) times the Lorentz boost that takes s to the axis."""
        shifted = self._slope * (np.sqrt(self._forms) / 2)
        shifted[0] += 1
        boosts = shifted[:, None] * (shifted / shifted[0]) - np.diag(self._cones.signs[:, 0])[:, :, None]
        return (boosts * np.sqrt(2 / self._forms)).transpose(2, 0, 1)


def _long_rows(rows: Rows) -> LongRows:
    return LongRows(rows, 0)
