"""The distance from the central path: the largest ‖z/μ + F′(s)‖, in the norm of F″(s)⁻¹, over the cones' factors.

Within a distance of 1, z is in the dual cone. A cone is opaque if its barrier cannot apply F″⁻¹. Its z is then
replaced by one from a Newton step to the path, which is −μ(F′ + F″ds) and so at the distance ‖ds‖.
"""

import math

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductBarrier

RADIUS = 0.99


class Neighbourhood:
    def __init__(self, model: Model, start: Iterate) -> None:
        self._model = model
        self._is_opaque = [part.dual_norm(part.gradient) is None for part in start.barrier.parts]
        self.has_opaque_cones = any(self._is_opaque)
        cones = model.cone.cones
        self._opaque_rows = np.repeat([*self._is_opaque, 0.0], [*(cone.dimension for cone in cones), model.n_equations])
        self._cheapest_first = sorted(range(len(cones)), key=lambda k: (self._is_opaque[k], cones[k].dimension))

    def estimate(self, point: Point, previous: Newton) -> Iterate | float:
        """Return the iterate with an estimate of its distance, or just a distance if that is too large.

        The estimate is exact unless there are opaque cones. It needs no factorisation.
        """
        product = self._model.cone
        mu = point.mu(product.parameter)
        if not (mu > 0 and point.tau > 0):
            return np.inf
        distance = abs(point.tau * point.kappa / mu - 1)
        scaled, parts = point.z / mu, {}
        for k in self._cheapest_first:
            if not distance < RADIUS:
                return distance
            span = product.spans[k]
            if (part := product.cones[k].barrier_at(point.s[span])) is None:
                return np.inf
            parts[k] = part
            distance = _larger(distance, part.distance(scaled[span]) or 0.0)
        barrier = ProductBarrier([parts[k] for k in range(len(parts))], product.spans, len(scaled))
        if self.has_opaque_cones and distance < RADIUS:
            distance = _larger(distance, self._opaque_estimate(scaled, barrier, previous))
        return Iterate(point, mu, barrier, distance) if distance < RADIUS else distance

    def prove(self, newton: Newton) -> Point | None:
        """Return the point with duals that are provably in their cones, or None if none are found.

        The next curve needs the corrector anyway. Failing that, a step for the opaque cones alone is shorter.
        """
        if proven := self._proven(newton, newton.corrector()[1]):
            return proven
        step = newton.step(-self._opaque_offset(newton.hessian.dual, newton.barrier), 0.0)
        return self._proven(newton, Point(step, self._model.n_vars))

    def _proven(self, newton: Newton, step: Point) -> Point | None:
        point, barrier = newton.point, newton.barrier
        z, growth = point.z + step.z, 1 + step.tau / point.tau
        dual = z / newton.mu
        for k, span in enumerate(barrier.spans):
            if self._is_opaque[k]:
                distance = self._opaque_norm(k, step.s[span].dot(dual[span] + barrier.gradient[span]))
            else:
                distance = barrier.parts[k].distance(dual[span]) or 0.0
            if not (distance < RADIUS and growth > 0):
                return None
        # These duals go with τ + dτ. Scaled back, they leave x and s as they are.
        proven = Point(point.values.copy(), len(point.x))
        np.divide(z, growth, out=proven.z)
        return proven

    def _opaque_offset(self, dual: Vector, barrier: ProductBarrier) -> Vector:
        return (dual + barrier.gradient) * self._opaque_rows

    def _opaque_estimate(self, dual: Vector, barrier: ProductBarrier, previous: Newton) -> float:
        """Take one step of conjugate gradients towards `prove`'s answer, preconditioned by the previous factor."""
        model, offset = self._model, self._opaque_offset(dual, barrier)
        dx, _ = previous.factor.rough_solve(model.transpose_product(offset), offset[model.cone.dimension :])
        ds, total, largest = model.product(dx), 0.0, 0.0
        for k, span in enumerate(barrier.spans):
            own = ds[span]
            square = float(own.dot(barrier.parts[k].hessian_product(own)))
            total += square
            if self._is_opaque[k]:
                largest = _larger(largest, self._opaque_norm(k, square))
        return abs(float(offset.dot(ds)) / total) * largest if total else 0.0

    def _opaque_norm(self, k: int, square: float) -> float:
        return math.sqrt(abs(square) / self._model.cone.cones[k].multiple)


def _larger(first: float, second: float) -> float:
    """Return the larger, where NaN counts as infinite."""
    return max(first, second) if second == second else np.inf
