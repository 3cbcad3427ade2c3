"""A product of cones, seen as one."""

from collections.abc import Callable, Sequence

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.sets.base import Barrier, Cone


class ProductBarrier:
    """The sum of the cones' barriers. Its vectors also span the equations' rows, where they are zero."""

    def __init__(self, parts: Sequence[Barrier], spans: Sequence[slice], height: int) -> None:
        self.parts, self.spans = parts, spans
        self.gradient = np.zeros(height)
        for part, span in zip(parts, spans, strict=True):
            self.gradient[span] = part.gradient

    def opaque_parts(self) -> list[int]:
        """Return the positions of the barriers that have no `dual_norm`."""
        return [k for k, part in enumerate(self.parts) if part.dual_norm(part.gradient) is None]

    def hessian_product(self, direction: Vector) -> Vector:
        product = np.zeros(len(direction))
        for part, span in zip(self.parts, self.spans, strict=True):
            product[span] = part.hessian_product(direction[span])
        return product

    def third_order(self, direction: Vector) -> Vector:
        product = np.zeros(len(direction))
        for part, span in zip(self.parts, self.spans, strict=True):
            product[span] = part.third_order(direction[span])
        return product


class ProductCone:
    """The cones in the order of their rows."""

    def __init__(self, cones: Sequence[Cone]) -> None:
        self.cones = cones
        ends = np.cumsum([cone.dimension for cone in cones]).tolist()
        self.spans = [slice(end - cone.dimension, end) for cone, end in zip(cones, ends, strict=True)]
        self.dimension = sum(cone.dimension for cone in cones)
        self.parameter = float(sum(cone.parameter for cone in cones))
        self._order = sorted(range(len(cones)), key=lambda k: cones[k].dimension)

    def interior_point(self, height: int) -> Vector:
        return np.concatenate([cone.interior_point() for cone in self.cones] + [np.zeros(height - self.dimension)])

    def test_last(self, costly: Sequence[int]) -> None:
        """Have `barrier_at` try the other cones before these."""
        self._order.sort(key=lambda k: k in costly)

    def barrier_at(
        self, point: Vector, accepts: Callable[[Barrier, slice], bool] = lambda barrier, span: True
    ) -> ProductBarrier | None:
        """Return the barrier, or None as soon as one cone's part is not interior or not accepted."""
        parts = {}
        for k in self._order:
            part = self.cones[k].barrier_at(point[self.spans[k]])
            if part is None or not accepts(part, self.spans[k]):
                return None
            parts[k] = part
        return ProductBarrier([parts[k] for k in range(len(parts))], self.spans, len(point))
