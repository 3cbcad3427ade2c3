"""The curve along which the next point is sought, where some cone is not symmetric."""

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Point


class Curve:
    """The path's point for (1 − α)μ, to second order in α and in the offset e = z/μ + F′(s) from the path.

    That point solves  dz/μ + F″ds = −e + αF′ + αF″ds − (1 − α)F‴[ds, ds]/2.  Putting ds = αp + c + …, with the
    predictor p and the corrector c, gives two more right-hand sides: that of e², and one for both α² and α times e.
    On a symmetric cone, the product ds∘dz stands for the last two terms.
    """

    def __init__(self, newton: Newton) -> None:
        self._newton, self._origin = newton, newton.point
        gradient, c = newton.barrier.gradient, newton.corrector
        p = newton.step(gradient, -1.0, 1.0)
        curved_p, curved_c = self._curvature(p, gradient), self._curvature(c, -newton.dual - gradient)
        along_c = self._square(c)
        terms = self._square(Point(p.values + c.values, len(p.x))) - along_c + curved_p + curved_c, along_c
        bends = [newton.step(term[:-1], float(term[-1])) for term in terms]
        self._directions = np.array([step.values for step in (p, c, *bends)])

    def at(self, share: float) -> Point:
        """Return the point that removes `share` of the residuals."""
        return self._point(share, 1.0, share * share, 1 - share)

    def centred(self, damping: float) -> Point:
        """Return the point of a damped Newton step to the path. It is safe where second-order terms overshoot."""
        return self._point(0.0, damping)

    def _point(self, *coefficients: float) -> Point:
        change = np.dot(coefficients, self._directions[: len(coefficients)])
        return Point(self._origin.values + change, len(self._origin.x))

    def _square(self, step: Point) -> Vector:
        """Return the target of a step's square, with τ's last."""
        newton = self._newton
        return np.concatenate((newton.hessian.second_order(step.s, step.z), (-step.tau * step.kappa / newton.mu,)))

    def _curvature(self, step: Point, target: Vector) -> Vector:
        """Return F″ds on the cones that are not symmetric, for the step that had this target."""
        curvature = np.zeros(len(target) + 1)
        for _, span in self._newton.hessian.barriers:
            curvature[span] = target[span] - step.z[span] / self._newton.mu
        return curvature
