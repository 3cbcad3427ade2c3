"""Keeps the digits of large squares.

CVXPY states ‖u‖² ≤ t as ‖(1 − t, 2u)‖ ≤ 1 + t, where a large t rounds the 1 away. Multiplying z₀ + z₁ by r and
dividing z₀ − z₁ by r maps the cone onto itself, and the right r gives both one size. It takes a solve to find r.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

import slpc
from slpc_runtime.arrays import Vector
from slpc_runtime.problem import Constraint, Problem
from slpc_runtime.result import Result

_MOST_RETRIES = 3
_TOLERATED_IMBALANCE = 16


def solve_balanced(problem: Problem, **options: Any) -> Result:
    """Solve the problem, and solve it again in balance if it ends inaccurate with a cone out of balance."""
    best = latest = problem.solve(**options)
    iterations, seconds = latest.iterations, latest.solve_time
    ratios = np.ones(len(problem.constraints))
    for _ in range(_MOST_RETRIES):
        if latest.status != "inaccurate":
            break
        wanted = np.array([_balancing_ratio(constraint, latest.x) for constraint in problem.constraints])
        if np.all((wanted < _TOLERATED_IMBALANCE * ratios) & (ratios < _TOLERATED_IMBALANCE * wanted)):
            break
        ratios = wanted
        limit = options.get("time_limit")
        remaining = {"time_limit": None if limit is None else max(limit - seconds, 0)}
        latest = _solve_with(problem, ratios, options | remaining)
        iterations, seconds = iterations + latest.iterations, seconds + latest.solve_time
        if latest.status in ("optimal", "infeasible", "unbounded") or worst_residual(latest) < worst_residual(best):
            best = latest
    return replace(best, iterations=iterations, solve_time=seconds)


def worst_residual(result: Result) -> float:
    return float(np.nan_to_num([result.primal_residual, result.dual_residual, result.gap], nan=np.inf).max())


def _balancing_ratio(constraint: Constraint, x: Vector) -> float:
    """Return a power of two that lifts a constant z₀ + z₁ to the norm of the other rows, or else 1."""
    matrix, offset, convex_set = constraint
    if not isinstance(convex_set, slpc.SecondOrder) or convex_set.dimension < 3:
        return 1.0
    constant = offset[0] + offset[1]
    if constant <= 0 or (matrix[[0]] + matrix[[1]]).count_nonzero():
        return 1.0
    ratio = np.linalg.norm((matrix @ x + offset)[2:]) / constant
    return float(2.0 ** np.round(np.log2(ratio))) if 1 < ratio < np.inf else 1.0


def _solve_with(problem: Problem, ratios: Vector, options: dict[str, Any]) -> Result:
    pairs = list(zip(problem.constraints, ratios, strict=True))
    result = slpc.solve(problem.c, [pair[0] if pair[1] == 1 else _rescaled(*pair) for pair in pairs], **options)
    y = [dual if ratio == 1 else _boosted(dual, ratio) for dual, ratio in zip(result.y, ratios, strict=True)]
    return replace(result, y=y)


def _rescaled(constraint: Constraint, ratio: float) -> Constraint:
    matrix, offset, convex_set = constraint
    # The first two rows of A are opposite, so only their difference is there to scale.
    scales = np.r_[1 / ratio, 1 / ratio, np.ones(len(offset) - 2)]
    return Constraint(scipy.sparse.diags_array(scales) @ matrix, _boosted(offset, ratio), convex_set)


def _boosted(z: Vector, ratio: float) -> Vector:
    """Apply the map. It is symmetric, so it also takes a dual back."""
    total, difference = (z[0] + z[1]) * ratio, (z[0] - z[1]) / ratio
    return np.r_[(total + difference) / 2, (total - difference) / 2, z[2:]]
