"""The curve along which the next point is sought."""

import numpy as np

from slpc_runtime.solver.newton import Newton
from slpc_runtime.solver.point import Point


class Curve:
    """The path's point for (1 − α)μ, to second order in α and in the offset e = z/μ + F′(s) from the path.

    That point solves  ζ + F″ds = −e + αF′ + αF″ds − (1 − α)F‴[ds, ds]/2.  Putting ds = αp + c + …, with the
    predictor p and the corrector c, gives three more right-hand sides: those of α², of α times e, and of e².
    """

    def __init__(self, newton: Newton) -> None:
        point, barrier = newton.point, newton.barrier
        offset = point.z / newton.mu + barrier.gradient
        offset[newton.model.cone.dimension :] = 0
        p = newton.predictor()
        c = newton.corrector(-offset, 1 - point.tau * point.kappa / newton.mu)

        along_p, along_c = barrier.third_order(p.ds), barrier.third_order(c.ds)
        across = (barrier.third_order(p.ds + c.ds) - along_p - along_c) / 2
        pp = newton.corrector(p.curvature - along_p / 2, p.t + p.t * p.t)
        pc = newton.corrector(c.curvature - across, c.t + 2 * p.t * c.t)
        cc = newton.corrector(-along_c / 2, c.t * c.t)
        self._origin = point
        self._directions = np.array([newton.direction(step) for step in (p, pp, c, pc, cc)])

    def at(self, share: float) -> Point:
        """Return the point that removes `share` of the residuals."""
        return self._point(share, share**2, 1.0, share, 1 - share)

    def centred(self, damping: float) -> Point:
        """Return the point of a damped Newton step to the path. It is safe where second-order terms overshoot."""
        return self._point(0.0, 0.0, damping, 0.0, 0.0)

    def _point(self, *coefficients: float) -> Point:
        return Point(self._origin.values + np.array(coefficients) @ self._directions, len(self._origin.x))
