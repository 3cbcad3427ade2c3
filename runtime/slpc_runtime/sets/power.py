"""The generalised power cone."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from slpc_runtime.arrays import Indices, Matrix, Vector, as_count, as_vector
from slpc_runtime.errors import InputError
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms
from slpc_runtime.sets.nonnegative import Nonnegative
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.second_order import SecondOrderCones
from slpc_runtime.sets.selection import NOTHING, selection

WEIGHT_SUM_TOLERANCE = 1e-9
# The power barrier has a dense Hessian. Past this many weights, a relative entropy cone's sparse one is cheaper.
MOST_DENSE_WEIGHTS = 64


class GeneralizedPower(ConvexSet):
    """The rows (s, u), with one entry of s to a weight and n entries in u, where ‖u‖ ≤ ∏ sᵢ^wᵢ and s ≥ 0.

    The weights are nonnegative and sum to 1.

    >>> mean = ([[0], [0], [1]], [2, 8, 0], slpc.GeneralizedPower([0.5, 0.5], 1))
    >>> slpc.solve([-1], [mean]).x.round(5)
    array([4.])
    """

    def __init__(self, weights: Any, n: int) -> None:
        self.weights = as_vector(weights, "weights").copy()
        self.weights.flags.writeable = False
        self.n = as_count(n, "n")
        if not abs(self.weights.sum() - 1) <= WEIGHT_SUM_TOLERANCE:
            raise InputError(f"weights must sum to 1, not {self.weights.sum()}")
        if self.weights.min() < 0:
            raise InputError(f"weights must be nonnegative, but weights[{self.weights.argmin()}] is negative")
        self.dimension = len(self.weights) + self.n

    def __repr__(self) -> str:
        return f"GeneralizedPower({self.weights.tolist()}, {self.n})"

    def conic_form(self) -> ConicForm:
        weights, size = self.weights / self.weights.sum(), len(self.weights)
        if self.n == 0:
            return ConicForm([Nonnegative(size)])
        if size > MOST_DENSE_WEIGHTS:
            return self._entropy_form(weights)
        if self.n == 1:
            return ConicForm([PowerCones(weights[None])])
        # ‖u‖ ≤ h ≤ ∏ sᵢ^wᵢ, in the rows (s, h) and (h, u).
        sources = np.insert(np.arange(self.dimension), size, [NOTHING, NOTHING])
        hidden = selection(np.where(sources == NOTHING, 0, NOTHING), 1)
        cones = [PowerCones(weights[None]), SecondOrderCones(self.n + 1)]
        return ConicForm(cones, selection(sources, self.dimension), hidden)

    def _entropy_form(self, weights: Vector) -> ConicForm:
        """State ‖u‖ ≤ h and Σ wᵢh ln(wᵢh / wᵢsᵢ) ≤ 0, in the rows (0, wh, ws), (h, u) and the s of weight zero."""
        used, unused = np.flatnonzero(weights), np.flatnonzero(weights == 0)
        scales, h = weights[used] / weights.max(), self.dimension
        sources = np.r_[NOTHING, np.full(len(used), h), used, h, np.arange(len(weights), h), unused]
        both = selection(sources, h + 1, np.r_[0, scales, scales, np.ones(1 + self.n + len(unused))])
        cones = [RelativeEntropyCones(len(used)), SecondOrderCones(self.n + 1), Nonnegative(len(unused))]
        return ConicForm([cone for cone in cones if cone.dimension], both[:, :h], both[:, h:])


class PowerCones(Cone):
    """A product of cones |u| ≤ ∏ sᵢ^wᵢ with a scalar u, one for each row of `weights`."""

    def __init__(self, weights: Matrix) -> None:
        self.count = len(weights)
        self.weights = np.ascontiguousarray(weights.T)
        self.dimension = self.parameter = weights.size + self.count
        self.has_sparse_terms = self.count > 1

    def interior_point(self) -> Vector:
        return self.join(np.sqrt(1 + self.weights), np.zeros(self.count))

    def barrier_at(self, point: Vector) -> Barrier | None:
        s, u = self.split(point)
        if not s.min() > 0:
            return None
        mean = (s**self.weights).prod(axis=0)
        return _PowerBarrier(self, s, u, mean) if (mean - np.abs(u)).min() > 0 else None

    def factor_sizes(self) -> Indices:
        return np.full(self.count, len(self.weights) + 1)

    def stack_key(self) -> Hashable:
        return PowerCones, len(self.weights)

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return cls(np.concatenate([cone.weights.T for cone in cones]))

    def split(self, vector: Vector) -> tuple[Matrix, Vector]:
        """Return s and u, with one column to a cone."""
        table = vector.reshape(self.count, -1).T.copy()
        return table[:-1], table[-1]

    def join(self, s: Matrix, u: Vector) -> Vector:
        """Undo `split`."""
        return np.concatenate((s, u[None])).T.ravel()


class _PowerBarrier(Barrier):
    """F = −log(g − u) − log(g + u) − Σ (1 − wᵢ) log sᵢ, with the geometric mean g = ∏ sᵢ^wᵢ.

    With a = ds/s, m = w·a, ρ = u/g and κ = 2/(1 − ρ²), F″ is a sum of squares:
    κ²/γ (du/g − γρm)² + γm² + κ Σ wᵢ(aᵢ − m)² + Σ (1 − wᵢ)aᵢ², where γ = 2/(1 + ρ²).
    """

    def __init__(self, cones: PowerCones, s: Matrix, u: Vector, mean: Vector) -> None:
        self._cones, self._weights, self._s, self._mean = cones, cones.weights, s, mean
        self._ratio = u / mean
        self._below, self._above = (mean - u) / mean, (mean + u) / mean
        self._kappa = 2 / (self._below * self._above)
        self._gamma = 2 / (1 + self._ratio**2)
        self._diagonal = self._kappa * self._weights + (1 - self._weights)
        self.gradient = cones.join(-self._diagonal / s, self._kappa * self._ratio / mean)

    def _relative_changes(self, direction: Vector) -> tuple[Matrix, Vector, Vector]:
        """Return a, m and du/g."""
        ds, du = self._cones.split(direction)
        a = ds / self._s
        return a, (self._weights * a).sum(axis=0), du / self._mean

    def hessian_product(self, direction: Vector) -> Vector:
        a, m, du = self._relative_changes(direction)
        w, lean = self._weights, self._gamma * self._ratio
        normal = self._kappa**2 / self._gamma * (du - lean * m)
        scaled = w * (self._gamma * m - lean * normal + self._kappa * (a - m)) + (1 - w) * a
        return self._cones.join(scaled / self._s, normal / self._mean)

    def third_order(self, direction: Vector) -> Vector:
        a, m, du = self._relative_changes(direction)
        w, spread = self._weights, a - m
        variance = (w * spread**2).sum(axis=0)
        scaled, along_u = -2 * (1 - w) * a * a, np.zeros_like(du)
        for sign, slack in ((-1, self._below), (1, self._above)):
            change = (m + sign * du) / slack
            along_slope = -(variance / slack + 2 * change**2) / slack
            scaled += w * (along_slope + (variance - 2 * spread * (change + a)) / slack)
            along_u += sign * along_slope
        return self._cones.join(scaled / self._s, along_u / self._mean)

    @cached_property
    def _softest(self) -> tuple[Matrix, Vector]:
        """The unit v and the σ for which the squares in a alone sum to ‖(I − (1 − σ)vvᵀ) √D a‖², D being diagonal."""
        w, share = self._weights, self._weights / self._diagonal
        length_squared = (w * share).sum(axis=0)
        remainder = ((1 - w) * share).sum(axis=0) + self._gamma * length_squared
        return w / np.sqrt(self._diagonal * length_squared), np.sqrt(remainder)

    def dual_norm(self, residual: Vector) -> float:
        rs, ru = self._cones.split(residual)
        ru = ru * self._mean
        scaled = (rs * self._s + ru * self._gamma * self._ratio * self._weights) / np.sqrt(self._diagonal)
        axis, sigma = self._softest
        scaled += (1 / sigma - 1) * (axis * scaled).sum(axis=0) * axis
        return float(np.sqrt(((scaled**2).sum(axis=0) + self._gamma * (ru / self._kappa) ** 2).max()))

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        size, count = self._weights.shape
        axis, sigma = self._softest
        normal = self._kappa / np.sqrt(self._gamma)
        blocks = np.zeros((size + 1, size + 1, count))
        blocks[:-1, :-1] = np.eye(size)[:, :, None] - (1 - sigma) * axis[:, None] * axis
        blocks[:-1, :-1] *= np.sqrt(self._diagonal) / self._s
        blocks[-1, :-1] = -normal * self._gamma * self._ratio * self._weights / self._s
        blocks[-1, -1] = normal / self._mean
        return HessianTerms(root=rows.block_product(np.ascontiguousarray(blocks.transpose(2, 0, 1))))
