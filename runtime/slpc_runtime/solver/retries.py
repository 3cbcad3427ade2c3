"""When to solve again, in which units, and whether to believe a proof that only those units bring out."""

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.solver import units
from slpc_runtime.solver.judge import NEAR_ROUGHNESS, Verdict
from slpc_runtime.solver.lowering import ConicProblem
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.units import Units

# Entries that span this much are fitted with units at once, if those cut the span to its square root.
WIDE_SPREAD = 1e8
# New units are worth a solve if they differ from the old by this factor, and a new origin if it is this far away.
MATERIAL_CHANGE = 1e3
LARGEST_SIZE = 1e150
# A proof by less than this share of the data may only have found their rounding.
ROUNDING = 1e-14


def first_units(problem: ConicProblem) -> Units | None:
    """Return the units to start in, if the matrix shows that its own are far off."""
    if (spread := units.spread(problem.matrix.data)) <= WIDE_SPREAD:
        return None
    fitted = units.fitted_to_data(problem)
    return fitted if units.spread(fitted.problem.matrix.data) ** 2 < spread else None


def better_units(model: Model, verdict: Verdict, *, is_first: bool) -> Units | None:
    """Return the units in which to try again, or None if the verdict is sure or no others could help."""
    problem, is_near = model.problem, verdict.telling.roughness < NEAR_ROUGHNESS
    if verdict.status != "inaccurate" and not (verdict.status == "optimal" and verdict.is_in_doubt):
        return None
    if is_first and verdict.doubt in (None, "large terms", "near proof"):
        centred = units.centred_on_data(problem, model.column_scales, model.row_scales / model.row_weights)
        if centred:
            return centred
    point = verdict.telling.point
    x, slack = point.x * model.column_scales / point.tau, point.s / model.row_scales / point.tau
    if not np.abs(np.concatenate((x, slack))).max(initial=0.0) < LARGEST_SIZE:
        return None
    is_far = is_near and np.abs(x).max(initial=0.0) > MATERIAL_CHANGE
    if verdict.doubt == "large terms" or (verdict.doubt == "near proof" and is_far):
        return units.centred_at(problem, x)
    if is_first and (verdict.doubt or not is_near):
        fitted = units.fitted_to_data(problem)
        if _spread(fitted.problem) ** 2 < _spread(problem) and _differs(fitted, model):
            return fitted
    if verdict.doubt:
        return None
    fitted = units.fitted_to_point(problem, x, slack, model.column_scales)
    if _differs(fitted, model):
        return fitted
    return units.centred_at(problem, x) if is_far else None


def is_credible(model: Model, earlier: Verdict, proof: Vector, *, is_ray: bool) -> bool:
    """Tell whether a proof from a later solve outweighs the data's rounding, and any near solution found before."""
    point, is_near = earlier.telling.point, earlier.telling.roughness < NEAR_ROUGHNESS
    proof = proof / (model.column_scales if is_ray else model.row_scales)
    data = model.c if is_ray else model.h
    doubts = [ROUNDING * (np.abs(data) @ np.abs(proof))]
    if earlier.doubt in ("small data", "tiny data"):
        doubts.append(ROUNDING * np.abs(proof).max())
    if is_near and not is_ray:
        doubts.append(10 * np.abs(model.transpose_product(proof)) @ np.abs(point.x) / point.tau)
    return bool(-(data @ proof) > max(doubts))


def _spread(problem: ConicProblem) -> float:
    return max(map(units.spread, (problem.matrix.data, problem.offset, problem.c)))


def _differs(fitted: Units, model: Model) -> bool:
    new = Model(fitted.problem)
    columns = fitted.columns * new.column_scales / model.column_scales
    rows = fitted.rows.diagonal() * new.row_scales / model.row_scales
    changes = np.concatenate((columns, rows))
    return bool(np.isfinite(changes).all() and units.spread(changes) > MATERIAL_CHANGE)
