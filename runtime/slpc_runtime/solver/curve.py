"""The curve along which the next point is sought, where some cone is not symmetric."""

import numpy as np

from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Point

# Within this distance of the path, the term in e² is not worth a solve.
CENTRED = 0.45


class Curve:
    """The path's point for (1 − α)μ, to second order in α and in the offset e = z/μ + F′(s) from the path.

    That point solves  dz/μ + F″ds = −e + αF′ + αF″ds − (1 − α)F‴[ds, ds]/2.  Putting ds = αp + c + …, with the
    predictor p and the corrector c, leaves terms in α², in α times e, and in e². The first two share one solve.
    On a symmetric cone, the product ds∘dz stands for all three.
    """

    def __init__(self, newton: Newton) -> None:
        self._origin, mu, gradient = newton.point, newton.mu, newton.barrier.gradient
        (target, c), p = newton.corrector(), newton.step(gradient, -1.0, 1.0)
        both = Point(p + c.values, len(c.x))
        bend, centring_bend = newton.hessian.second_order(both.s, both.z), np.zeros(len(gradient))
        curvature = target + gradient - both.z / mu
        for barrier, span in newton.hessian.barriers:
            centring_bend[span] = own = -0.5 * barrier.third_order(c.s[span])
            bend[span] += curvature[span] - own
        directions = [self._origin.values, c.values, p, newton.step(bend, -both.tau * both.kappa / mu)]
        if newton.distance > CENTRED:
            directions.append(newton.step(centring_bend, 0.0))
        self._directions = np.array(directions)

    def at(self, share: float) -> Point:
        """Return the point that removes `share` of the residuals."""
        return self._point(1.0, share, share * share, 1 - share)

    def centred(self, damping: float) -> Point:
        """Return the point of a damped Newton step to the path. It is safe where second-order terms overshoot."""
        return self._point(damping, 0.0, 0.0, 0.0)

    def _point(self, *coefficients: float) -> Point:
        weights = np.array((1.0, *coefficients)[: len(self._directions)])
        return Point(weights.dot(self._directions), len(self._origin.x))
