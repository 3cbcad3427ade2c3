"""The step where every cone is symmetric: Mehrotra's line, followed nearly to the boundary."""

from collections.abc import Iterator

from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Iterate, Point

# A step goes between these shares of the way to the boundary: the more, the farther the tangent reaches.
LEAST_SHARE, MOST_SHARE = 0.99, 0.999
RETREATS = (1.0, 0.8, 0.4, 0.1)


class Line:
    """The tangent shows how far μ can fall, and its square corrects a second step that aims there."""

    def __init__(self, newton: Newton) -> None:
        self._newton = newton
        point, mu, hessian = newton.point, newton.mu, newton.hessian
        target, target_tau = -hessian.dual, -point.tau * point.kappa / mu
        tangent = Point(newton.step(target, target_tau, 1.0, is_guide=True), len(point.x))
        reach = self._longest(tangent, 1.0)
        kept = (1 - reach) ** 3
        target += hessian.second_order(tangent.s, tangent.z) - kept * newton.barrier.gradient
        self._share = 1 - kept
        target_tau += kept - tangent.tau * tangent.kappa / mu
        self._step = Point(newton.step(target, target_tau, self._share), len(point.x))
        self._length = self._longest(self._step, min(max(LEAST_SHARE, reach), MOST_SHARE))

    def candidates(self) -> Iterator[tuple[float, Iterate]]:
        """Yield the step with the share of the residuals that it removes, then shorter ones in case of rounding."""
        origin, cone = self._newton.point, self._newton.model.cone
        for retreat in RETREATS:
            length = retreat * self._length
            point = Point(origin.values + length * self._step.values, len(origin.x))
            mu = point.mu(cone.parameter)
            if length > 0 and mu > 0 and (barrier := cone.barrier_at(point.s)) is not None:
                yield length * self._share, Iterate(point, mu, barrier, 0.0)

    def _longest(self, step: Point, fraction: float) -> float:
        """Return the length, at most 1, that goes `fraction` of the way to the boundary."""
        origin = self._newton.point
        shrinkage = self._newton.hessian.shrinkage(step.s, step.z)
        return fraction / max(shrinkage, -step.tau / origin.tau, -step.kappa / origin.kappa, fraction)
