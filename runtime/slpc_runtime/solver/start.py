"""The first point of the path, and what its factorisation shows about dependent columns and equations."""

from contextlib import suppress

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.errors import InputError
from slpc_runtime.solver.linear.base import Factor, FactorisationError
from slpc_runtime.solver.linear.system import ReducedSystem
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductBarrier

# A smaller pivot is zero but for rounding.
DEPENDENT_PIVOT = 1e-11
# A ray along a line of a cone is shown to be in the cone by moving it this far inside.
LINE_MARGIN = 1e-10


class Start:
    """s is the cones' centre, z = −F′(s) and μ = τ = κ = 1, so the point is on the path.

    The null space of the reduced system is the same at every point. Rounding errors along it would grow without
    bound, so the dependent unknowns are frozen here. If c or the equations' constants clash with that null space,
    it holds a ray or a certificate: `suspects` has the candidates.
    """

    def __init__(self, model: Model, *, freeze_dependent: bool) -> None:
        self._model, self.system = model, ReducedSystem(model)
        self._equations = slice(model.cone.dimension, None)
        self._centre = model.cone.interior_point(model.height)
        barrier, self.factor = self._factored(self._centre)
        self._barrier = barrier
        self.has_frozen = False
        if freeze_dependent and (self.factor.pivots() < DEPENDENT_PIVOT).any():
            # Rows scaled down for their large constants would seem dependent, so look where that scale is undone.
            _, even = self._factored(self._centre * model.row_weights)
            self.system.is_frozen = even.pivots() < DEPENDENT_PIVOT
            self.has_frozen = bool(self.system.is_frozen.any())
            _, self.factor = self._factored(self._centre)

        self.system.reconsider()

        # The x that comes nearest to s. The path's s and z do not depend on it, but the residual does.
        miss = self._centre - model.h
        x, _ = self.factor.solve(model.transpose_product(barrier.hessian_product(miss)), miss[self._equations])
        self.iterate = Iterate(self._point(x, self._centre, -barrier.gradient), 1.0, barrier, 0.0)
        self.suspects = [self._certificate(x), self._ray()] if self.has_frozen else []

    def _factored(self, s: Vector) -> tuple[ProductBarrier, Factor]:
        with suppress(FactorisationError):
            if (barrier := self._model.cone.barrier_at(s)) is not None:
                return barrier, self.system.factor(barrier)
        raise InputError(
            "the barriers are not finite and convex at the cones' centre: the data span too many orders of "
            "magnitude for double precision, or a polynomial is not hyperbolic"
        )

    def _point(self, x: Vector, s: Vector, z: Vector) -> Point:
        return Point(np.concatenate((x, s, z, (1.0, 1.0))), len(x))

    def _certificate(self, x: Vector) -> Point:
        """Return multipliers with Eᵀy = 0, from what x leaves of the frozen equations."""
        model, z = self._model, np.zeros(self._model.height)
        z[self._equations] = self._null_vector(np.zeros_like(x), -(model.product(x) + model.h)[self._equations])[1]
        return self._point(np.zeros_like(x), np.zeros_like(z), _unit(z))

    def _ray(self) -> Point:
        """Return an x along which no barrier changes, from what the other columns leave of c."""
        model, nothing = self._model, np.zeros(self._model.height)
        ray = _unit(self._null_vector(-model.c, nothing[self._equations])[0])
        image = model.product(ray)
        image[self._equations] = 0
        s = image + LINE_MARGIN * abs(model.c @ ray) * self._centre
        is_along_line = np.abs(image).max(initial=0.0) > LINE_MARGIN and model.cone.barrier_at(s) is not None
        return self._point(ray, s if is_along_line else nothing, nothing)

    def _null_vector(self, q: Vector, e: Vector) -> tuple[Vector, Vector]:
        """Solve for the part of (q, e) that only the frozen unknowns could meet. The answer is in the null space."""
        is_frozen = self.system.is_frozen
        v, multipliers = self.factor.solve(q, e)
        image = self._model.product(v)
        curvature = self._barrier.hessian_product(image)
        curvature[self._equations] = -multipliers
        left = np.concatenate((q - self._model.transpose_product(curvature), e - image[self._equations])) * is_frozen
        return self.factor.solve(left[: len(q)], left[len(q) :])


def _unit(vector: Vector) -> Vector:
    return vector / (np.abs(vector).max(initial=0.0) or 1.0)
