"""Looks at one point through a hyperbolicity cone."""

import numpy as np

import slpc

vamos = slpc.vamos_like(4)
print(slpc.check(vamos))

cone = slpc.HyperbolicCone(vamos, np.ones(8))
x = np.array([3, 1, -2, 2, -1, 0, 4, -3])
print("eigenvalues:", cone.eigenvalues(x))
print("in the cone:", cone.contains(x))
print("longest step from e towards x:", cone.max_step(cone.direction, x - cone.direction))
