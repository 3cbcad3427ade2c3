"""The relative entropy cone, which also carries the exponential cone and sums of logarithms.

The barriers of the entropies give the slack's logarithm a weight ω equal to the parameter of their other terms.
A step's errors in all the curved directions add up in that one slack, and a weight of 1 leaves it so thin that solves
take up to twice the iterations. Any ω ≥ 1 keeps the barrier self-concordant. Its gradient is that of the unweighted
barrier at the point with 1/ω of the slack, so `dual_norm` measures by that one, which is laxer.
"""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, ConicForm, ConvexSet, HessianTerms

# Up to this many cones in a stack, each hands over its largest rank-one term as a spike.
MOST_SPIKES = 4
_SIGNS = np.array((1.0, -1.0)).reshape(2, 1, 1)


class RelativeEntropy(ConvexSet):
    """The rows (t, u, v), with `length` entries in each of u and v, where Σ uᵢ ln(uᵢ/vᵢ) ≤ t and u, v ≥ 0.

    >>> bound = ([[1], [0], [0]], [0, 2, 1], slpc.RelativeEntropy(1))
    >>> round(slpc.solve([1], [bound]).objective, 5)  # 2 ln 2
    1.38629
    """

    def __init__(self, length: int) -> None:
        self.length = as_count(length, "length", least=1)
        self.dimension = 2 * self.length + 1

    def __repr__(self) -> str:
        return f"RelativeEntropy({self.length})"

    def conic_form(self) -> ConicForm:
        return ConicForm([RelativeEntropyCones(self.length)])


class RelativeEntropyCones(Cone):
    """A product of `count` relative entropy cones of one length."""

    has_sparse_terms = True

    def __init__(self, length: int, count: int = 1) -> None:
        self.length, self.count, self.weight = length, count, 2 * length
        self.dimension, self.parameter = count * (2 * length + 1), count * (self.weight + 2 * length)

    def interior_point(self) -> Vector:
        return np.tile(np.append(self.weight, np.ones(2 * self.length)), self.count)

    def barrier_at(self, point: Vector) -> Barrier | None:
        t, u, v = self.split(point)
        if not (u.min() > 0 and v.min() > 0):
            return None
        log_ratio = np.log(u / v)
        slack = t - (u * log_ratio).sum(axis=0)
        return _RelativeEntropyBarrier(self, u, v, log_ratio, slack / self.weight) if slack.min() > 0 else None

    def factor_sizes(self) -> Indices:
        return np.full(self.count, 2 * self.length + 1)

    def stack_key(self) -> Hashable:
        return RelativeEntropyCones, self.length

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return cls(cones[0].length, sum(cone.count for cone in cones))

    def split(self, vector: Vector) -> tuple[Vector, Matrix, Matrix]:
        """Return t, u and v, with one column to a cone."""
        table = vector.reshape(self.count, -1).T.copy()
        return table[0], table[1 : self.length + 1], table[self.length + 1 :]

    def join(self, t: Vector, u: Matrix, v: Matrix) -> Vector:
        """Undo `split`."""
        return np.concatenate((t[None], u, v)).T.ravel()

    @cached_property
    def pair_positions(self) -> Indices:
        """The positions of each (uᵢ, vᵢ), with shape (count, length, 2)."""
        table = np.arange(self.dimension).reshape(self.count, -1)
        return table[:, 1:].reshape(self.count, 2, self.length).transpose(0, 2, 1)


class _RelativeEntropyBarrier(Barrier):
    """F = −ω log ψ − Σ log uᵢ − Σ log vᵢ, with the slack ψ = (t − Σ uᵢ log(uᵢ/vᵢ))/ω.

    With a = du/u and b = dv/v, F″ is a sum of squares: ω(dψ/ψ)² + Σ (a + b)²/2 + Σ (u/ψ + 1/2)(a − b)².
    """

    def __init__(self, cones: RelativeEntropyCones, u: Matrix, v: Matrix, log_ratio: Matrix, slack: Vector) -> None:
        self._cones, self._slack, self._pairs = cones, slack, np.array((u, v))
        self._slope = np.concatenate((np.ones((1, cones.count)), -1 - log_ratio, u / v)) / slack  # ω∇ψ/ψ
        self._tension = _SIGNS * (u / slack)
        self.gradient = self._assemble(-1.0, -1.0)

    def _assemble(self, along_slope: Vector | float, scaled: Matrix | float) -> Vector:
        """Return along_slope ω∇ψ/ψ + (0, scaled / (u, v))."""
        table = along_slope * self._slope
        pairs = table[1:].reshape(self._pairs.shape)
        pairs += scaled / self._pairs
        return table.T.ravel()

    def _relative_changes(self, direction: Vector) -> tuple[Vector, Matrix]:
        """Return dψ/ψ, and a and b as one array."""
        table = direction.reshape(self._cones.count, -1).T.copy()
        change = np.add.reduce(self._slope * table) / self._cones.weight
        return change, table[1:].reshape(self._pairs.shape) / self._pairs

    def hessian_product(self, direction: Vector) -> Vector:
        change, both = self._relative_changes(direction)
        return self._assemble(change, both + self._tension * (both[0] - both[1]))

    def third_order(self, direction: Vector) -> Vector:
        change, both = self._relative_changes(direction)
        spread, twice = both[0] - both[1], 2 * change
        tension = self._tension * spread
        along_slope = np.add.reduce(tension[0] * spread) / -self._cones.weight - twice * change
        return self._assemble(along_slope, -tension * (both + (both[1] + twice)) - 2 * both * both)

    def dual_norm(self, residual: Vector) -> float:
        table = residual.reshape(self._cones.count, -1).T.copy()
        along_slope = table[0] * self._slack
        p, q = (table - along_slope * self._slope)[1:].reshape(self._pairs.shape) * self._pairs
        squares = np.square(p + q) + np.square(p - q) / (2 * self._tension[0] + 1)
        return math.sqrt((along_slope * along_slope + np.add.reduce(squares) / 2).max())

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        count, length = self._cones.count, self._cones.length
        slopes, pairs = self._slope.T / math.sqrt(self._cones.weight), self._pair_roots()
        if length == 1:
            blocks = np.zeros((count, 3, 3))
            blocks[:, 0], blocks[:, 1:, 1:] = slopes, pairs[:, 0]
            return HessianTerms(root=rows.block_product(blocks))
        positions = np.repeat(self._cones.pair_positions, 2, axis=1)
        root = self._sparse_rows(pairs.reshape(-1, 2), positions) @ rows.sparse
        spikes = self._sparse_rows(slopes, np.arange(slopes.size)) @ rows.sparse
        if count <= MOST_SPIKES:
            return HessianTerms(root=root, spikes=spikes.toarray())
        return HessianTerms(root=scipy.sparse.vstack((spikes, root), format="csr"))

    def _pair_roots(self) -> Matrix:
        """Return the 2 × 2 square roots that act on each (duᵢ, dvᵢ), with shape (count, length, 2, 2)."""
        roots = np.array((math.sqrt(0.5) / self._pairs, np.sqrt(self._tension[0] + 0.5) * _SIGNS / self._pairs))
        return roots.transpose(3, 2, 0, 1)

    def _sparse_rows(self, entries: Matrix, positions: Indices) -> Sparse:
        starts = np.arange(0, entries.size + 1, entries.shape[1])
        shape = (len(entries), self._cones.dimension)
        return scipy.sparse.csr_array((entries.ravel(), positions.ravel(), starts), shape)
