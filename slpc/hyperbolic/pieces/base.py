"""What a cone asks of each factor of its polynomial."""

import math
from abc import ABC, abstractmethod

from slpc.exact.balls import Balls
from slpc_runtime.arrays import Vector
from slpc_runtime.sets.base import Cone
from slpc_runtime.sets.intersection import Part

STEP_ACCURACY = 1e-10
_MAX_LAGUERRE_STEPS = 2_000
_NO_END = 2.0**50


class Piece(ABC):
    """The cone of one factor f of p. A method that returns None leaves the question to exact arithmetic."""

    power: int = 1
    log_scale: float = 0.0
    """log |f| plus the barrier of `part`."""

    @property
    @abstractmethod
    def part(self) -> Part:
        """The piece as the solver sees it."""

    @abstractmethod
    def side(self, point: Balls) -> bool | None:
        """Prove that `point` is interior, or that it is outside the closed cone."""

    @abstractmethod
    def normal(self, point: Balls) -> Balls | None:
        """Enclose a vector close to ∇f/f that is in the dual cone if `point` is interior."""

    @abstractmethod
    def eigenvalues(self, point: Vector) -> Vector | None:
        """Return them in any order, with errors that are small beside the largest."""

    def likely_side(self, point: Vector) -> bool | None:
        """Like `side`, by any test that rounding is most unlikely to have decided."""
        return self.side(Balls.of(point))

    def max_step(self, point: Vector, heading: Vector) -> float | None:
        """Return the step to the boundary from an interior point. Both vectors have entries of about 1."""
        cone, matrix, _ = self.part
        return first_root(cone, *(each if matrix is None else matrix @ each for each in (point, heading)))


def first_root(cone: Cone, point: Vector, heading: Vector) -> float | None:
    """Run Laguerre's method, which rises to the nearest root and never passes it when all the roots are real."""
    degree, t = cone.parameter, 0.0
    for _ in range(_MAX_LAGUERRE_STEPS):
        if (barrier := cone.barrier_at(point + t * heading)) is None:
            return t
        # These are the sums of 1/(root − t) and of its square.
        first, second = float(barrier.gradient @ heading), float(heading @ barrier.hessian_product(heading))
        denominator = first + math.sqrt(max(0.0, (degree - 1) * (degree * second - first * first)))
        if not math.isfinite(denominator):
            return None
        if denominator <= 0 or t > _NO_END:
            return math.inf
        t += degree / denominator
        if degree / denominator < 1e-3 * STEP_ACCURACY * t:
            return t
    return None
