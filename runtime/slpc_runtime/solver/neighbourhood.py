"""The distance from the central path: the largest ‖z/μ + F′(s)‖, in the norm of F″(s)⁻¹, over the cones' factors.

Within a distance of 1, z is in the dual cone. A cone is opaque if its barrier cannot apply F″⁻¹. Its z is then
replaced by one from a Newton step to the path, which is −μ(F′ + F″ds) and so at the distance ‖ds‖.
"""

import math
from dataclasses import replace

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductBarrier

RADIUS = 0.99
KEEP = 1


class Neighbourhood:
    def __init__(self, model: Model, start: Iterate) -> None:
        self._model = model
        self._is_opaque = [part.dual_norm(part.gradient) is None for part in start.barrier.parts]
        self._opaque = [k for k, is_opaque in enumerate(self._is_opaque) if is_opaque]
        self.has_opaque_cones = bool(self._opaque)
        cones = model.cone.cones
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
            distance = _larger(distance, part.dual_norm(scaled[span] + part.gradient) or 0.0)
        barrier = ProductBarrier([parts[k] for k in range(len(parts))], product.spans, len(scaled))
        if self.has_opaque_cones and distance < RADIUS:
            distance = _larger(distance, self._opaque_estimate(scaled, barrier, previous))
        return Iterate(point, mu, barrier, distance) if distance < RADIUS else distance

    def prove(self, iterate: Iterate, newton: Newton) -> Iterate | None:
        """Return the iterate with duals that are provably in their cones, or None if none are found.

        The next curve needs the corrector anyway. Failing that, a step for the opaque cones alone is shorter.
        """
        if proven := self._proven(iterate, newton, newton.corrector):
            return proven
        offset = self._opaque_offset(newton.dual, iterate.barrier)
        return self._proven(iterate, newton, newton.step(-offset, 0.0))

    def _proven(self, iterate: Iterate, newton: Newton, step: Point) -> Iterate | None:
        point, barrier = iterate.point, iterate.barrier
        z, growth = point.z + step.z, 1 + step.tau / point.tau
        offset, distance = z / iterate.mu + barrier.gradient, 0.0
        for k, (part, span) in enumerate(zip(barrier.parts, barrier.spans, strict=True)):
            if self._is_opaque[k]:
                distance = _larger(distance, self._opaque_norm(k, step.s[span] @ offset[span]))
            elif not (part.dual_norm(offset[span]) or 0.0) < RADIUS:
                return None
        if not (distance < RADIUS and growth > 0):
            return None
        # These duals go with τ + dτ. Scaled back, they leave x and s as they are.
        values = np.concatenate((point.x, point.s, z / growth, (point.tau, point.kappa)))
        return replace(iterate, point=Point(values, len(point.x)), distance=max(distance, KEEP * iterate.distance))

    def _opaque_offset(self, dual: Vector, barrier: ProductBarrier) -> Vector:
        offset = np.zeros(len(dual))
        for k in self._opaque:
            span = barrier.spans[k]
            offset[span] = dual[span] + barrier.parts[k].gradient
        return offset

    def _opaque_estimate(self, dual: Vector, barrier: ProductBarrier, previous: Newton) -> float:
        """Take one step of conjugate gradients towards `prove`'s answer, preconditioned by the previous factor."""
        model, offset = self._model, self._opaque_offset(dual, barrier)
        dx, _ = previous.factor.rough_solve(model.transpose_product(offset), offset[model.cone.dimension :])
        ds = model.product(dx)
        squares = [
            ds[span] @ part.hessian_product(ds[span]) for part, span in zip(barrier.parts, barrier.spans, strict=True)
        ]
        total = sum(squares)
        if total == 0:
            return 0.0
        return float(abs(offset @ ds / total)) * max(self._opaque_norm(k, squares[k]) for k in self._opaque)

    def _opaque_norm(self, k: int, square: float) -> float:
        return math.sqrt(abs(square) / self._model.cone.cones[k].multiple)


def _larger(first: float, second: float) -> float:
    """Return the larger, where NaN counts as infinite."""
    return max(first, second) if second == second else np.inf
