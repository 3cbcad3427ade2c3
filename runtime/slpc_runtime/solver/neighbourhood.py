"""The distance from the central path: the largest ‖z/μ + F′(s)‖, in the norm of F″(s)⁻¹, over the cones' factors.

Within a distance of 1, z is in the dual cone. A cone is opaque if its barrier cannot apply F″⁻¹. Its z is then
replaced by the nearest one with the same residuals, which the reduced system gives.
"""

from dataclasses import replace
from typing import Any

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
        self._cheapest_first = sorted(range(len(cones)), key=lambda k: (self._is_opaque[k], cones[k].dimension))

    def estimate(self, point: Point, previous: Newton) -> Iterate | float:
        """Return the iterate with an estimate of its distance, or just a distance if that is too large.

        The estimate is exact unless there are opaque cones. It needs no factorisation.
        """
        product = self._model.cone
        mu = float(point.s @ point.z + point.tau * point.kappa) / (product.parameter + 1)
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
            distance = _larger(distance, self._opaque_estimate(point, mu, barrier, previous))
        return Iterate(point, mu, barrier, distance) if distance < RADIUS else distance

    def prove(self, iterate: Iterate, newton: Newton) -> Iterate | None:
        """Return the iterate with duals that are provably within the radius, or None if none are found."""
        point, mu, barrier = iterate.point, iterate.mu, iterate.barrier
        step = newton.least_norm(-self._opaque_offset(point, mu, barrier))
        z = point.z + mu * step.zeta
        distance = 0.0
        for part, span in zip(barrier.parts, barrier.spans, strict=True):
            own = part.dual_norm(z[span] / mu + part.gradient)
            distance = _larger(distance, _root(step.ds[span] @ step.curvature[span]) if own is None else own)
        if not distance < RADIUS:
            return None
        values = np.concatenate((point.x, point.s, z, (point.tau, point.kappa + mu * step.k / point.tau)))
        return replace(iterate, point=Point(values, len(point.x)), distance=distance)

    def _opaque_offset(self, point: Point, mu: float, barrier: ProductBarrier) -> Vector:
        offset = np.zeros(len(point.z))
        for is_opaque, span in zip(self._is_opaque, barrier.spans, strict=True):
            if is_opaque:
                offset[span] = point.z[span] / mu + barrier.gradient[span]
        return offset

    def _opaque_estimate(self, point: Point, mu: float, barrier: ProductBarrier, previous: Newton) -> float:
        """Take one step of conjugate gradients towards `prove`'s answer, preconditioned by the previous factor."""
        offset = self._opaque_offset(point, mu, barrier)
        ds, dtau = previous.rough_least_norm(offset)
        curvature = barrier.hessian_product(ds)
        total = ds @ curvature + np.square(dtau / point.tau)
        if total == 0:
            return 0.0
        spans = zip(barrier.spans, self._is_opaque, strict=True)
        largest = max(ds[span] @ curvature[span] for span, is_opaque in spans if is_opaque)
        return float(abs(offset @ ds / total)) * _root(largest)


def _larger(first: float, second: float) -> float:
    """Return the larger, where NaN counts as infinite."""
    return max(first, second) if second == second else np.inf


def _root(square: Any) -> float:
    return float(np.sqrt(abs(square)))
