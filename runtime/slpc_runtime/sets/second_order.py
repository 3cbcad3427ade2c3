"""The second-order cone."""

from collections.abc import Hashable, Sequence
from typing import Self

import numpy as np

from slpc_runtime.arrays import Indices, Matrix, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms, Scaling
from slpc_runtime.sets.lorentz import LongRows, LorentzScaling, normalised, spike_and_dip
from slpc_runtime.sets.weighted import matched_to

# Up to this size, cones are stacked and the Hessian's square root is written out: it has size² entries.
_LARGEST_STACKED_SIZE = 32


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


class DegreeTwoCones(Cone):
    """A product of `count` like cones of one size, each with a barrier of parameter 2."""

    has_sparse_terms = True

    def __init__(self, size: int, count: int = 1) -> None:
        self.size, self.count = size, count
        self.dimension, self.parameter = count * size, 2 * count
        self.signs = np.full(size, -1.0)
        self.signs[0] = 1

    def factor_sizes(self) -> Indices:
        return np.full(self.count, self.size)

    def balanced(self, other_parameter: float) -> Cone:
        return matched_to(self, other_parameter)

    def stack_key(self) -> Hashable | None:
        return (type(self), self.size) if self.size <= _LARGEST_STACKED_SIZE else None

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return cls(cones[0].size, sum(cone.count for cone in cones))


class SecondOrderCones(DegreeTwoCones):
    """A product of `count` second-order cones of one size."""

    def interior_point(self) -> Vector:
        return np.tile(np.sqrt(2) * (self.signs > 0), self.count)

    def barrier_at(self, point: Vector) -> Barrier | None:
        table = point.reshape(self.count, self.size)
        heads, radii = table[:, 0], np.sqrt(np.vecdot(table[:, 1:], table[:, 1:]))
        slacks = heads - radii
        return _LorentzBarrier(self, table, slacks * (heads + radii)) if slacks.min() > 0 else None


class _LorentzBarrier(Barrier):
    """F = −log γ, with γ = sᵀJs and J = diag(1, −1, …, −1). With w = 2Js/γ, F″ = wwᵀ − 2J/γ."""

    def __init__(self, cones: SecondOrderCones, table: Matrix, forms: Vector) -> None:
        self._cones, self._table, self._forms = cones, table, forms
        self._curvature = (2 / forms)[:, None] * cones.signs
        self._slope = self._curvature * table
        self.gradient = -self._slope.ravel()

    def hessian_product(self, direction: Vector) -> Vector:
        steps = direction.reshape(self._table.shape)
        return (np.vecdot(self._slope, steps)[:, None] * self._slope - self._curvature * steps).ravel()

    def third_order(self, direction: Vector) -> Vector:
        steps = direction.reshape(self._table.shape)
        bent, change = self._curvature * steps, np.vecdot(self._slope, steps)
        return (2 * change[:, None] * bent + (np.vecdot(bent, steps) - 2 * change**2)[:, None] * self._slope).ravel()

    def dual_norm(self, residual: Vector) -> float:
        """Use F″⁻¹ = ssᵀ − γJ/2."""
        table = residual.reshape(self._table.shape)
        squares = np.vecdot(table, self._table) ** 2 - self._forms / 2 * np.vecdot(table * self._cones.signs, table)
        return float(np.sqrt(np.abs(squares).max()))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        if self._cones.count > 1:
            return HessianTerms(root=rows.block_product(self._roots()))
        stiffness = float(self._curvature[0, 0])
        return rows.analysis(_long_rows).terms(stiffness, spike_and_dip(self._slope[0], stiffness))

    def scaling(self, dual: Vector) -> Scaling | None:
        if (normal := normalised(dual.reshape(self._table.shape))) is None:
            return None
        s_sizes, (z, z_sizes) = np.sqrt(self._forms)[:, None], normal
        return LorentzScaling(self._table / s_sizes, s_sizes, z, z_sizes, self._cones.signs, self._at)

    def _at(self, table: Matrix, forms: Vector) -> Barrier:
        return _LorentzBarrier(self._cones, table, forms)

    def _roots(self) -> Matrix:
        """Return each cone's √F″, which is √(2/γ) times the Lorentz boost that takes s to the axis."""
        shifted = self._slope * (np.sqrt(self._forms) / 2)[:, None]
        shifted[:, 0] += 1
        boosts = shifted[:, :, None] * (shifted / shifted[:, :1])[:, None, :] - np.diag(self._cones.signs)
        return boosts * np.sqrt(2 / self._forms)[:, None, None]


def _long_rows(rows: Rows) -> LongRows:
    return LongRows(rows, 0)
