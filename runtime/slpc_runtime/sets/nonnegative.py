"""The nonnegative orthant. On short vectors, `argmin` takes a quarter of the time of `min`."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from slpc_runtime.arrays import Indices, Vector, as_count
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, HessianTerms, Scaling

# Primal-dual scaling holds far from the path, so each product sz may be off by the exponential of this.
WIDTH = 7


class Nonnegative(Cone):
    """The vectors z of n entries with z ≥ 0. An entry of b may be `inf`, which leaves its row free.

    >>> round(slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))]).objective, 6)
    2.0
    """

    has_sparse_terms = True

    def __init__(self, n: int) -> None:
        self.dimension = as_count(n, "n")
        self.parameter = self.dimension

    def __repr__(self) -> str:
        return f"Nonnegative({self.dimension})"

    def interior_point(self) -> Vector:
        return np.ones(self.dimension)

    def barrier_at(self, point: Vector) -> Barrier | None:
        return _OrthantBarrier(point) if point[point.argmin()] > 0 else None

    def factor_sizes(self) -> Indices:
        return np.ones(self.dimension, dtype=np.intp)

    def stack_key(self) -> Hashable:
        return Nonnegative

    @classmethod
    def stack(cls, cones: Sequence[Self]) -> Cone:
        return Nonnegative(sum(cone.dimension for cone in cones))


class _OrthantBarrier(Barrier):
    """F(s) = −Σ log sᵢ."""

    def __init__(self, point: Vector) -> None:
        self._point = point
        self.gradient = -1 / point

    @cached_property
    def value(self) -> float:  # type: ignore[override]
        return 0 - float(np.log(self._point).sum())

    def hessian_product(self, direction: Vector) -> Vector:
        return direction * self.gradient * self.gradient

    def third_order(self, direction: Vector) -> Vector:
        return 2 * (direction * self.gradient) ** 2 * self.gradient

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return HessianTerms(root=rows.scaled(self.gradient))

    def dual_norm(self, residual: Vector) -> float:
        return float(np.abs(residual * self._point).max())

    def distance(self, dual: Vector) -> float:
        products = dual * self._point
        least, largest = products[products.argmin()], products[products.argmax()]
        return math.log(max(largest, 1 / least)) / WIDTH if least > 0 else math.inf

    def scaling(self, dual: Vector) -> Scaling | None:
        return _OrthantScaling(self._point, dual) if dual[dual.argmin()] > 0 else None


class _OrthantScaling(Scaling):
    def __init__(self, s: Vector, z: Vector) -> None:
        self._s, self._z, self._diagonal = s, z, z / s

    def hessian_product(self, direction: Vector) -> Vector:
        return self._diagonal * direction

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return HessianTerms(root=rows.scaled(np.sqrt(self._diagonal)))

    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        return -ds * dz / self._s

    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        changes = np.minimum(ds / self._s, dz / self._z)
        return -float(changes[changes.argmin()])
