"""Solving a conic problem: in the units that it came in, and then in better ones if those left no sure verdict."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.result import ConicPoint, Status
from slpc_runtime.solver import units
from slpc_runtime.solver.iteration import iterate
from slpc_runtime.solver.judge import NEAR_RESIDUAL, Verdict
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.lowering import ConicProblem
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.units import Units
from slpc_runtime.solver.warm import warm_iterate

MOST_RETRIES = 4
# A matrix whose entries span this much is fitted with units at once, if they cut the span to its square root.
WIDE_SPREAD = 1e8
# New units are worth a solve if they differ from the old by this factor, and a new origin if it is this far away.
MATERIAL_CHANGE = 1e3
# A certificate about a new origin may only have found the rounding of the constants about the old one.
ROUNDING = 1e-14
# A solution that owes its small errors to large terms stands if, without those, a solve comes this near.
CONFIRMING_ERROR = 1e-6

PROOFS = ("infeasible", "unbounded")
LIMITS = ("iteration_limit", "time_limit")


@dataclass(frozen=True)
class Outcome:
    """A status with the conic problem's x and duals, and the primal residual, dual residual and gap."""

    status: Status
    x: Vector | None
    duals: Vector | None
    errors: tuple[float, float, float]


def solve_conic(problem: ConicProblem, tol: float, monitor: Monitor) -> Outcome:
    outcome = _first_attempt(problem, tol, monitor)
    if outcome.status == "infeasible" and outcome.duals is not None:
        return replace(outcome, duals=outcome.duals / -(problem.offset @ outcome.duals))
    if outcome.status != "unbounded" or outcome.x is None:
        return outcome
    unbounded = replace(outcome, x=outcome.x / -(problem.c @ outcome.x))
    if not problem.offset.any():
        return unbounded
    monitor.say("found a ray; looking for a feasible point, since an infeasible problem can have one too")
    search = solve_conic(replace(problem, c=np.zeros_like(problem.c), constants=(0.0,)), tol, monitor)
    if search.status == "infeasible":
        return search
    return unbounded if search.status == "optimal" else replace(search, errors=(search.errors[0], np.inf, np.inf))


def solve_from(earlier: ConicPoint, problem: ConicProblem, tol: float, monitor: Monitor) -> Outcome | None:
    """Start near an earlier solution. Return None unless that leads to a sure optimum, or to a limit."""
    model = Model(problem)
    if not problem.c[model.is_unconstrained].any() and (first := warm_iterate(model, earlier)) is not None:
        with suppress(FactorisationError):
            verdict = iterate(model, tol, monitor, first)
            if verdict.status in LIMITS or (verdict.status == "optimal" and verdict.doubt in (None, "no room")):
                return _outcome(model, verdict)
    monitor.say("the warm start does not help; starting afresh")
    return None


def _first_attempt(problem: ConicProblem, tol: float, monitor: Monitor) -> Outcome:
    if (spread := units.spread(problem.matrix.data)) > WIDE_SPREAD:
        fitted = units.fitted_to_data(problem)
        if units.spread(fitted.problem.matrix.data) ** 2 < spread:
            return _restored(_attempt(fitted.problem, tol, monitor, MOST_RETRIES), fitted)
    return _attempt(problem, tol, monitor, MOST_RETRIES)


def _attempt(problem: ConicProblem, tol: float, monitor: Monitor, retries: int) -> Outcome:
    model = Model(problem)
    free_descent = np.where(model.is_unconstrained, -problem.c, 0.0)
    if free_descent.any():
        return Outcome("unbounded", free_descent, None, (0.0, np.nan, np.nan))
    verdict = iterate(model, tol, monitor)
    outcome = _outcome(model, verdict)
    if not retries or (better := _better_units(model, verdict, is_first=retries == MOST_RETRIES)) is None:
        return outcome
    monitor.say("starting again, " + ("about the point found" if better.origin.any() else "in other units"))
    again = _restored(_attempt(better.problem, tol, monitor, retries - 1), better)
    if better.origin.any() and _proves_only_rounding(again, problem.offset):
        return outcome
    if again.status in ("optimal", *PROOFS):
        return again
    if verdict.doubt == "large terms" and not max(again.errors) <= CONFIRMING_ERROR:
        outcome = replace(outcome, status="inaccurate")
    best = outcome if outcome.status == "optimal" or not max(again.errors) < max(outcome.errors) else again
    return replace(best, status=again.status) if again.status in LIMITS else best


def _proves_only_rounding(outcome: Outcome, offset: Vector) -> bool:
    z = outcome.duals
    return outcome.status == "infeasible" and z is not None and -(offset @ z) < ROUNDING * (np.abs(offset) @ np.abs(z))


def _better_units(model: Model, verdict: Verdict, *, is_first: bool) -> Units | None:
    """Return the units in which to try again, or None if the verdict is sure or no others could help."""
    problem, is_near = model.problem, verdict.telling.residual < NEAR_RESIDUAL
    is_doubted = verdict.doubt in ("large terms", "small data")
    if verdict.status not in ("optimal", "inaccurate") or (verdict.status == "optimal" and not is_doubted):
        return None
    point = verdict.telling.point
    x, slack = point.x * model.column_scales / point.tau, point.s / model.row_scales / point.tau
    is_far = is_near and np.abs(x).max(initial=0.0) > MATERIAL_CHANGE
    if verdict.doubt == "large terms" or (verdict.doubt == "near proof" and is_far):
        return units.centred_at(problem, x)
    if is_first and (verdict.doubt or not is_near):
        fitted = units.fitted_to_data(problem)
        if _differs(fitted, model):
            return fitted
    if verdict.doubt or not np.abs(np.concatenate((x, slack))).max() < 1e150:
        return None
    fitted = units.fitted_to_point(problem, x, slack, model.column_scales)
    if _differs(fitted, model):
        return fitted
    return units.centred_at(problem, x) if is_far else None


def _differs(fitted: Units, model: Model) -> bool:
    new = Model(fitted.problem)
    columns = fitted.columns * new.column_scales / model.column_scales
    rows = fitted.rows.diagonal() * new.row_scales / model.row_scales
    changes = np.concatenate((columns, rows))
    return bool(np.isfinite(changes).all() and units.spread(changes) > MATERIAL_CHANGE)


def _outcome(model: Model, verdict: Verdict) -> Outcome:
    best, proof = verdict.best, verdict.proof
    if proof is not None and verdict.status == "infeasible":
        return Outcome("infeasible", None, proof * model.row_scales, (np.nan, best.certificate_error, np.nan))
    if proof is not None:
        return Outcome("unbounded", proof * model.column_scales, None, (best.ray_error, np.nan, np.nan))
    x, duals = best.point.x * model.column_scales, best.point.z * model.row_scales * model.cost_scale
    errors = best.primal_residual, best.dual_residual, best.gap
    return Outcome(verdict.status, x / best.point.tau, duals / best.point.tau, errors)


def _restored(outcome: Outcome, used: Units) -> Outcome:
    origin = 0.0 if outcome.status == "unbounded" else used.origin
    x = None if outcome.x is None else origin + used.columns * outcome.x
    return replace(outcome, x=x, duals=None if outcome.duals is None else used.rows.T @ outcome.duals)
