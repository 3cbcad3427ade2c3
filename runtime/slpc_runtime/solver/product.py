"""A product of cones, seen as one."""

from collections.abc import Sequence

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

    def interior_point(self, height: int) -> Vector:
        return np.concatenate([cone.interior_point() for cone in self.cones] + [np.zeros(height - self.dimension)])

    def barrier_at(self, point: Vector) -> ProductBarrier | None:
        parts = []
        for cone, span in zip(self.cones, self.spans, strict=True):
            if (part := cone.barrier_at(point[span])) is None:
                return None
            parts.append(part)
        return ProductBarrier(parts, self.spans, len(point))
