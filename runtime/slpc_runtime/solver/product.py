"""A product of cones, seen as one. Its vectors also span the equations' rows, where they are zero."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.sets.base import Barrier, Cone, Hessian, Scaling


class ProductBarrier:
    """The sum of the cones' barriers."""

    def __init__(self, parts: Sequence[Barrier], spans: Sequence[slice], height: int) -> None:
        self.parts, self.spans, self.gradient = parts, spans, np.zeros(height)
        for part, span in zip(parts, spans, strict=True):
            self.gradient[span] = part.gradient

    def hessian(self, z: Vector, mu: float) -> "ProductHessian | None":
        """Return the H of Newton's equations at s and z, or None if z is outside a symmetric cone."""
        dual, parts = z / mu, []
        dual[self.spans[-1].stop if self.spans else 0 :] = 0
        for barrier, span in zip(self.parts, self.spans, strict=True):
            if (part := barrier.scaling(dual[span])) is None:
                return None
            parts.append(part)
        return ProductHessian(self, parts, mu, dual)


class ProductHessian:
    """H is the `Scaling` of s and `dual`, which is z/μ, on a symmetric cone, and F″(s) on any other. `image` is Hs."""

    def __init__(self, barrier: ProductBarrier, parts: Sequence[Hessian], mu: float, dual: Vector) -> None:
        self.parts, self.spans, self.mu, self.dual = parts, barrier.spans, mu, dual
        self._blocks = list(zip(parts, self.spans, strict=True))
        self.scalings: list[tuple[Scaling, slice]] = []
        self.barriers: list[tuple[Barrier, slice]] = []
        self.image = dual.copy()
        for own, (part, span) in zip(barrier.parts, self._blocks, strict=True):
            if part is own:
                self.barriers.append((own, span))
                self.image[span] = -own.gradient
            else:
                self.scalings.append((cast(Scaling, part), span))

    def hessian_product(self, direction: Vector) -> Vector:
        product = np.zeros(len(direction))
        for part, span in self._blocks:
            product[span] = part.hessian_product(direction[span])
        return product

    def second_order(self, ds: Vector, dz: Vector) -> Vector:
        """Return what a step's square adds to the right side of dz/μ + H ds."""
        term = np.zeros(len(ds))
        for scaling, span in self.scalings:
            term[span] = scaling.second_order(ds[span], dz[span] / self.mu)
        for barrier, span in self.barriers:
            term[span] = -0.5 * barrier.third_order(ds[span])
        return term

    def shrinkage(self, ds: Vector, dz: Vector) -> float:
        """Return the inverse of the longest step that keeps s and z in the symmetric cones."""
        return max((part.shrinkage(ds[span], dz[span] / self.mu) for part, span in self.scalings), default=0.0)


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
