"""Finds an interior point that is near the projection of a target, and whose gradient points at the target.

Such points minimise ½|s − target|² − μ log p(s): there s − target = μ∇p/p, also where the boundary has a corner.
This search works in doubles and proves nothing. What it yields is checked in intervals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slpc.exact.balls import Balls
from slpc.hyperbolic.barrier import LogBarrier
from slpc.hyperbolic.certify.newton import NewtonSystem, Quadratic
from slpc.hyperbolic.cone import HyperbolicCone, geometry_of
from slpc_runtime.arrays import Vector

_LIFTS = 2.0 ** np.arange(-10, 40, 3)
_LEAST_WEIGHT = 1e-26
_REDUCTIONS = (0.01, 0.1, 0.5, 0.9)
_MAX_NEWTON_STEPS = 40
_MAX_REFINEMENTS = 12
_CENTRED = 0.1


class Centre(NamedTuple):
    """A point near the minimiser for the weight μ."""

    point: Vector
    weight: float


class Witness(NamedTuple):
    """An exact point, not yet proved to be interior. If it is, `normal` encloses a dual vector close to ∇p/p."""

    point: Balls
    normal: Balls


class Search:
    """Aims to bracket the least value of `objective` over the cone within `gap`. The data have size about 1."""

    def __init__(self, cone: HyperbolicCone, objective: Quadratic, gap: float) -> None:
        self._cone, self._objective, self._gap = cone, objective, gap
        self._barrier = LogBarrier(cone)
        self._system = NewtonSystem(self._barrier, objective, cone.direction / np.abs(cone.direction).max())

    def witnesses(self, start: Vector) -> Iterator[Witness]:
        """Yield witnesses, the best first."""
        for centre in reversed(list(self._path(self._first_centre(start)))):
            yield self._refined(centre)

    def _first_centre(self, start: Vector) -> Centre | None:
        """Move `start` along e until Newton's method converges from it. The worse the start, the further that is."""
        barrier, direction = self._barrier, self._cone.direction / np.abs(self._cone.direction).max()
        for lift in _LIFTS / np.linalg.norm(direction):
            if barrier.value(start + lift / 2 * direction) < np.inf:
                point = start + lift * direction
                weight = np.linalg.norm(self._objective.descent(point)) / np.linalg.norm(barrier.gradient(point))
                if weight > 0 and (centre := self._centre(point, float(weight))):
                    return centre
        return None

    def _path(self, centre: Centre | None) -> Iterator[Centre]:
        """Follow the minimisers as μ falls, for as long as doubles can."""
        while centre is not None and centre.weight > _LEAST_WEIGHT:
            yield centre
            # The bracket at a minimiser has the width μν / |s − target|.
            enough = self._gap * float(np.linalg.norm(self._objective.descent(centre.point))) / self._cone.degree
            if centre.weight <= enough:
                return
            centre = self._next_centre(centre, enough / 2)

    def _next_centre(self, centre: Centre, least_weight: float) -> Centre | None:
        descent, gradient = self._objective.descent(centre.point), self._barrier.gradient(centre.point)
        for reduction in _REDUCTIONS:
            weight = max(reduction * centre.weight, least_weight)
            step = self._system.solve(*centre, descent - weight * gradient)
            if step is not None and (following := self._centre(centre.point + step, weight)):
                return following
        return None

    def _centre(self, point: Vector, weight: float) -> Centre | None:
        """Run Newton's method, damped as self-concordance prescribes unless a longer step does better."""
        barrier, objective = self._barrier, self._objective
        for _ in range(_MAX_NEWTON_STEPS):
            value = barrier.value(point) if np.isfinite(point).all() else np.inf
            if value == np.inf:
                return None
            descent = objective.descent(point)
            residual = descent - weight * barrier.gradient(point)
            if (step := self._system.solve(point, weight, residual)) is None:
                return None
            decrement = np.sqrt(abs(step @ residual) / weight)
            if decrement < _CENTRED:
                return Centre(point, weight)
            length = 1.0
            while length > 1 / (1 + decrement):
                change = length * step @ (length / 2 * objective.curve(step) - descent)
                if change / weight + barrier.value(point + length * step) - value < -0.2 * length * decrement**2:
                    break
                length /= 2
            point = point + max(length, 1 / (1 + decrement)) * step
        return None

    def _refined(self, centre: Centre) -> Witness:
        """Go on with Newton's method past the last bit of a double. The matrix stays, and the residuals are exact."""
        objective, point = self._objective, Balls.of(centre.point)
        # A distance is stationary in the angle of its normal, so there the residual costs only its square.
        distance = np.linalg.norm(objective.descent(centre.point))
        enough = self._gap if objective.axis is not None else np.sqrt(self._gap) * distance
        best, least = None, np.inf
        for _ in range(_MAX_REFINEMENTS):
            witness = Witness(point, geometry_of(self._cone).normal(point))
            residual = (objective.exact_descent(point) + witness.normal.times(centre.weight)).high
            size = float(np.linalg.norm(residual))
            if not size < least:
                break
            best, least = witness, size
            if size <= enough or (step := self._system.solve(*centre, residual)) is None:
                break
            moved = point + Balls.of(step)
            point = Balls.exact_sum(moved.high, moved.low)
        return best or witness
