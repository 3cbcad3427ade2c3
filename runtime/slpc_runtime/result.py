"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from slpc_runtime.arrays import Vector

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "inaccurate", "iteration_limit", "time_limit"]


@dataclass(frozen=True)
class Progress:
    """The state of a solve after one iteration. The residuals and the gap are relative, as `tol` is.

    >>> result = slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> result.history[-1].gap <= 1e-8
    True
    """

    iteration: int
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    step: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a solve.

    `y` holds one array per constraint, in the dual cone, with c = Σ Aᵀy.
    If the problem is infeasible, `y` is the certificate, `x` is NaN and `objective` is inf.
    If it is unbounded, `x` is the ray, `y` is NaN and `objective` is −inf.
    After "inaccurate" or a limit, `x` and `y` are the best point found, and the residuals say how good it is.

    >>> result = slpc.solve([1], [([[1]], [-2], slpc.Nonnegative(1))])
    >>> result.status, round(result.objective, 6)
    ('optimal', 2.0)
    """

    status: Status
    objective: float
    x: Vector = field(repr=False)
    y: list[Vector] = field(repr=False)
    iterations: int
    solve_time: float
    primal_residual: float
    dual_residual: float
    gap: float
    history: tuple[Progress, ...] = field(default=(), repr=False)


class ConicPoint(NamedTuple):
    """A solution as the solver sees it: x with the sets' hidden variables, and each cone's slack and multiplier."""

    x: Vector
    slack: Vector
    duals: Vector


def with_conic_point(result: Result, point: ConicPoint | None) -> Result:
    """Keep `point` for a warm start. It is no field, so a result that is edited, or read from a file, has none."""
    vars(result)["_conic_point"] = point
    return result


def conic_point_of(result: Result) -> ConicPoint | None:
    return vars(result).get("_conic_point")
