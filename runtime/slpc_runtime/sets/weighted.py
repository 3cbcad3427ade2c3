"""A cone whose barrier is multiplied by a weight.

Outweighed by many bounds, a long second-order cone has the path hug its boundary, which can triple the iterations.
"""

import math
from typing import Any

from slpc_runtime.arrays import Indices, Vector
from slpc_runtime.rows import Rows
from slpc_runtime.sets.base import Barrier, Cone, Hessian, HessianTerms


def matched_to(cone: Cone, other_parameter: float) -> Cone:
    """Return the cone with its ν raised to that of the other cones, but to no more than its number of rows."""
    weight = min(other_parameter, cone.dimension) / cone.parameter
    return WeightedCone(cone, weight) if weight > 1 else cone


class WeightedCone(Cone):
    """`cone` with the barrier ωF, where the weight ω is at least 1."""

    def __init__(self, cone: Cone, weight: float) -> None:
        self._cone, self.multiple = cone, weight
        self.dimension, self.parameter = cone.dimension, weight * cone.parameter
        self.has_sparse_terms, self.column_cost = cone.has_sparse_terms, cone.column_cost
        self.product_cost = cone.product_cost

    def interior_point(self) -> Vector:
        return math.sqrt(self.multiple) * self._cone.interior_point()

    def barrier_at(self, point: Vector) -> Barrier | None:
        barrier = self._cone.barrier_at(point)
        return None if barrier is None else _WeightedBarrier(barrier, self.multiple)

    def factor_sizes(self) -> Indices:
        return self._cone.factor_sizes()


class _WeightedBarrier(Barrier):
    def __init__(self, barrier: Barrier, weight: float) -> None:
        self._barrier, self._weight = barrier, weight
        self.gradient = weight * barrier.gradient

    def hessian_product(self, direction: Vector) -> Vector:
        return self._weight * self._barrier.hessian_product(direction)

    def third_order(self, direction: Vector) -> Vector:
        return self._weight * self._barrier.third_order(direction)

    def dual_norm(self, residual: Vector) -> float | None:
        """Measure r/ω by the unweighted barrier. That is laxer, and still keeps z in the dual cone."""
        return self._barrier.dual_norm(residual / self._weight)

    def hessian_terms(self, rows: Rows) -> HessianTerms:
        return weighted_terms(self._barrier.hessian_terms(rows), self._weight)

    def scaling(self, dual: Vector) -> Hessian | None:
        """The H with Hs = z does not depend on the weight."""
        scaling = self._barrier.scaling(dual)
        return self if scaling is self._barrier else scaling


def weighted_terms(terms: HessianTerms, weight: float) -> HessianTerms:
    """Return the terms of a Hessian that is `weight` times as large."""
    root = math.sqrt(weight)
    return HessianTerms(
        dense=_times(weight, terms.dense),
        sparse=_times(weight, terms.sparse),
        diagonal=_times(weight, terms.diagonal),
        root=_times(root, terms.root),
        spikes=_times(root, terms.spikes),
        dips=_times(root, terms.dips),
    )


def _times(factor: float, term: Any) -> Any:
    return None if term is None else factor * term
