"""The constraint that an affine expression lies in one of slpc's sets."""

from typing import Any, NoReturn

import cvxpy
import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.errors import Error, InputError
from slpc_runtime.projection import project
from slpc_runtime.sets.base import ConvexSet

_PROJECTION_TOL = 1e-11
"""Well below the 1e-8 with which CVXPY compares a residual."""


class WrongSolverError(Error, cvxpy.SolverError):
    """A problem was handed to a solver that cannot solve it as stated."""


def in_cone(expression: Any, cone: ConvexSet) -> cvxpy.Constraint:
    """Return the CVXPY constraint that an affine expression lies in `cone`, which may be any of slpc's sets.

    A list of expressions is joined end to end, and a matrix is taken column by column. The constraint's `dual_value`
    lies in the dual cone. Only `problem.solve(method="slpc")` can impose it; any other solver raises an error.

    >>> import cvxpy, slpc.cvxpy
    >>> t = cvxpy.Variable()
    >>> cone = slpc.HyperbolicCone(slpc.from_text("x^2 - y^2 - z^2"), [1, 0, 0])
    >>> problem = cvxpy.Problem(cvxpy.Minimize(t), [slpc.cvxpy.in_cone([t, 3, 4], cone)])
    >>> round(float(problem.solve(method="slpc")), 5)
    5.0
    """
    if not isinstance(cone, ConvexSet):
        raise InputError(f"cone must be a set such as slpc.HyperbolicCone(p, direction), not {type(cone).__name__}")
    return InCone(checked_argument(expression, cone, "in_cone"), cone)


def checked_argument(expression: Any, cone: ConvexSet, caller: str) -> Any:
    """Return a real affine expression of the cone's size, given one or a list of parts."""
    try:
        if isinstance(expression, list | tuple):
            expression = cvxpy.hstack([_as_expression(part).flatten(order="F") for part in expression])
        expression = _as_expression(expression)
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"{caller} takes a CVXPY expression or a list of them: {error}") from None
    if expression.size != cone.dimension:
        raise InputError(f"the cone takes {cone.dimension} entries, but the expression has shape {expression.shape}")
    if not expression.is_affine():
        raise InputError(f"the expression must be affine, but is {expression.curvature.lower()}")
    if expression.is_complex():
        raise InputError("the expression must be real")
    return expression


def flattened(value: Any) -> Vector:
    return np.ravel(value.toarray() if hasattr(value, "toarray") else value, order="F")


def _as_expression(value: Any) -> Any:
    return value if isinstance(value, cvxpy.Expression) else cvxpy.Constant(np.asarray(value) + 0.0)


class InCone(cvxpy.Constraint):
    def __init__(self, expression: Any, cone: ConvexSet, constr_id: int | None = None) -> None:
        self.cone = cone
        super().__init__([expression], constr_id)

    def name(self) -> str:
        return f"{self.args[0]} in {self.cone!r}"

    def get_data(self) -> Any:
        return [self.cone, self.id]

    def is_dcp(self, dpp: bool = False) -> bool:
        return bool(self.stand_in().is_dcp(dpp))

    def is_dgp(self, dpp: bool = False) -> bool:
        return False

    def is_dqcp(self) -> bool:
        return self.is_dcp()

    def is_dnlp(self) -> bool:
        return False

    @property
    def residual(self) -> float | None:
        """The distance from the expression's value to the set."""
        value = self.args[0].value
        return None if value is None else float(project(self.cone, flattened(value), _PROJECTION_TOL).objective)

    def stand_in(self) -> Any:
        """Return a constraint whose rows CVXPY works out unchanged, and which it knows by this one's id."""
        return cvxpy.NonNeg(self.args[0], constr_id=self.id)

    def copy(self, args: Any = None, id_objects: Any = None) -> NoReturn:
        """CVXPY copies each constraint on the way to a solver, and would then drop this one without a word."""
        raise WrongSolverError(
            'only problem.solve(method="slpc") can impose slpc.cvxpy.in_cone, '
            "and the constraint must stand in the problem's own list"
        )
