"""What plain and rotated second-order cones share. J is diag(1, −1, …, −1), and a point's size is √(xᵀJx)."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Self

import numpy as np

from slpc_runtime.arrays import Indices, Matrix, Vector
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Cone, Hessian, HessianTerms, Scaling
from slpc_runtime.sets.columns import columns_for
from slpc_runtime.sets.weighted import matched_to

# Up to this size, cones are stacked and the Hessian's square root is written out: it has size² entries.
LARGEST_STACKED_SIZE = 32


class DegreeTwoCones(Cone):
    """A product of `count` like cones of one size, each with a barrier of parameter 2."""

    has_sparse_terms = True

    def __init__(self, size: int, count: int = 1) -> None:
        self.size, self.count = size, count
        self.dimension, self.parameter = count * size, 2 * count
        self.columns = columns_for(count)
        self.signs = self.columns.shared(np.where(np.arange(size) == 0, 1.0, -1.0))

    def factor_sizes(self) -> Indices:
        return np.full(self.count, self.size)

    def balanced(self, other_parameter: float) -> Cone:
        return matched_to(self, other_parameter)

    def stack_key(self) -> Hashable | None:
        return (type(self), self.size) if self.size <= LARGEST_STACKED_SIZE else None

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return cls(cones[0].size, sum(cone.count for cone in cones))

    def forms(self, table: Matrix) -> Any:
        """Return each xᵀJx, or None unless every x is inside the plain cone."""
        heads, tails = table[0], table[1:]
        radii = np.sqrt(self.columns.dot(tails, tails))
        slacks = heads - radii
        return slacks * (heads + radii) if self.columns.least(slacks) > 0 else None


class LorentzScaling(Scaling):
    """H = W², where W is a multiple of the boost that takes s and z to one point λ = Ws = W⁻¹z."""

    def __init__(
        self,
        cones: DegreeTwoCones,
        primal: tuple[Matrix, Any],
        dual: tuple[Matrix, Any],
        barrier_at: Callable[[Matrix, Any], Hessian],
    ) -> None:
        """Each point comes with its xᵀJx, which might cancel if computed. So does the one given to `barrier_at`."""
        self._columns, self._signs, self._dot = cones.columns, cones.signs, cones.columns.dot
        self._s_sizes, self._z_sizes = np.sqrt(primal[1]), np.sqrt(dual[1])
        s, z = primal[0] / self._s_sizes, dual[0] / self._z_sizes
        half = np.sqrt((1 + self._dot(s, z)) / 2)
        middle = (s + z * self._signs) / (2 * half)
        forms = 2 * self._s_sizes / self._z_sizes
        self._hessian = barrier_at(middle * np.sqrt(forms), forms)
        middle[0] += 1
        self._s_axes, self._z_axes = middle * self._signs, middle
        total = s[0] + z[0] + 2 * half
        self._point = (half + z[0]) / total * s + (half + s[0]) / total * z
        """λ, scaled to size 1."""
        self._point[0] = half
        self._mirror = self._point * self._signs

    def hessian_product(self, direction: Vector) -> Vector:
        return self._hessian.hessian_product(direction)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return self._hessian.hessian_terms(rows)

    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        primal, dual = self._boosted(self._s_axes, self._primal(ds)), self._boosted(self._z_axes, self._dual(dz))
        product = primal[0] * dual + dual[0] * primal
        product[0] = self._dot(primal, dual)
        heads = self._dot(self._mirror, product)
        quotient = (product - heads * self._point) / self._point[0]
        quotient[0] = heads
        return self._dual_vector(self._boosted(self._s_axes, quotient) / -self._s_sizes)

    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        primal = self._least_eigenvalues(self._boosted(self._s_axes, self._primal(ds))) / self._s_sizes
        dual = self._least_eigenvalues(self._boosted(self._z_axes, self._dual(dz))) / self._z_sizes
        return -self._columns.least(np.minimum(primal, dual))

    def _boosted(self, axes: Matrix, table: Matrix) -> Matrix:
        """Apply aaᵀ/a₀ − J."""
        return self._dot(axes, table) / axes[0] * axes - self._signs * table

    def _least_eigenvalues(self, table: Matrix) -> Any:
        """Return those relative to λ."""
        means = self._dot(self._mirror, table)
        return means - np.sqrt(abs(means * means - self._dot(table * self._signs, table)))

    def _primal(self, vector: Vector) -> Matrix:
        return self._columns.table(vector)

    def _dual(self, vector: Vector) -> Matrix:
        return self._columns.table(vector)

    def _dual_vector(self, table: Matrix) -> Vector:
        return self._columns.vector(table)
