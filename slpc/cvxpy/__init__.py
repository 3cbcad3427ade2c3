"""slpc's sets as CVXPY constraints. Importing this module registers `problem.solve(method="slpc")`."""

from slpc.extras import require

_cvxpy = require("cvxpy", "cvxpy")

from slpc.cvxpy.constraint import in_cone  # noqa: E402 - a missing CVXPY must be explained first
from slpc.cvxpy.method import solve_with_slpc as _solve_with_slpc  # noqa: E402

__all__ = ["in_cone"]

_cvxpy.Problem.register_solve("slpc", _solve_with_slpc)
