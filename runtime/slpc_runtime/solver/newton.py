"""Newton's equations for the central path.

The path is  Gx + τh − s = μr₀,  Gᵀz − τc = μq₀,  c·x + h·z + κ = μg₀,  z = −μF′(s),  τκ = μ.
A step removes a share of the three linear residuals, and solves

    dz/μ + H ds = target,    (τ dκ + κ dτ)/μ = target_τ.

The reduced system gives the step with dτ = 0, and a column with dτ = τ that leaves everything but the third residual
as it is. Their sum meets that residual too.

On the way to a solution the column is nearly the point itself. Only the difference is then solved for, and the known
Hs replaces the products that would cancel worst. On the way to a certificate, τ vanishes while x stays, and the column
is small as it is.
"""

import math
from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.linear.base import SOLVE_GOAL, Factor
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductHessian

ROUNDING = 1e-16
MOST_REFINEMENTS = 8
SLOW, PATIENCE = 0.5, 2
# Without the point split off, the pivot of τ loses twice the digits of τ/μ.
LARGEST_TAU_OVER_MU = 1e6


class Newton:
    """The equations at one point, with the reduced system factored. Steps have the layout of a point."""

    def __init__(self, model: Model, iterate: Iterate, hessian: ProductHessian, factor: Factor) -> None:
        point, mu = iterate.point, iterate.mu
        self.model, self.point, self.mu = model, point, mu
        self.barrier, self.hessian, self.factor = iterate.barrier, hessian, factor
        self.error = 0.0
        """The most by which a refined step has missed the linear equations, as a multiple of the goal."""
        self._equations = slice(model.cone.dimension, None)
        self.dual = point.z / mu
        """z/μ in the cones' rows."""
        self.dual[self._equations] = 0
        self._primal_residual = model.product(point.x) + point.tau * model.h - point.s
        self._dual_residual = model.transpose_product(point.z) - point.tau * model.c
        self._curved_residual = hessian.hessian_product(self._primal_residual)
        self._goal = max(SOLVE_GOAL * mu, ROUNDING)
        if point.tau < min(point.kappa, LARGEST_TAU_OVER_MU * mu):
            self._aim_at_certificate()
        else:
            self._aim_at_solution()
        self._pivot = min(float(self._gap_row @ self._column), -point.tau * point.kappa)

    def _aim_at_solution(self) -> None:
        """The third equation is combined with the others into one that says how s·z + τκ falls. It does not cancel."""
        point, r, q = self.point, self._primal_residual, self._dual_residual
        target = -self.hessian.image - self.dual
        self._column = point.values + self._solve(target, r, self._curved_residual, q)
        self._column[-1] = -point.kappa
        products = float(point.s @ point.z)
        along_tau = (float(point.x @ q - point.z @ r) - products) / point.tau
        self._gap_row = np.concatenate((-q, point.z, point.s + r, (along_tau, point.tau)))
        self._gap = products + point.tau * point.kappa

    def _aim_at_certificate(self) -> None:
        model, point = self.model, self.point
        offset, nothing = point.tau * model.h, np.zeros(model.height)
        self._column = self._solve(nothing, offset, self.hessian.hessian_product(offset), -point.tau * model.c)
        self._column[-2:] = point.tau, -point.kappa
        self._gap_row = point.tau * np.concatenate((model.c, nothing, model.h, (0.0, 1.0)))
        self._gap = float(self._gap_row @ point.values)

    def step(self, target: Vector, target_tau: float, share: float = 0.0, *, refine: bool = True) -> Point:
        """Return the step that removes `share` of the residuals. `target` is zero in the equations' rows."""
        if share:
            primal, dual = share * self._primal_residual, share * self._dual_residual
            values = self._solve(target, primal, share * self._curved_residual, dual)
        else:
            primal = dual = None
            values = self._solve(target, None, None, None)
        values[-1] = self.mu * target_tau / self.point.tau
        values -= (float(self._gap_row @ values) + share * self._gap) / self._pivot * self._column
        step = Point(values, self.model.n_vars)
        return self._refined(step, primal, dual) if refine else step

    @cached_property
    def corrector(self) -> Point:
        """The step to the path's point for the present μ."""
        return self.step(-self.dual - self.barrier.gradient, 1 - self.point.tau * self.point.kappa / self.mu)

    def _solve(self, target: Vector, primal: Vector | None, curved: Vector | None, dual: Vector | None) -> Vector:
        """Return the step with dτ = dκ = 0 that removes the residuals `primal` and `dual`. `curved` is H primal."""
        model, equations = self.model, self._equations
        q = model.transpose_product(target if curved is None else target - curved)
        if dual is not None:
            q += dual / self.mu
        dx, multipliers = self.factor.solve(q, target[equations] if primal is None else -primal[equations])
        ds = model.product(dx)
        if primal is not None:
            ds += primal
        ds[equations] = 0
        dz = target - self.hessian.hessian_product(ds)
        dz[equations] = multipliers
        dz *= self.mu
        return np.concatenate((dx, ds, dz, (0.0, 0.0)))

    def _miss(self, step: Point) -> Vector:
        """Return a step's change of the dual residual, and of the primal one in the equations' rows."""
        model = self.model
        dual = model.transpose_product(step.z) - step.tau * model.c
        if not model.n_equations:
            return dual
        return np.concatenate((dual, (model.product(step.x) + step.tau * model.h)[self._equations]))

    def _refined(self, step: Point, primal: Vector | None, dual: Vector | None) -> Point:
        """Correct the linear equations by generalised conjugate residuals. The others hold by construction."""
        miss = self._miss(step)
        if primal is not None:
            miss += np.concatenate((dual, primal[self._equations]))
        error, n_vars = math.sqrt(miss @ miss), self.model.n_vars
        corrections: list[tuple[Vector, Vector]] = []
        slow = 0
        while error > self._goal and len(corrections) < MOST_REFINEMENTS and slow < PATIENCE:
            nothing, primal = np.zeros((2, self.model.height))
            primal[self._equations] = miss[n_vars:]
            values = self._solve(nothing, primal, None, miss[:n_vars])
            values -= float(self._gap_row @ values) / self._pivot * self._column
            effect = self._miss(Point(values, n_vars))
            for earlier, its_effect in corrections:
                overlap = float(effect @ its_effect)
                values -= overlap * earlier
                effect -= overlap * its_effect
            size = math.sqrt(effect @ effect)
            if not 0 < size < math.inf:
                break
            values /= size
            effect /= size
            corrections.append((values, effect))
            length = float(miss @ effect)
            step, miss = Point(step.values - length * values, n_vars), miss - length * effect
            error, previous = math.sqrt(miss @ miss), error
            slow = slow + 1 if error > SLOW * previous else 0
        self.error = max(self.error, error / self._goal) if error == error else math.inf
        return step
