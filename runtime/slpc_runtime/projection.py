"""The nearest point of a set."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from slpc_runtime.arrays import Indices, Sparse, Vector, as_vector
from slpc_runtime.errors import InputError
from slpc_runtime.problem import Constraint
from slpc_runtime.result import ConicPoint, Progress, Result, conic_point_of, with_conic_point
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.base import Cone, ConicForm, ConvexSet
from slpc_runtime.sets.quantum_entropy import QuantumEntropy
from slpc_runtime.sets.quantum_relative_entropy import QuantumRelativeEntropy
from slpc_runtime.sets.second_order import SecondOrder
from slpc_runtime.sets.semidefinite import PositiveSemidefinite
from slpc_runtime.solver.driver import solve_constraints
from slpc_runtime.solver.settings import Settings, checked_warm_start

# A point this close to the interior, relative to its size, is in the closed cone but for rounding.
_ROUNDING = 2.0**-48
_SYMMETRIC_SETS = (PositiveSemidefinite, QuantumEntropy, QuantumRelativeEntropy)


def project(
    cone: ConvexSet,
    point: Any,
    tol: float = 1e-8,
    *,
    max_iterations: int = 300,
    time_limit: float | None = None,
    verbose: bool = False,
    callback: Callable[[Progress], object] | None = None,
    warm_start: Result | None = None,
) -> Result:
    """Find the point of `cone` that is nearest to `point`. `cone` may be any of slpc's sets.

    The result's `x` is the nearest point, and its `objective` the Euclidean distance. `y[0]` is the unit normal
    that points from `point` to `x`. For a cone, `tol` is relative to the largest entry of `point`.
    `warm_start` is the result of an earlier projection. The other arguments are those of `slpc.solve`.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
    >>> result = slpc.project(cone, [1, -3, -4])
    >>> result.status, round(result.objective, 6)
    ('optimal', 5.0)
    """
    if not isinstance(cone, ConvexSet):
        raise InputError(f"cone must be a set such as slpc.HyperbolicCone(p, direction), not {type(cone).__name__}")
    point = as_vector(point, "point", cone.dimension)
    settings = Settings(tol, max_iterations, time_limit, verbose, callback)
    warm_start = checked_warm_start(warm_start, cone.dimension, [cone.dimension, cone.dimension + 1])
    form = cone.conic_form()
    start = time.perf_counter()

    is_cone = form.offset is None or not form.offset.any()
    scale = binary_scale(point) if is_cone else 1.0
    target = point / scale
    order = cone.order if isinstance(cone, _SYMMETRIC_SETS) else 1
    if _holds(form, target) and np.array_equal(target, target[_first_copies(cone.dimension, order)]):
        cone.audit(target)
        return _itself(point, time.perf_counter() - start)
    if callback is not None:
        settings = replace(settings, callback=lambda progress: callback(_rescaled(progress, scale)))

    # The variables are x, or one triangle of each symmetric matrix in it, and then t.
    x_rows, t_and_x_rows = _selections(cone.dimension, order)
    cost = np.zeros(x_rows.shape[1])
    cost[-1] = 1
    constraints = (
        Constraint(x_rows, np.zeros(cone.dimension), cone),
        Constraint(t_and_x_rows, np.concatenate(([0.0], -target)), SecondOrder(cone.dimension + 1)),
    )
    if warm_start is not None:
        settings = replace(settings, warm_start=_in_variables(warm_start, x_rows, scale))
    result = solve_constraints(cost, constraints, settings)
    nearest = result.x[x_rows.indices]
    if result.status == "optimal":
        nearest = cone.moved_inside(nearest, max(result.primal_residual, _ROUNDING))
    distance = scipy.linalg.norm(nearest - target) if np.isfinite(nearest).all() else result.objective
    projection = replace(
        result,
        x=scale * nearest,
        objective=scale * float(distance),
        history=tuple(_rescaled(progress, scale) for progress in result.history),
        solve_time=time.perf_counter() - start,
    )
    return with_conic_point(projection, _scaled(conic_point_of(result), scale))


def _in_variables(earlier: Result, x_rows: Sparse, scale: float) -> Result:
    """Restate an earlier projection in the variables (x, t) of this one's problem."""
    variables = np.full(x_rows.shape[1], earlier.objective)
    variables[x_rows.indices] = earlier.x
    return with_conic_point(replace(earlier, x=variables / scale), _scaled(conic_point_of(earlier), 1 / scale))


def _scaled(point: ConicPoint | None, scale: float) -> ConicPoint | None:
    return point and ConicPoint(scale * point.x, scale * point.slack, point.duals)


def _first_copies(dimension: int, order: int) -> Indices:
    """Return where each entry first occurs, in a vector that ends in symmetric matrices of `order`."""
    entries = np.arange(dimension)
    matrices = entries[dimension % order**2 :].reshape(-1, order, order)
    matrices[...] = np.minimum(matrices, matrices.transpose(0, 2, 1))
    return entries


@lru_cache(maxsize=8)
def _selections(dimension: int, order: int) -> tuple[Sparse, Sparse]:
    """Return the matrices that pick x, and (t, x), from the variables."""
    variables, columns = np.unique(_first_copies(dimension, order), return_inverse=True)
    identity = scipy.sparse.eye_array(len(variables) + 1, format="csr")
    return identity[columns], identity[np.concatenate(([len(variables)], columns))]


def _holds(form: ConicForm, point: Vector) -> bool:
    """Tell whether a set that is one cone holds `point`. For any other the answer is no, and the solver decides."""
    if len(form.cones) != 1 or not (form.hidden is None and form.offset is None):
        return False
    (cone,) = form.cones
    point = point if form.matrix is None else form.matrix @ point
    if not isinstance(cone, Cone):
        return not point.any()
    if not point.any():
        return True
    centre = cone.interior_point()
    return cone.barrier_at(point + _ROUNDING * binary_scale(point) / binary_scale(centre) * centre) is not None


def _itself(point: Vector, seconds: float) -> Result:
    n = len(point)
    duals = [np.zeros(n), np.concatenate(([1.0], np.zeros(n)))]
    return Result("optimal", 0.0, point.copy(), duals, 0, seconds, primal_residual=0.0, dual_residual=0.0, gap=0.0)


def _rescaled(progress: Progress, scale: float) -> Progress:
    return replace(progress, objective=scale * progress.objective, dual_objective=scale * progress.dual_objective)
