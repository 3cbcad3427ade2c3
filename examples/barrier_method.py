"""A textbook barrier method, written on slpc.LogBarrier, beside slpc's own solver.

It minimises c @ x over the points of a cone whose entries sum to n.
"""

import numpy as np
import scipy.linalg

import slpc

n = 20
cone = slpc.HyperbolicCone(slpc.elementary_symmetric(n, 10), np.ones(n))
c = np.random.default_rng(0).standard_normal(n)

barrier = slpc.LogBarrier(cone)
moves = scipy.linalg.null_space(np.ones((1, n)))
x, weight = np.ones(n), 1.0
while barrier.parameter / weight > 1e-6:
    gradient = moves.T @ (weight * c + barrier.gradient(x))
    step = np.linalg.solve(moves.T @ barrier.hessian_product(x, moves), -gradient)
    decrement = np.sqrt(-gradient @ step)
    x += moves @ step / (1 + decrement)
    if decrement < 0.25:
        weight *= 4

result = slpc.solve(c, [(np.eye(n), np.zeros(n), cone), (np.ones(n), [-n], slpc.Zero(1))])
print(f"barrier method {c @ x:.5f}, slpc.solve {result.objective:.5f}")
