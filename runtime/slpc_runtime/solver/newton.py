"""Newton's equations for the central path.

The path is  Gx + τh − s = μr₀,  Gᵀz − τc = μq₀,  c·x + h·z + κ = μg₀,  z = −μF′(s),  τκ = μ.
A step is written as  dτ = tτ,  dx = v + θtx,  dz = μζ + θt(0, y),  dκ = μk/τ,  where y is z's part in the equations.
With r = Gx + τh − s,  b = θGx + τh  and  ĉ = (τc − θEᵀy)/μ, a step that removes the share a of the residuals solves

    ds = Gv + tb + ar,  which is zero in the equations' rows,
    Gᵀζ − tĉ = dual,    −ĉ·v − b·ζ − k = gap,
    ζ + F″ds = target,  k + t = target_τ.

On the way to a solution θ is 1: then b is nearly s, and F″(s)s = −F′(s) replaces the products that would cancel worst.
On the way to a certificate θ is 0: there τ vanishes while x stays, and v would have to undo tx.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.linear.base import Factor
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.point import Iterate

# Refinement stops when the linear equations hold to this share of the residuals that the path allows.
REFINEMENT_GOAL = 1e-5
ROUNDING = 1e-16
MOST_REFINEMENTS = 8
# With θ = 0, the pivot of t loses twice the digits of τ/μ.
LARGEST_TAU_OVER_MU = 1e6


@dataclass
class Step:
    """A solution of the equations above."""

    v: Vector
    t: float
    ds: Vector
    zeta: Vector
    k: float
    curvature: Vector
    """F″ds."""

    def __add__(self, other: "Step") -> "Step":
        return Step(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


class Newton:
    """The equations at one point, with the reduced system factored."""

    def __init__(self, model: Model, iterate: Iterate, factor: Factor) -> None:
        point, barrier = iterate.point, iterate.barrier
        self.model, self.point, self.mu = model, point, iterate.mu
        self.barrier, self.factor = barrier, factor
        self._equations = slice(model.cone.dimension, None)
        self._theta = 0.0 if point.tau < min(point.kappa, LARGEST_TAU_OVER_MU * iterate.mu) else 1.0
        self._r = model.product(point.x) + point.tau * model.h - point.s
        self._curved_r = barrier.hessian_product(self._r)
        if self._theta:
            self._b, self._b_less_s = self._r + point.s, self._r
            self._curved_b = self._curved_r - barrier.gradient
            b_norm = model.cone.parameter + self._r @ (self._curved_b - barrier.gradient)
        else:
            self._b = self._b_less_s = point.tau * model.h
            self._curved_b = barrier.hessian_product(self._b)
            b_norm = self._b @ self._curved_b
        self._u, self._b_e = model.transpose_product(self._curved_b), self._b[self._equations]
        self._v_u, self._lambda_u = factor.solve(self._u, self._b_e)
        self._pivot = 1 + max(float(b_norm - self._u @ self._v_u + self._b_e @ self._lambda_u), 0.0)

    @cached_property
    def _cost(self) -> tuple[Vector, Vector, Vector]:
        """ĉ, and the reduced system's solution for it."""
        cost = self.point.tau * self.model.c
        if self._theta and self.model.n_equations:
            cost = cost - self.model.transpose_product(self._in_equations(self.point.z))
        cost /= self.mu
        return cost, *self.factor.solve(cost, np.zeros_like(self._b_e))

    def predictor(self) -> Step:
        """Return the tangent that takes μ to zero."""
        point, cost = self.point, self._cost[0]
        z = (point.z - self._theta * self._in_equations(point.z)) / self.mu
        gap = (1 - self._theta) * (cost @ point.x) + self._b @ z + point.tau * point.kappa / self.mu
        dual = cost - self.model.transpose_product(z)
        return self._refined(self.barrier.gradient, -1.0, 1.0, dual, float(gap), with_cost=True)

    def corrector(self, target: Vector, target_tau: float) -> Step:
        """Return the step that leaves the residuals as they are."""
        return self._refined(target, target_tau, 0.0, np.zeros(self.model.n_vars), 0.0, with_cost=True)

    def least_norm(self, target: Vector) -> Step:
        """Return the change of the duals, along their linear equations, that is nearest to `target`."""
        return self._refined(target, 0.0, 0.0, np.zeros(self.model.n_vars), 0.0, with_cost=False)

    def rough_least_norm(self, target: Vector) -> tuple[Vector, float]:
        """Return the ds and dτ of `least_norm`, unrefined and with no Hessian product."""
        v, multipliers = self.factor.solve(self.model.transpose_product(target), np.zeros_like(self._b_e))
        t = float(self._b @ target - self._u @ v + self._b_e @ multipliers) / self._pivot
        return self.model.product(v - t * self._v_u) + t * self._b, t * self.point.tau

    def direction(self, step: Step) -> Vector:
        """Return the step in the layout of a point."""
        point, growth = self.point, self._theta * step.t
        dz = self.mu * step.zeta
        dz[self._equations] += growth * point.z[self._equations]
        return np.concatenate(
            (step.v + growth * point.x, step.ds, dz, (step.t * point.tau, self.mu * step.k / point.tau))
        )

    def _in_equations(self, rows: Vector) -> Vector:
        part = np.zeros(len(rows))
        part[self._equations] = rows[self._equations]
        return part

    def _refined(self, target: Vector, target_tau: float, a: float, dual: Vector, gap: float, with_cost: bool) -> Step:
        """Solve, then correct the linear equations. The other two hold by construction."""
        primal = -a * self._r[self._equations]
        step = self._eliminate(target, target_tau, a, dual, gap, primal, with_cost)
        best, least = step, np.inf
        for _ in range(MOST_REFINEMENTS):
            dual_error = dual - self.model.transpose_product(step.zeta)
            gap_error = gap + float(self._b @ step.zeta) + step.k
            if with_cost:
                dual_error += step.t * self._cost[0]
                gap_error += float(self._cost[0] @ step.v)
            error = max(np.abs(dual_error).max(initial=0.0), abs(gap_error) / self._pivot)
            primal_error = primal
            if self.model.n_equations:
                primal_error = primal - self.model.product(step.v)[self._equations] - step.t * self._b_e
                error = max(error, np.abs(primal_error).max() / self.mu)
            is_slow = not error < least / 2
            if error < least:
                best, least = step, error
            if is_slow or error <= max(REFINEMENT_GOAL, ROUNDING / self.mu):
                break
            step += self._eliminate(np.zeros_like(target), 0.0, 0.0, dual_error, gap_error, primal_error, with_cost)
        return best

    def _eliminate(
        self, target: Vector, target_tau: float, a: float, dual: Vector, gap: float, primal: Vector, with_cost: bool
    ) -> Step:
        """Solve once, by eliminating ζ and k, and then v. `primal` is what Ev + tb must equal in the equations."""
        model = self.model
        q = model.transpose_product(target - a * self._curved_r if a else target) - dual
        v, multipliers = self.factor.solve(q, primal)
        top = gap + target_tau + self._b @ target - self._u @ v + self._b_e @ multipliers
        if a:
            top -= a * (self._r @ self._curved_b)
        if with_cost:
            cost, v_c, lambda_c = self._cost
            t = float(top + cost @ v) / (self._pivot + max(float(cost @ v_c), 0.0))
            v, multipliers = v - t * (self._v_u + v_c), multipliers - t * (self._lambda_u + lambda_c)
        else:
            t = float(top) / self._pivot
            v, multipliers = v - t * self._v_u, multipliers - t * self._lambda_u
        ds = model.product(v) + t * self._b_less_s
        if a:
            ds += a * self._r
        ds[self._equations] = 0
        curvature = self.barrier.hessian_product(ds)
        if self._theta:
            ds += t * self.point.s
            curvature -= t * self.barrier.gradient
        zeta = target - curvature
        zeta[self._equations] = multipliers
        return Step(v, t, ds, zeta, target_tau - t, curvature)
