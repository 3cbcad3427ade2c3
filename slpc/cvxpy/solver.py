"""slpc as one of CVXPY's conic solvers."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from cvxpy import settings
from cvxpy.constraints import PSD, SOC, ExpCone, NonNeg, PowCone3D, PowConeND, Zero
from cvxpy.reductions.solution import Solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

import slpc
from slpc.cvxpy.balancing import solve_balanced, worst_residual
from slpc.formats.problems.blocks import split_rows, symmetric_part
from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.errors import Error
from slpc_runtime.result import Result
from slpc_runtime.sets.base import ConvexSet

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "inaccurate": settings.OPTIMAL_INACCURATE,
    "iteration_limit": settings.USER_LIMIT,
    "time_limit": settings.USER_LIMIT,
}
NEARLY_OPTIMAL = 1e-4
"""An inaccurate point with a larger residual or gap is a solver error to CVXPY, and not "optimal_inaccurate"."""


class _Answer(NamedTuple):
    result: Result
    duals: dict[int, Any]
    """By the id of CVXPY's constraint."""


class ConicAdapter(ConicSolver):
    SUPPORTED_CONSTRAINTS: Any = (Zero, NonNeg, SOC, PSD, ExpCone, PowCone3D, PowConeND)
    EXP_CONE_ORDER: Any = (0, 1, 2)

    def __init__(self, cones: Mapping[int, ConvexSet]) -> None:
        """`cones` has the set for which each stand-in stands, by its id."""
        super().__init__()
        self._cones = cones

    def name(self) -> str:
        return "SLPC"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "Karimi and Tunçel, arXiv:2602.23260"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> _Answer:
        constraints = data[settings.PARAM_PROB].constraints
        if self._cones.keys() - {constraint.id for constraint in constraints}:
            raise Error("CVXPY lost an in_cone constraint while it rewrote the problem")
        # CVXPY states that b − Ax is in the cone.
        rows = split_rows(
            scipy.sparse.csr_array(-data[settings.A]), np.ravel(data[settings.B]), [item.size for item in constraints]
        )
        groups = [self._triples(item, *own_rows) for item, own_rows in zip(constraints, rows, strict=True)]
        problem = slpc.Problem(data[settings.C], chain.from_iterable(groups))
        result = solve_balanced(problem, verbose=verbose, **solver_opts)
        y = iter(result.y)
        duals = {
            item.id: _dual(item, list(islice(y, len(group)))) for item, group in zip(constraints, groups, strict=True)
        }
        return _Answer(result, duals)

    def invert(self, solution: _Answer, inverse_data: Any) -> Any:
        result, duals = solution
        status = _STATUSES[result.status]
        if result.status == "inaccurate" and worst_residual(result) > NEARLY_OPTIMAL:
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
        return Solution(status, value, {inverse_data[self.VAR_ID]: result.x}, duals, statistics)

    def _triples(self, constraint: Any, matrix: Sparse, offset: Vector) -> list[tuple[Sparse, Vector, ConvexSet]]:
        """Restate one of CVXPY's constraints, which may be a run of several cones."""
        if constraint.id in self._cones:
            return [(matrix, offset, self._cones[constraint.id])]
        if isinstance(constraint, PSD):
            return _semidefinite_triples(constraint.shape, matrix, offset)
        sets = _sets(constraint)
        pieces = split_rows(matrix, offset, [convex_set.dimension for convex_set in sets])
        return [(*piece, convex_set) for piece, convex_set in zip(pieces, sets, strict=True)]


def _sets(constraint: Any) -> Sequence[ConvexSet]:
    match constraint:
        case Zero():
            return [slpc.Zero(constraint.size)]
        case NonNeg():
            return [slpc.Nonnegative(constraint.size)]
        case SOC():
            return [slpc.SecondOrder(size) for size in constraint.cone_sizes()]
        case ExpCone():
            return [slpc.Exponential(constraint.num_cones())]
        case PowCone3D():
            alphas = np.broadcast_to(np.ravel(constraint.alpha.value, order="F"), constraint.num_cones())
            return [slpc.GeneralizedPower([alpha, 1 - alpha], 1) for alpha in alphas]
        case PowConeND():
            weights = np.reshape(constraint.alpha.value, (-1, constraint.num_cones()))
            return [slpc.GeneralizedPower(column / column.sum(), 1) for column in weights.T]
    raise Error(f"slpc has no set for CVXPY's {type(constraint).__name__}")


def _semidefinite_triples(
    shape: tuple[int, ...], matrix: Sparse, offset: Vector
) -> list[tuple[Sparse, Vector, ConvexSet]]:
    """CVXPY constrains the symmetric part of a matrix, or of each in a stack, whose rows are then interleaved."""
    order, count = shape[-1], math.prod(shape[:-2])
    return [
        (*symmetric_part(matrix[k::count], offset[k::count], order), slpc.PositiveSemidefinite(order))
        for k in range(count)
    ]


def _dual(constraint: Any, parts: list[Vector]) -> Any:
    if isinstance(constraint, PSD):
        return np.array(parts).reshape(constraint.shape, order="F")
    dual = np.concatenate(parts)
    return dual.item() if dual.size == 1 else dual
