"""Solving a conic problem: in the units that it came in, and then in better ones if those left no sure verdict."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.result import ConicPoint, Status
from slpc_runtime.solver.entrywise import escapes_by_rounding
from slpc_runtime.solver.iteration import iterate
from slpc_runtime.solver.judge import Verdict
from slpc_runtime.solver.linear.base import FactorisationError
from slpc_runtime.solver.lowering import ConicProblem
from slpc_runtime.solver.model import Model
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.retries import better_units, first_units, is_credible
from slpc_runtime.solver.units import Units
from slpc_runtime.solver.warm import warm_iterate

MOST_RETRIES = 4
# A solution that owes its small errors to large terms stands if, without those, a solve comes this near.
CONFIRMING_ERROR = 1e-6
# A doubtful point shows that a problem with a ray is feasible only if its residual is this small.
UNDISPUTED_RESIDUAL = 1e-12
# Where the objective's terms cancel, the gap must in the end be within this many times tol, or this share of them.
LEEWAY, ROUNDING = 10, 1e-15

PROOFS = ("infeasible", "unbounded")
LIMITS = ("iteration_limit", "time_limit")


@dataclass(frozen=True)
class Outcome:
    """A status with the conic problem's x and duals, and the primal residual, dual residual and gap."""

    status: Status
    x: Vector | None
    duals: Vector | None
    errors: tuple[float, float, float]
    excused_gap: float = 0.0
    """The gap in the objective's units, if it is small only beside terms that cancel."""
    is_disputed: bool = False
    """Something short of a proof speaks against the point."""


def solve_conic(problem: ConicProblem, tol: float, monitor: Monitor) -> Outcome:
    if (fitted := first_units(problem)) is None:
        outcome = _attempt(problem, tol, monitor, MOST_RETRIES)
    else:
        outcome = _restored(_attempt(fitted.problem, tol, monitor, MOST_RETRIES), fitted)
    if outcome.status == "optimal" and outcome.x is not None and outcome.excused_gap:
        size = min(abs(float(problem.c @ outcome.x) + constant) for constant in problem.constants)
        allowed = max(LEEWAY * tol * max(size, 1.0), _rounding(problem, outcome.x))
        return outcome if outcome.excused_gap <= allowed else replace(outcome, status="inaccurate")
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
    if search.status == "optimal" and not search.is_disputed:
        return unbounded
    status = search.status if search.status in LIMITS else "inaccurate"
    return replace(search, status=status, errors=(search.errors[0], np.inf, np.inf))


def solve_from(earlier: ConicPoint, problem: ConicProblem, tol: float, monitor: Monitor) -> Outcome | None:
    """Start near an earlier solution. Return None unless that leads to a sure optimum, or to a limit."""
    model = Model(problem)
    if not problem.c[model.is_unconstrained].any() and (first := warm_iterate(model, earlier)) is not None:
        with suppress(FactorisationError):
            verdict = iterate(model, tol, monitor, first)
            if verdict.status in LIMITS or (verdict.status == "optimal" and not verdict.is_in_doubt):
                return _outcome(model, verdict)
    monitor.say("the warm start does not help; starting afresh")
    return None


def _attempt(problem: ConicProblem, tol: float, monitor: Monitor, retries: int) -> Outcome:
    model = Model(problem)
    free_descent = np.where(model.is_unconstrained, -problem.c, 0.0)
    if free_descent.any():
        return Outcome("unbounded", free_descent, None, (0.0, np.nan, np.nan))
    verdict = iterate(model, tol, monitor)
    outcome = _retried(model, verdict, tol, monitor, retries)
    if outcome.status == "optimal" and outcome.x is not None and verdict.objection.certificate_error < np.inf:
        is_false = escapes_by_rounding(model, verdict.objection.point.z, outcome.x / model.column_scales)
        return replace(outcome, status="inaccurate") if is_false else outcome
    return outcome


def _retried(model: Model, verdict: Verdict, tol: float, monitor: Monitor, retries: int) -> Outcome:
    problem, outcome = model.problem, _outcome(model, verdict)
    may_retry = retries > 0 and (verdict.status == "optimal" or monitor.can_afford_a_restart())
    if not may_retry or (better := better_units(model, verdict, is_first=retries == MOST_RETRIES)) is None:
        return outcome
    is_centred = bool(better.origin.any())
    monitor.say("starting again, " + ("about a new origin" if is_centred else "in other units"))
    again = _restored(_attempt(better.problem, tol, monitor, retries - 1 - is_centred), better)
    if again.status == "optimal":
        # About a new origin, x can drift along an unbounded set of solutions until c·x loses its digits.
        is_worse = 0 < outcome.excused_gap < max(again.excused_gap, _rounding(problem, again.x) / LEEWAY)
        return outcome if is_worse and outcome.status == "optimal" else again
    if again.status in PROOFS and (proof := again.duals if again.x is None else again.x) is not None:
        is_overturned = is_credible(model, verdict, proof, is_ray=again.x is not None)
        return again if is_overturned else replace(outcome, is_disputed=True)
    if verdict.doubt == "large terms" and (again.is_disputed or not max(again.errors) <= CONFIRMING_ERROR):
        outcome = replace(outcome, status="inaccurate")
    best = outcome if outcome.status == "optimal" or not max(again.errors) < max(outcome.errors) else again
    return replace(best, status=again.status) if again.status in LIMITS else best


def _rounding(problem: ConicProblem, x: Vector | None) -> float:
    return 0.0 if x is None else ROUNDING * float(np.abs(problem.c) @ np.abs(x))


def _outcome(model: Model, verdict: Verdict) -> Outcome:
    best, proof = verdict.best, verdict.proof
    if proof is not None and verdict.status == "infeasible":
        return Outcome("infeasible", None, proof * model.row_scales, (np.nan, best.certificate_error, np.nan))
    if proof is not None:
        return Outcome("unbounded", proof * model.column_scales, None, (best.ray_error, np.nan, np.nan))
    x, duals = best.point.x * model.column_scales, best.point.z * model.row_scales * model.cost_scale
    errors = best.primal_residual, best.dual_residual, best.gap
    is_doubted = verdict.doubt not in (None, "tiny data") and best.primal_residual > UNDISPUTED_RESIDUAL
    is_disputed = verdict.has_deserted or is_doubted
    return Outcome(verdict.status, x / best.point.tau, duals / best.point.tau, errors, best.excused_gap, is_disputed)


def _restored(outcome: Outcome, used: Units) -> Outcome:
    origin = 0.0 if outcome.status == "unbounded" else used.origin
    x = None if outcome.x is None else origin + used.columns * outcome.x
    return replace(outcome, x=x, duals=None if outcome.duals is None else used.rows.T @ outcome.duals)
