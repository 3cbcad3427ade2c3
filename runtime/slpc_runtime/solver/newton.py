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

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.linear.base import SOLVE_GOAL, Factor
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.point import Iterate, Point
from slpc_runtime.solver.product import ProductHessian
from slpc_runtime.solver.refinement import USUAL, Effort, Refinement

ROUNDING = 1e-16
# Once a step misses by less than this share of the goal with no refinement, the point's other steps go unchecked.
TRUSTED = 1e-3
# Without the point split off, the pivot of τ loses twice the digits of τ/μ.
LARGEST_TAU_OVER_MU = 1e6
_NO_SCALARS = np.zeros(2)


class Newton:
    """The equations at one point, with the reduced system factored. Steps have the layout of a point."""

    def __init__(
        self, model: Model, iterate: Iterate, hessian: ProductHessian, factor: Factor, effort: Effort, monitor: Monitor
    ) -> None:
        point, mu = iterate.point, iterate.mu
        self.model, self.point, self.mu, self.distance = model, point, mu, iterate.distance
        self._monitor = monitor
        self.barrier, self.hessian, self.factor, self.effort = iterate.barrier, hessian, factor, effort
        self.error = 0.0
        """The most by which a refined step has missed the linear equations, as a multiple of the goal."""
        self._equations = slice(model.cone.dimension, None)
        self._primal_residual = model.product(point.x) + point.tau * model.h - point.s
        self._dual_residual = model.transpose_product(point.z) - point.tau * model.c
        self._residual_pull = self._pull(self._primal_residual, self._dual_residual)
        self._refinement, self._is_trusted = Refinement(max(SOLVE_GOAL * mu, ROUNDING), effort), False
        self._corrector: tuple[Vector, Point] | None = None
        if point.tau < min(point.kappa, LARGEST_TAU_OVER_MU * mu):
            self._aim_at_certificate()
        else:
            self._aim_at_solution()
        self._pivot = min(float(self._gap_row.dot(self._column)), -point.tau * point.kappa)

    def _aim_at_solution(self) -> None:
        """The third equation is combined with the others into one that says how s·z + τκ falls. It does not cancel."""
        point, r, q = self.point, self._primal_residual, self._dual_residual
        self._column = self._solve(-self.hessian.image - self.hessian.dual, r, self._residual_pull)
        self._column += point.values
        self._column[-1] = -point.kappa
        products = float(point.s.dot(point.z))
        along_tau = (float(point.x.dot(q) - point.z.dot(r)) - products) / point.tau
        self._gap_row = np.concatenate((-q, point.z, point.s + r, (along_tau, point.tau)))
        self._gap = products + point.tau * point.kappa

    def _aim_at_certificate(self) -> None:
        model, point = self.model, self.point
        offset, nothing = point.tau * model.h, np.zeros(model.height)
        self._column = self._solve(nothing, offset, self._pull(offset, -point.tau * model.c))
        self._column[-2:] = point.tau, -point.kappa
        self._gap_row = point.tau * np.concatenate((model.c, nothing, model.h, (0.0, 1.0)))
        self._gap = float(self._gap_row.dot(point.values))

    def step(self, target: Vector, target_tau: float, share: float = 0.0, *, is_guide: bool = False) -> Vector:
        """Return the step that removes `share` of the residuals. `target` is zero in the equations' rows.

        A guide is not taken itself, so it is usually left unrefined.
        """
        if share:
            values = self._solve(target, share * self._primal_residual, share * self._residual_pull)
        else:
            values = self._solve(target)
        values[-1] = self.mu * target_tau / self.point.tau
        step = self._with_tau(values, share)
        return step if self._is_trusted or (is_guide and self.effort is USUAL) else self._refined(step, share)

    def corrector(self) -> tuple[Vector, Point]:
        """Return the target and the step that lead to the path's point for the present μ."""
        if self._corrector is None:
            target = -self.hessian.dual - self.barrier.gradient
            values = self.step(target, 1 - self.point.tau * self.point.kappa / self.mu)
            self._corrector = target, Point(values, self.model.n_vars)
        return self._corrector

    def _pull(self, primal: Vector, dual: Vector) -> Vector:
        """Return what removing these residuals adds to the reduced system's right side."""
        return dual / self.mu - self.model.transpose_product(self.hessian.hessian_product(primal))

    def _solve(self, target: Vector, primal: Vector | None = None, pull: Vector | None = None) -> Vector:
        """Return the step with dτ = dκ = 0 that removes the residual `primal`, and a dual one, given their `_pull`."""
        model, equations = self.model, self._equations
        q = model.transpose_product(target)
        if primal is None or pull is None:
            dx, multipliers = self.factor.solve(q, target[equations])
            ds = model.product(dx)
        else:
            dx, multipliers = self.factor.solve(q + pull, -primal[equations])
            ds = model.product(dx) + primal
        dz = target - self.hessian.hessian_product(ds)
        if model.n_equations:
            ds[equations], dz[equations] = 0, multipliers
        dz *= self.mu
        return np.concatenate((dx, ds, dz, _NO_SCALARS))

    def _with_tau(self, values: Vector, share: float) -> Vector:
        values -= (float(self._gap_row.dot(values)) + share * self._gap) / self._pivot * self._column
        return values

    def _refined(self, step: Vector, share: float) -> Vector:
        """Correct the dual residual, and the primal one in the equations' rows. The rest holds by construction."""
        miss = self._change(step)
        if share:
            miss += share * np.concatenate((self._dual_residual, self._primal_residual[self._equations]))
        values, error = self._refinement.refined(step, miss, self._correction)
        self.error = max(self.error, error)
        self._is_trusted = values is step and self.error < TRUSTED
        return values

    def _change(self, values: Vector) -> Vector:
        model, step = self.model, Point(values, self.model.n_vars)
        dual = model.transpose_product(step.z) - step.tau * model.c
        if not model.n_equations:
            return dual
        return np.concatenate((dual, (model.product(step.x) + step.tau * model.h)[self._equations]))

    def _correction(self, miss: Vector) -> tuple[Vector, Vector]:
        self._monitor.check_time()
        n_vars, (nothing, primal) = self.model.n_vars, np.zeros((2, self.model.height))
        primal[self._equations] = miss[n_vars:]
        step = self._with_tau(self._solve(nothing, primal, miss[:n_vars] / self.mu), 0.0)
        return step, self._change(step)
