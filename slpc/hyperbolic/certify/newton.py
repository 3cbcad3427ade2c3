"""Newton's equations for the search: (P + μF″) v = r, where P is the Hessian of a quadratic."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg

from slpc.exact.balls import Balls
from slpc.hyperbolic.barrier import LogBarrier
from slpc_runtime.arrays import Matrix, Vector

Solve: TypeAlias = Callable[[Vector], Vector]


class Quadratic(NamedTuple):
    """The function ½|Ps|² − ⟨target, s⟩, where P projects onto the unit vector `axis`, or else is the identity."""

    target: Vector
    axis: Vector | None = None

    def curve(self, vector: Vector) -> Vector:
        return vector if self.axis is None else (self.axis @ vector) * self.axis

    def descent(self, point: Vector) -> Vector:
        return self.target - self.curve(point)

    def exact_descent(self, point: Balls) -> Balls:
        if self.axis is not None:
            point = Balls.of(self.axis) * Balls.around([point.dot(Balls.of(self.axis))])
        return Balls.of(self.target) - point

    def add_hessian(self, matrix: Matrix) -> None:
        if self.axis is None:
            matrix.flat[:: len(matrix) + 1] += 1
        else:
            matrix += np.outer(self.axis, self.axis)


class NewtonSystem:
    def __init__(self, barrier: LogBarrier, objective: Quadratic) -> None:
        self._barrier, self._objective = barrier, objective

    def at(self, point: Vector, weight: float) -> Solve | None:
        """Return the solver at an interior point, or None if rounding has left the matrix indefinite."""
        matrix = weight * self._barrier.hessian(point)
        self._objective.add_hessian(matrix)
        try:
            factor = scipy.linalg.cho_factor(matrix, lower=True, overwrite_a=True)
        except (scipy.linalg.LinAlgError, ValueError):
            return None
        return lambda vector: scipy.linalg.cho_solve(factor, vector, check_finite=False)
