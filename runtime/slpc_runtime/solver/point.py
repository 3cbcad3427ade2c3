"""A point of the homogeneous problem."""

from typing import NamedTuple

from slpc_runtime.arrays import Vector
from slpc_runtime.solver.product import ProductBarrier


class Point:
    """(x, s, z, τ, κ) as views of one array, so that a step is one operation. Directions have the same layout.

    s and z span all the rows of G. In the equations' rows, s is zero and z is free.
    """

    __slots__ = ("kappa", "s", "tau", "values", "x", "z")

    def __init__(self, values: Vector, n_vars: int) -> None:
        self.values = values
        middle = (len(values) - 2 + n_vars) // 2
        self.x, self.s, self.z = values[:n_vars], values[n_vars:middle], values[middle:-2]
        self.tau, self.kappa = values[-2:].tolist()

    def mu(self, parameter: float) -> float:
        """Return the mean of the complementary products, for cones of this total ν."""
        return (float(self.s.dot(self.z)) + self.tau * self.kappa) / (parameter + 1)


class Iterate(NamedTuple):
    """An interior point, its barrier, and how far it is from the path's point for `mu`."""

    point: Point
    mu: float
    barrier: ProductBarrier
    distance: float
