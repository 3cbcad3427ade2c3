"""A solve from end to end: lower, iterate, and restate the answer in the user's terms."""

from dataclasses import replace

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.errors import LimitError
from slpc_runtime.result import ConicPoint, Result, conic_point_of, with_conic_point
from slpc_runtime.solver.attempts import LIMITS, PROOFS, Outcome, solve_conic, solve_from
from slpc_runtime.solver.lowering import ConicProblem, Constraints, Lowering
from slpc_runtime.solver.monitor import Monitor
from slpc_runtime.solver.settings import Settings
from slpc_runtime.solver.threads import blas_threads_only_for

THREADED_VARIABLES = 300
THREADED_CONE_ROWS = 5000


def solve_constraints(c: Vector, constraints: Constraints, settings: Settings, constant: float = 0.0) -> Result:
    """Solve a problem whose data have been checked. The gap must also be small beside c·x + `constant`."""
    monitor = Monitor(settings)
    result = _solve_once(c, constraints, constant, settings.tol, monitor, settings.warm_start)
    if result.status == "inaccurate" and (sharper := _with_precise_sets(constraints, result.x, settings.tol)):
        monitor.say("starting again, in higher precision")
        again = _solve_once(c, sharper, constant, settings.tol, monitor)
        if again.status in ("optimal", *PROOFS) or _error(again) < _error(result):
            result = again
        elif again.status in LIMITS:
            result = replace(result, status=again.status)
    monitor.say(f"{result.status} after {len(monitor.history)} iterations and {monitor.seconds:.3f} s")
    counted = replace(
        result, iterations=len(monitor.history), solve_time=monitor.seconds, history=tuple(monitor.history)
    )
    return with_conic_point(counted, conic_point_of(result))


def _error(result: Result) -> float:
    return max(result.primal_residual, result.dual_residual, result.gap)


def _with_precise_sets(constraints: Constraints, x: Vector, tol: float) -> Constraints | None:
    sets = [convex_set.more_precise(matrix @ x + offset, tol) for matrix, offset, convex_set in constraints]
    if not any(sets):
        return None
    return [(matrix, offset, new or old) for (matrix, offset, old), new in zip(constraints, sets, strict=True)]


def _solve_once(
    c: Vector, constraints: Constraints, constant: float, tol: float, monitor: Monitor, earlier: Result | None = None
) -> Result:
    lowering = Lowering(c, constraints, constant)
    problem, y = lowering.problem, lowering.contradiction()
    if y is not None:
        outcome = Outcome("infeasible", None, None, (np.nan, 0.0, np.nan))
    else:
        # The search tries points at which barriers overflow, and rejects them.
        with np.errstate(all="ignore"), blas_threads_only_for(_busiest_package(problem)):
            try:
                start = earlier and (conic_point_of(earlier) or lowering.point(earlier.x, earlier.y))
                outcome = (start and solve_from(start, problem, tol, monitor)) or solve_conic(problem, tol, monitor)
            except MemoryError as error:
                raise LimitError(f"the problem does not fit in memory: {error}") from None
        if outcome.duals is None:
            y = [np.full(len(offset), np.nan) for _, offset, _ in constraints]
        else:
            y = lowering.duals(outcome.duals)

    x = np.full(len(c), np.nan) if outcome.x is None else outcome.x[: len(c)]
    if outcome.x is not None:
        for matrix, offset, convex_set in constraints:
            convex_set.audit(matrix @ x if outcome.status == "unbounded" else matrix @ x + offset)
    objective = {"infeasible": np.inf, "unbounded": -np.inf}.get(outcome.status, float(c @ x))
    result = Result(outcome.status, objective, x, y, 0, 0.0, *outcome.errors)
    if outcome.x is None or outcome.duals is None:
        return result
    return with_conic_point(result, ConicPoint(outcome.x, problem.matrix @ outcome.x + problem.offset, outcome.duals))


def _busiest_package(problem: ConicProblem) -> str | None:
    """SciPy factors the reduced system. NumPy does the products inside large cones."""
    n_vars, widest = len(problem.c), max((cone.dimension for cone in problem.cones), default=0)
    if widest > max(THREADED_CONE_ROWS, n_vars**2 / 100):
        return "numpy"
    return "scipy" if n_vars > THREADED_VARIABLES else None
