"""Gives a constrained problem's sparse derivatives to SciPy: the shape of a chain that hangs between two points.

The joints are at (x[i], y[i]). The chain's energy is least, and each link has the same length, which is a parameter.
"""

import numpy as np
import sympy
from scipy.optimize import NonlinearConstraint, minimize

import slpc

n_links = 40
length = sympy.Symbol("length")
inner_x, inner_y = sympy.symbols(f"x1:{n_links}"), sympy.symbols(f"y1:{n_links}")
x, y, variables = (0, *inner_x, 1), (0, *inner_y, 0), inner_x + inner_y
links = [(x[i + 1] - x[i]) ** 2 + (y[i + 1] - y[i]) ** 2 - length**2 for i in range(n_links)]

energy = slpc.compile(sum(inner_y) / n_links, variables)
chain = slpc.compile(links, variables, parameters=[length])

across = np.arange(1, n_links) / n_links
point = np.concatenate([across, 2 * across * (across - 1)])
for total in (1.5, 2.0):
    given = [total / n_links]
    constraint = NonlinearConstraint(
        lambda z, given=given: chain.value(z, given),
        0,
        0,
        jac=lambda z, given=given: chain.sparse_jacobian(z, given),
        hess=lambda z, multipliers, given=given: chain.sparse_hessian(z, given, weights=multipliers),
    )
    result = minimize(
        energy.value,
        point,
        jac=energy.gradient,
        hess=energy.sparse_hessian,
        constraints=constraint,
        method="trust-constr",
    )
    point = result.x
    print(f"A chain of length {total} sags by {-point[n_links - 1 :].min():.3f}")
print(f"The Jacobian has {chain.sparse_jacobian(point, given).nnz} entries out of {n_links * len(variables)}")
