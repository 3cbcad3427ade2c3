"""slpc as one of CVXPY's conic solvers."""

from collections.abc import Mapping
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from cvxpy import settings
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from slpc.cvxpy import cones, quadratic
from slpc.cvxpy.constraint import WrongSolverError
from slpc.formats.problems.blocks import split_rows
from slpc_runtime.errors import Error, InputError
from slpc_runtime.problem import Constraint, Problem
from slpc_runtime.result import Result
from slpc_runtime.sets.base import ConvexSet
from slpc_runtime.solver.driver import solve_constraints
from slpc_runtime.solver.settings import Settings, checked_warm_start

SOLVE_OPTIONS: Mapping[str, Any] = {"tol": 1e-8, "max_iterations": 300, "time_limit": None, "callback": None}
NO_INTEGERS = "slpc cannot solve a mixed-integer problem: one with integer or boolean variables, or a FiniteSet"
NEARLY_OPTIMAL = 1e-4
"""An inaccurate point with a larger residual or gap is a solver error to CVXPY, and not "optimal_inaccurate"."""

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
}


class _Answer(NamedTuple):
    result: Result
    x: Any
    duals: dict[int, Any]
    """By the id of CVXPY's constraint."""


class SLPC(ConicSolver):
    """The solver for `problem.solve(solver=...)`. A model with `in_cone` or slpc's expressions needs `method="slpc"`.

    >>> import cvxpy, slpc.cvxpy
    >>> u = cvxpy.Variable()
    >>> round(float(cvxpy.Problem(cvxpy.Minimize(u**2), [u >= 3]).solve(solver=slpc.cvxpy.SLPC())), 5)
    9.0
    """

    SUPPORTED_CONSTRAINTS: Any = cones.SUPPORTED
    EXP_CONE_ORDER: Any = (0, 1, 2)

    def __init__(self) -> None:
        super().__init__()
        self._sets: Mapping[int, ConvexSet] = {}

    def __eq__(self, other: object) -> bool:
        """CVXPY compiles a problem again, and forgets its warm start, for a solver that is not equal to the last."""
        return isinstance(other, SLPC) and self._sets == other._sets

    def __hash__(self) -> int:
        return hash(SLPC)

    def name(self) -> str:
        return "SLPC"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "Karimi and Tunçel, arXiv:2602.23260"

    def supports_quad_obj(self) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[Any, Any]:
        if problem.is_mixed_integer():
            raise WrongSolverError(NO_INTEGERS)
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> _Answer:
        options = {name: value for name, value in (solver_opts or {}).items() if name != "use_quad_obj"}
        for name in options.keys() - SOLVE_OPTIONS.keys():
            raise InputError(f"slpc has no option {name!r}; the options are {', '.join(SOLVE_OPTIONS)}")
        problem, groups = self._problem(data)
        cache = {} if solver_cache is None else solver_cache
        earlier = _fitting(cache.get(self.name()), problem) if warm_start else None
        chosen = Settings(**{**SOLVE_OPTIONS, **options}, verbose=verbose, warm_start=earlier)
        result = solve_constraints(problem.c, problem.constraints, chosen, float(data[settings.OFFSET]))
        cache[self.name()] = result
        y = iter(result.y)
        duals = {item.id: cones.dual_value(item, list(islice(y, count))) for item, count in groups}
        return _Answer(result, result.x[: len(data[settings.C])], duals)

    def invert(self, solution: _Answer, inverse_data: Any) -> Any:
        result, x, duals = solution
        status = _STATUSES[result.status]
        errors = np.array([result.primal_residual, result.dual_residual, result.gap])
        if result.status == "inaccurate" and not (errors <= NEARLY_OPTIMAL).all():
            status = settings.SOLVER_ERROR
        statistics = {
            settings.SOLVE_TIME: result.solve_time,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if status not in settings.SOLUTION_PRESENT:
            certificate = duals if status == settings.INFEASIBLE else {}
            return Solution(status, result.objective, {}, certificate, statistics)
        value = result.objective + inverse_data[settings.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: x}, duals, statistics)

    def _problem(self, data: Any) -> tuple[Problem, list[tuple[Any, int]]]:
        """Return the problem, and each of CVXPY's constraints with the number of slpc's that state it."""
        items = data[settings.PARAM_PROB].constraints
        if self._sets.keys() - {item.id for item in items}:
            raise Error("CVXPY lost an in_cone constraint while it rewrote the problem")
        # CVXPY states that b − Ax is in the cone.
        c, matrix, squares = data[settings.C], scipy.sparse.csr_array(-data[settings.A]), []
        if settings.P in data and data[settings.P].count_nonzero():
            c, squares = np.append(c, 1.0), [quadratic.epigraph(data[settings.P])]
            matrix.resize(matrix.shape[0], len(c))
        pieces = split_rows(matrix, np.ravel(data[settings.B]), [item.size for item in items])
        groups = [
            [Constraint(*rows, self._sets[item.id])] if item.id in self._sets else cones.restated(item, *rows)
            for item, rows in zip(items, pieces, strict=True)
        ]
        return Problem(c, chain(*groups, squares)), list(zip(items, map(len, groups), strict=True))


class StandInSolver(SLPC):
    def __init__(self, sets: Mapping[int, ConvexSet]) -> None:
        """`sets` has the set for which each stand-in stands, by its id."""
        super().__init__()
        self._sets = sets


def _fitting(earlier: Result | None, problem: Problem) -> Result | None:
    """A parameter can change the rank of a quadratic objective, and so the problem's shape."""
    try:
        return checked_warm_start(earlier, len(problem.c), [len(offset) for _, offset, _ in problem.constraints])
    except InputError:
        return None
