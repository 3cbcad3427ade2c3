"""The first point of the path, and what its linear system shows about dependent columns and equations."""

from contextlib import suppress

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.errors import InputError
from slpc_runtime.solver.linear.base import Factor, FactorisationError
from slpc_runtime.solver.linear.choice import linear_solver
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductBarrier, ProductHessian

# The data are of order one, so a solution this large may be a null vector that the regularisation has magnified.
SUSPICIOUS = 1e3
# A ray along a line of a cone is shown to be in the cone by moving it this far inside.
LINE_MARGIN = 1e-10
# Smaller entries of a unit ray are noise, which could take it out of a cone whose line it follows.
ROUNDING = 1e-15


class Start:
    """s is the cones' centre, z = −F′(s) and μ = τ = κ = 1, so the point is on the path. Or it is `warm`.

    The null space of the reduced system is the same at every point. If c or the equations' constants clash with it,
    it holds a ray or a certificate: `suspects` has the candidates.
    """

    def __init__(self, model: Model, monitor: Monitor, warm: Iterate | None = None) -> None:
        self._model, self.system = model, linear_solver(model, monitor)
        self._equations = slice(model.cone.dimension, None)
        self._centre = model.cone.interior_point(model.height)
        self.suspects: list[Point] = []
        monitor.check_time()
        if warm is None:
            self._begin_at_centre()
        elif (hessian := warm.barrier.hessian(warm.point.z, warm.mu)) is None:
            raise FactorisationError
        else:
            self.iterate, self.hessian, self.factor = warm, hessian, self.system.factor(hessian)

    def _begin_at_centre(self) -> None:
        model = self._model
        barrier, self.hessian, self.factor = self._factored()

        # The x that comes nearest to s. The path's s and z do not depend on it, but the residual does.
        miss = self._centre - model.h
        pull = model.transpose_product(self.hessian.hessian_product(miss))
        x, multipliers = self.factor.solve(pull, miss[self._equations])
        self.iterate = Iterate(_point(x, self._centre, -barrier.gradient), 1.0, barrier, 0.0)

        descent, _ = self.factor.solve(-model.c, np.zeros(model.n_equations))
        self.suspects = [self._certificate(multipliers)] if _largest(multipliers) > SUSPICIOUS else []
        self.suspects += [self._ray(descent)] if _largest(descent) > SUSPICIOUS else []

    def _factored(self) -> tuple[ProductBarrier, ProductHessian, Factor]:
        barrier = self._model.cone.barrier_at(self._centre)
        if barrier is not None and (hessian := barrier.hessian(-barrier.gradient, 1.0)) is not None:
            with suppress(FactorisationError):
                return barrier, hessian, self.system.factor(hessian)
        raise InputError(
            "the barriers are not finite and convex at the cones' centre: the data span too many orders of "
            "magnitude for double precision, or a polynomial is not hyperbolic"
        )

    def _certificate(self, multipliers: Vector) -> Point:
        """Return multipliers with Eᵀy = 0. Inverse iteration removes the rest."""
        x, z = np.zeros(self._model.n_vars), np.zeros(self._model.height)
        for _ in range(2):
            _, multipliers = self.factor.rough_solve(x, _unit(multipliers))
        z[self._equations] = _unit(multipliers)
        return _point(x, np.zeros_like(z), z)

    def _ray(self, descent: Vector) -> Point:
        """Return an x along which no barrier changes, by removing from `descent` the part that the system can see."""
        model, nothing, ray = self._model, np.zeros(self._model.height), _unit(descent)
        for _ in range(2):
            image = model.product(ray)
            pull = model.transpose_product(self.hessian.hessian_product(image))
            ray = _unit(ray - self.factor.solve(pull, image[self._equations])[0])
        ray[np.abs(ray) < ROUNDING] = 0
        image, s = model.product(ray), nothing.copy()
        for cone, span in zip(model.cone.cones, model.cone.spans, strict=True):
            margin = LINE_MARGIN * _largest(image[span]) * cone.interior_point()
            if all(cone.barrier_at(margin + sign * image[span]) is not None for sign in (1, -1)):
                s[span] = image[span]
        return _point(ray, s, nothing)


def centre(model: Model) -> Point:
    """Return a point that takes no linear solve, for when there is no time for one."""
    return _point(np.zeros(model.n_vars), model.cone.interior_point(model.height), np.zeros(model.height))


def _point(x: Vector, s: Vector, z: Vector) -> Point:
    return Point(np.concatenate((x, s, z, (1.0, 1.0))), len(x))


def _largest(vector: Vector) -> float:
    return float(np.abs(vector).max(initial=0.0))


def _unit(vector: Vector) -> Vector:
    return vector / (_largest(vector) or 1.0)
