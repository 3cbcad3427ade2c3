"""Projects a point onto a cone of degree 20, and proves the distance."""

import numpy as np

import slpc

cone = slpc.HyperbolicCone(slpc.elementary_symmetric(100, 20), np.ones(100))
point = np.random.default_rng(0).normal(0, 0.5, 100)

result = slpc.project(cone, point)
print(f"{result.status} after {result.iterations} iterations: {result.objective:.12f}")

lower, upper = slpc.certify_distance(cone, point, result)
print(f"proved: {lower} <= distance <= {upper}")
