"""The nearest point of a set."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from slpc_runtime.arrays import Sparse, Vector, as_vector
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Constraint
from slpc_runtime.result import Progress, Result
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet
from slpc_runtime.sets.second_order import SecondOrder
from slpc_runtime.solver.driver import solve_constraints
from slpc_runtime.solver.settings import Settings

# A point this close to the interior, relative to its size, is in the closed cone but for rounding.
_ROUNDING = 2.0**-48


def project(
    cone: ConvexSet,
    point: Any,
    tol: float = 1e-8,
    *,
    max_iterations: int = 300,
    time_limit: float | None = None,
    verbose: bool = False,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Find the point of `cone` that is nearest to `point`. `cone` may be any of slpc's sets.

    The result's `x` is the nearest point, and its `objective` the Euclidean distance. `y[0]` is the unit normal
    that points from `point` to `x`. For a cone, `tol` is relative to the largest entry of `point`.
    The other arguments are those of `slpc.solve`.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
    >>> result = slpc.project(cone, [1, -3, -4])
    >>> result.status, round(result.objective, 6)
    ('optimal', 5.0)
    """
    if not isinstance(cone, ConvexSet):
        raise InputError(f"cone must be a set such as slpc.HyperbolicCone(p, direction), not {type(cone).__name__}")
    point = as_vector(point, "point", cone.dimension)
    settings = Settings(tol, max_iterations, time_limit, verbose, callback)
    form = cone.conic_form()
    start = time.perf_counter()

    is_cone = form.offset is None or not form.offset.any()
    scale = binary_scale(point) if is_cone else 1.0
    target = point / scale
    if _holds(form, target):
        cone.audit(target)
        return _itself(point, time.perf_counter() - start)
    if callback is not None:
        settings = replace(settings, callback=lambda progress: callback(_rescaled(progress, scale)))

    result = solve_constraints(*_problem(cone, target), settings)
    nearest = result.x[:-1]
    distance = scipy.linalg.norm(nearest - target) if np.isfinite(nearest).all() else result.objective
    return replace(
        result,
        x=scale * nearest,
        objective=scale * float(distance),
        history=tuple(_rescaled(progress, scale) for progress in result.history),
        solve_time=time.perf_counter() - start,
    )


def binary_scale(point: Vector) -> float:
    """Return the power of two that brings the largest entry into [1, 2), so that dividing by it is exact."""
    return math.ldexp(1.0, math.frexp(np.abs(point).max(initial=0.0))[1] - 1)


def _problem(cone: ConvexSet, target: Vector) -> tuple[Vector, tuple[Constraint, ...]]:
    """Minimise t over (x, t), with x in the set and |x − target| ≤ t."""
    n = len(target)
    x_of_variables, t_then_x = _selections(n)
    cost = np.zeros(n + 1)
    cost[n] = 1
    return cost, (
        Constraint(x_of_variables, np.zeros(n), cone),
        Constraint(t_then_x, np.concatenate(([0.0], -target)), SecondOrder(n + 1)),
    )


@lru_cache(maxsize=8)
def _selections(n: int) -> tuple[Sparse, Sparse]:
    identity = scipy.sparse.eye_array(n + 1, format="csr")
    return identity[:n], identity[np.roll(np.arange(n + 1), 1)]


def _holds(form: ConicForm, point: Vector) -> bool:
    """Tell whether a plain cone holds `point`. For any other set the answer is no, and the solver decides."""
    if len(form.cones) != 1 or not (form.matrix is None and form.hidden is None and form.offset is None):
        return False
    (cone,) = form.cones
    if not isinstance(cone, Cone):
        return not point.any()
    if not point.any():
        return True
    centre = cone.interior_point()
    return cone.barrier_at(point + _ROUNDING / binary_scale(centre) * centre) is not None


def _itself(point: Vector, seconds: float) -> Result:
    n = len(point)
    duals = [np.zeros(n), np.concatenate(([1.0], np.zeros(n)))]
    return Result("optimal", 0.0, point.copy(), duals, 0, seconds, primal_residual=0.0, dual_residual=0.0, gap=0.0)


def _rescaled(progress: Progress, scale: float) -> Progress:
    return replace(progress, objective=scale * progress.objective, dual_objective=scale * progress.dual_objective)
