"""Least squares over the derivative relaxations of the nonnegative orthant, in CVXPY."""

import cvxpy as cp
import numpy as np

import slpc
from slpc.cvxpy import in_cone

generator = np.random.default_rng(0)
A, b = generator.standard_normal((30, 12)), generator.standard_normal(30)
x = cp.Variable(12)

# Degree 12 is the orthant itself. The cone grows as the degree falls, so the fit improves.
for degree in (12, 9, 6, 3):
    cone = slpc.HyperbolicCone(slpc.elementary_symmetric(12, degree), np.ones(12))
    problem = cp.Problem(cp.Minimize(cp.norm(A @ x - b)), [in_cone(x, cone), cp.sum(x) == 1])
    problem.solve(method="slpc")
    print(f"degree {degree:2}: {problem.status}, residual {problem.value:.6f}, least entry {x.value.min():9.6f}")
