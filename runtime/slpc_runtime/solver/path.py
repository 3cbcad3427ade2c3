"""Following the central path: the start, and the search for each next point near it."""

import os
import numpy as np

from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.sets.base import Barrier
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.linear.choice import ReducedSystem
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.newton import Newton, Step
from slpc_runtime.solver.point import Point

# Within a radius of 1 from −F′(s), in the norm of F″(s)⁻¹, a point is in the dual cone.
RADIUS = 0.99
SHARES = (0.9999, 0.999, 0.99, 0.97, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.0)
TIGHT=float(os.environ.get('TIGHT',.5));GG=float(os.environ.get('GG',1));LOW=float(os.environ.get('LOW',1e-9))
DAMPINGS = (0.7, 0.5, 0.25, 0.1)


class Path:
    """Holds the current point, which is always interior in both the primal and the dual cone."""

    def __init__(self, model: Model) -> None:
        self._model, self._system = model, ReducedSystem(model)
        self._weight = max(model.cone.parameter, 1.0) if not os.environ.get("W1") else 1.0
        s = model.cone.interior_point(model.height)
        barrier = model.cone.barrier_at(s)
        if barrier is None:
            raise FactorisationError
        self._opaque = barrier.opaque_parts()
        model.cone.test_last(self._opaque)
        factor = self._system.factor(barrier)
        # The x that comes nearest to s. The path's s and z do not depend on it, but the residual does.
        miss = s - model.h
        x = factor.solve(model.transpose_product(barrier.hessian_product(miss)), miss[model.cone.dimension :])[0]
        self.point = Point(np.concatenate((x, s, -barrier.gradient, (1.0, self._weight))), model.n_vars)
        self._newton = Newton(model, self.point, 1.0, self._weight, barrier, factor)
        self._last = 4

    @property
    def mu(self) -> float:
        return self._newton.mu

    def advance(self) -> float | None:
        """Move to the next point. Return the share of the residuals removed, or None if there is no step."""
        directions = self._directions()
        first = max(self._last - 3, 0)
        for index, share in enumerate(SHARES[first:], first):
            rest = 1 - share
            c = 1.0 if share >= LOW else 0.5 + 0.5 * share / LOW
            self._radius = RADIUS if share < 0.45 else TIGHT
            if self._accept(np.array((share, share**2, c, share * c, GG * rest * c * c)) @ directions):
                self._last = min(index, 8)
                return share
        for damping in DAMPINGS:
            if self._accept(damping * directions[2] + damping**2 * directions[4]):
                return 0.0
        return None

    def _directions(self) -> Matrix:
        """Return the predictor and the corrector, each followed by its second-order term."""
        newton, point, weight = self._newton, self._newton.point, self._weight
        barrier = newton.barrier
        a = newton.predictor()
        offset = -point.z / newton.mu - barrier.gradient
        offset[self._model.cone.dimension :] = 0
        g = newton.corrector(offset, weight - point.tau * point.kappa / newton.mu)
        taa, tgg = barrier.third_order(a.ds), barrier.third_order(g.ds)
        tag = (barrier.third_order(a.ds + g.ds) - taa - tgg) / 2
        aa = newton.corrector(a.curvature - taa / 2, weight * (a.t + a.t**2))
        ag = newton.corrector(g.curvature - tag, weight * (g.t + 2 * a.t * g.t))
        gg = newton.corrector(tgg / -2, weight * g.t**2)
        return np.array([newton.direction(step) for step in (a, aa, g, ag, gg)])

    def _accept(self, direction: Vector) -> bool:
        """Take a step if it ends near the path. The cheapest tests come first."""
        model, weight = self._model, self._weight
        point = Point(self._newton.point.values + direction, model.n_vars)
        mu = (point.s @ point.z + point.tau * point.kappa) / (model.cone.parameter + weight)
        if not (mu > 0 and point.tau > 0 and self._is_tau_near(point, mu)):
            return False
        scaled = point.z / mu
        for cone, span in zip(model.cone.cones, model.cone.spans, strict=True):
            factors = len(cone.factor_sizes())
            if not (point.s[span] @ scaled[span] - cone.parameter) ** 2 < RADIUS**2 * cone.parameter * factors:
                return False

        def is_near(barrier: Barrier, span: slice) -> bool:
            distance = barrier.dual_norm(scaled[span] + barrier.gradient)
            return distance is None or distance < self._radius

        barrier = model.cone.barrier_at(point.s, is_near)
        if barrier is None:
            return False
        try:
            factor = self._system.factor(barrier, keep=self._newton.factor)
        except FactorisationError:
            return False
        self.factorisations = getattr(self, "factorisations", 0) + 1
        newton = Newton(model, point, mu, weight, barrier, factor)
        if self._opaque:
            point = self._with_proven_duals(newton)
            if point is None:
                return False
        self.point, self._newton = point, newton
        return True

    def _is_tau_near(self, point: Point, mu: float) -> bool:
        return (point.tau * point.kappa / mu - self._weight) ** 2 < RADIUS**2 * self._weight

    def _with_proven_duals(self, newton: Newton) -> Point | None:
        """Return the point with duals that have the same residuals and are provably near the path, if there are any."""
        point, barrier, mu = newton.point, newton.barrier, newton.mu
        offset = np.zeros(len(point.z))
        for k in self._opaque:
            span = barrier.spans[k]
            offset[span] = -point.z[span] / mu - barrier.gradient[span]
        step = newton.least_norm(offset)
        z = point.z + mu * step.zeta
        for k, (part, span) in enumerate(zip(barrier.parts, barrier.spans, strict=True)):
            if k in self._opaque:
                distance = np.sqrt(abs(step.ds[span] @ step.curvature[span]))
            else:
                distance = part.dual_norm(z[span] / mu + part.gradient)
            if not distance < self._radius:
                return None
        kappa = point.kappa + mu * step.k / point.tau
        return Point(np.concatenate((point.x, point.s, z, (point.tau, kappa))), len(point.x))
