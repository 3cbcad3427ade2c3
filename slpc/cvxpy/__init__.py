"""slpc's sets and polynomials in CVXPY models. Importing this module registers `problem.solve(method="slpc")`."""

from slpc.extras import require

_cvxpy = require("cvxpy", "cvxpy")

from slpc.cvxpy.atoms import (  # noqa: E402 - a missing CVXPY must be explained first
    lambda_max,
    lambda_min,
    log_polynomial,
    root_polynomial,
)
from slpc.cvxpy.constraint import in_cone  # noqa: E402
from slpc.cvxpy.method import solve_with_slpc as _solve_with_slpc  # noqa: E402
from slpc.cvxpy.solver import SLPC  # noqa: E402

__all__ = ["SLPC", "in_cone", "lambda_max", "lambda_min", "log_polynomial", "root_polynomial"]

_cvxpy.Problem.register_solve("slpc", _solve_with_slpc)
