"""Finds an interior point that is near the projection of a target, and whose gradient points at the target.

Such points minimise ½|s − target|² − μ log p(s): there s − target = μ∇p/p, also where the boundary has a corner.
This search works in doubles and proves nothing. What it yields is checked in intervals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from slpc.exact.intervals import LEAST_BITS, Gradients, dot
from slpc.exact.univariate import Ball, precision
from slpc.hyperbolic.barrier import LogBarrier
from slpc.hyperbolic.cone import HyperbolicCone
from slpc_runtime.arrays import Matrix, Vector

_LIFTS = 2.0 ** np.arange(-10, 40, 3)
_LEAST_WEIGHT = 1e-26
_REDUCTIONS = (0.01, 0.1, 0.5, 0.9)
_MAX_NEWTON_STEPS = 40
_MAX_REFINEMENTS = 12
_CENTRED = 0.1


class Quadratic(NamedTuple):
    """The function ½|Ps|² − ⟨target, s⟩, where P projects onto the unit vector `axis`, or else is the identity."""

    target: Vector
    axis: Vector | None = None

    def curve(self, vector: Vector) -> Vector:
        return vector if self.axis is None else (self.axis @ vector) * self.axis

    def descent(self, point: Vector) -> Vector:
        return self.target - self.curve(point)

    def exact_descent(self, point: list[Ball]) -> list[Ball]:
        if self.axis is not None:
            height = dot(point, self.axis.tolist())
            point = [height * entry for entry in self.axis.tolist()]
        return [c - s for c, s in zip(self.target.tolist(), point, strict=True)]

    def add_hessian(self, matrix: Matrix) -> None:
        if self.axis is None:
            matrix.flat[:: len(matrix) + 1] += 1
        else:
            matrix += np.outer(self.axis, self.axis)


class Centre(NamedTuple):
    """A point near the minimiser for the weight μ, with the Cholesky factor of the Hessian there."""

    point: Vector
    weight: float
    factor: tuple[Matrix, bool]


class Witness(NamedTuple):
    """An exact point, not yet proved to be interior, and an enclosure of ∇p/p there."""

    point: list[Ball]
    gradient: list[Ball]


def witnesses(cone: HyperbolicCone, objective: Quadratic, start: Vector, gap: float) -> Iterator[Witness]:
    """Yield witnesses, the best first. It aims to bracket the optimum within `gap`. The data have size about 1."""
    barrier = LogBarrier(cone)
    gradients = Gradients(cone.polynomial)
    first = _first_centre(barrier, objective, start, cone.direction)
    for centre in reversed(list(_path(barrier, objective, first, gap))):
        yield _refined(gradients, objective, centre, gap)


def _first_centre(barrier: LogBarrier, objective: Quadratic, start: Vector, direction: Vector) -> Centre | None:
    """Move `start` along e until Newton's method converges from it. The worse the start, the further that is."""
    for lift in _LIFTS / np.abs(direction).max():
        if barrier.value(start + lift / 2 * direction) < np.inf:
            point = start + lift * direction
            weight = np.linalg.norm(objective.descent(point)) / np.linalg.norm(barrier.gradient(point))
            if weight > 0 and (centre := _centre(barrier, objective, point, float(weight))):
                return centre
    return None


def _path(barrier: LogBarrier, objective: Quadratic, centre: Centre | None, gap: float) -> Iterator[Centre]:
    """Follow the minimisers as μ falls, for as long as doubles can."""
    while centre is not None and centre.weight > _LEAST_WEIGHT:
        yield centre
        # The bracket at a minimiser has the width μν / |s − target|.
        if centre.weight * barrier.parameter <= gap * np.linalg.norm(objective.descent(centre.point)):
            return
        centre = _next_centre(barrier, objective, centre)


def _next_centre(barrier: LogBarrier, objective: Quadratic, centre: Centre) -> Centre | None:
    gradient = barrier.gradient(centre.point)
    for reduction in _REDUCTIONS:
        weight = reduction * centre.weight
        point = centre.point + _solve(centre.factor, objective.descent(centre.point) - weight * gradient)
        if following := _centre(barrier, objective, point, weight):
            return following
    return None


def _centre(barrier: LogBarrier, objective: Quadratic, point: Vector, weight: float) -> Centre | None:
    """Run Newton's method, damped as self-concordance prescribes unless a longer step does better."""
    for _ in range(_MAX_NEWTON_STEPS):
        value = barrier.value(point)
        if value == np.inf:
            return None
        matrix = weight * barrier.hessian(point)
        objective.add_hessian(matrix)
        try:
            factor = scipy.linalg.cho_factor(matrix, lower=True, overwrite_a=True)
        except (scipy.linalg.LinAlgError, ValueError):
            return None
        descent = objective.descent(point)
        residual = descent - weight * barrier.gradient(point)
        step = _solve(factor, residual)
        decrement = np.sqrt(abs(step @ residual) / weight)
        if decrement < _CENTRED:
            return Centre(point, weight, factor)
        length = 1.0
        while length > 1 / (1 + decrement):
            change = length * step @ (length / 2 * objective.curve(step) - descent)
            if change / weight + barrier.value(point + length * step) - value < -0.2 * length * decrement**2:
                break
            length /= 2
        point = point + max(length, 1 / (1 + decrement)) * step
    return None


def _refined(gradients: Gradients, objective: Quadratic, centre: Centre, gap: float) -> Witness:
    """Go on with Newton's method past the last bit of a double. The factor stays, and the residuals are exact."""
    from flint import arb

    point = [arb(entry) for entry in centre.point.tolist()]
    # A distance is stationary in the angle of its normal, so there the residual costs only its square.
    enough = gap if objective.axis is not None else np.sqrt(gap) * np.linalg.norm(objective.descent(centre.point))
    best, least = None, np.inf
    for _ in range(_MAX_REFINEMENTS):
        witness = Witness(point, gradients.tight(point)[1])
        with precision(LEAST_BITS):
            terms = zip(objective.exact_descent(point), witness.gradient, strict=True)
            residual = np.array([float(descent + centre.weight * g) for descent, g in terms])
        size = float(np.linalg.norm(residual))
        if not size < least:
            break
        best, least = witness, size
        if size <= enough:
            break
        with precision(LEAST_BITS):
            point = [(s + step).mid() for s, step in zip(point, _solve(centre.factor, residual).tolist(), strict=True)]
    return best or witness


def _solve(factor: tuple[Matrix, bool], vector: Vector) -> Vector:
    return scipy.linalg.cho_solve(factor, vector, check_finite=False)
