"""Checks of an answer in interval arithmetic, which trust neither the solver nor the kernels."""

import math

import numpy as np
from flint import arb

import slpc
from slpc.exact.balls import Balls
from slpc.hyperbolic.certify.bracket import round_down, tightest
from slpc.hyperbolic.certify.newton import Quadratic
from slpc.hyperbolic.certify.witness import Witness
from slpc.hyperbolic.cone import geometry_of
from slpc_runtime.scales import binary_scale
from sweep.cases import Projection, Slice


def bracket(problem: Projection | Slice, result: slpc.Result) -> tuple[float, float]:
    """Return proved bounds on the optimal value."""
    if isinstance(problem, Slice):
        return _slice_bracket(problem)
    return slpc.certify_distance(problem.cone, problem.point, np.nan_to_num(result.x))


def objective_scale(problem: Projection | Slice, optimum: float) -> float:
    """Return what an error in the objective is relative to: the optimum, or the size of the data if that is more."""
    size = np.abs(problem.cost).max() * problem.size if isinstance(problem, Slice) else np.abs(problem.point).max()
    return max(abs(optimum), size)


def is_feasible(problem: Projection | Slice, result: slpc.Result, slack: float) -> bool:
    """Tell whether x is in the cone once it moves by `slack` times its size, and has the objective that is claimed."""
    x = result.x
    if isinstance(problem, Slice):
        size, objective = max(problem.size, np.abs(x).max()), math.fsum(problem.cost * x)
        if abs(math.fsum(problem.normal * x) - problem.level) > slack * problem.level:
            return False
    else:
        size, objective = np.abs(problem.point).max(), math.hypot(*(x - problem.point))
    if abs(objective - result.objective) > slack * objective_scale(problem, objective):
        return False
    cone = problem.cone
    return geometry_of(cone).is_interior(Balls.of(x + slack * size * cone.direction))


def _slice_bracket(problem: Slice) -> tuple[float, float]:
    """Bound min cᵀx over the cone with aᵀx = b, from an interior point s at which g = ∇p/p.

    The point bs/aᵀs is feasible. For any λ and μ ≥ 0, with r = c − λa − μg, a feasible x has cᵀx ≥ λb − |r||x|.
    """
    cone, normal = problem.cone, problem.normal / np.linalg.norm(problem.normal)
    cost = problem.cost / np.linalg.norm(problem.cost)
    radius = _radius(problem)
    # Every minimiser of cᵀs + ½(aᵀs − β)² − μ log p is on a ray through the slice's central path.
    start = cone.direction / (normal @ cone.direction)
    penalty = Quadratic((1 + cost @ start) * normal - cost, normal)
    c, a = Balls.of(problem.cost), Balls.of(problem.normal)
    scale = binary_scale(problem.cost) * binary_scale(np.array([problem.size]))

    def bounds(witness: Witness) -> tuple[arb, arb]:
        multiplier, weight = _least_squares(a, witness.normal, c)
        weight = weight.max(0).mid()
        residual = c - a * Balls.around([multiplier]) - witness.normal * Balls.around([weight])
        below = multiplier * problem.level - residual.norm() * radius
        return below / scale, problem.level * c.dot(witness.point) / a.dot(witness.point) / scale

    lower, upper = tightest(cone, penalty, start, bounds, (arb.neg_inf(), arb.pos_inf()))
    return scale * round_down(lower), -scale * round_down(upper.neg(exact=True))


def _least_squares(u: Balls, v: Balls, target: Balls) -> tuple[arb, arb]:
    uu, uv, vv, ut, vt = u.dot(u), u.dot(v), v.dot(v), u.dot(target), v.dot(target)
    return ((vv * ut - uv * vt) / (uu * vv - uv**2)).mid(), ((uu * vt - uv * ut) / (uu * vv - uv**2)).mid()


def _radius(problem: Slice) -> float:
    """Bound |x| on the slice, by xᵀF″(e)x = Σλᵢ² ≤ (Σλᵢ)². This one figure comes from doubles, so it is doubled."""
    cone = problem.cone
    least = np.linalg.eigvalsh(slpc.LogBarrier(cone).hessian(cone.direction))[0]
    return 2 * problem.size * cone.degree / math.sqrt(least)
