"""Finds an interior point that is near the projection of a target, and whose gradient points at the target.

Such points minimise ½|s − target|² − μ log p(s): there s − target = μ∇p/p, also where the boundary has a corner.
This search works in doubles and proves nothing. What it yields is checked in intervals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg

from slpc.hyperbolic.barrier import LogBarrier
from slpc.hyperbolic.cone import HyperbolicCone
from slpc.hyperbolic.exact import Ball, precision
from slpc.hyperbolic.intervals import LEAST_BITS, log_gradient
from slpc_runtime.arrays import Matrix, Vector

_FIRST_LIFT = 2.0**-10
_LEAST_WEIGHT = 1e-24
_REDUCTIONS = (0.01, 0.1, 0.5)
_MAX_NEWTON_STEPS = 60
_MAX_REFINEMENTS = 10
_CENTRED = 0.1
_REFINED = 1e-7


class Centre(NamedTuple):
    """A point near the minimiser for the weight μ, with the Cholesky factor of I + μF″ there."""

    point: Vector
    weight: float
    factor: tuple[Matrix, bool]


class Witness(NamedTuple):
    """An exact point, not yet proved to be interior, and an enclosure of ∇p/p there."""

    point: list[Ball]
    gradient: list[Ball]


def witnesses(cone: HyperbolicCone, target: Vector, start: Vector, gap: float) -> Iterator[Witness]:
    """Yield witnesses, the best first. It aims to bracket the distance within `gap`. `target` has size about 1."""
    barrier = LogBarrier(cone)
    for centre in reversed(list(_path(barrier, target, _lifted(barrier, start, cone.direction), gap))):
        yield _refined(cone, target, centre)


def _lifted(barrier: LogBarrier, start: Vector, direction: Vector) -> Vector:
    """Move `start` along e until it is well inside."""
    lift = _FIRST_LIFT / np.abs(direction).max() * direction
    for _ in range(20):
        if barrier.value(start + lift / 2) < np.inf:
            return start + lift
        lift *= 4
    return lift


def _path(barrier: LogBarrier, target: Vector, point: Vector, gap: float) -> Iterator[Centre]:
    """Follow the minimisers as μ falls, for as long as doubles can."""
    weight = float(np.linalg.norm(point - target) / np.linalg.norm(barrier.gradient(point))) or _FIRST_LIFT
    while weight > _LEAST_WEIGHT and (centre := _centre(barrier, target, point, weight)):
        yield centre
        # The bracket at a minimiser has the width μν / |s − target|.
        if weight * barrier.parameter <= gap * np.linalg.norm(centre.point - target):
            return
        tangent = weight * scipy.linalg.cho_solve(centre.factor, barrier.gradient(centre.point))
        for reduction in _REDUCTIONS:
            point = centre.point + (1 - reduction) * tangent
            if barrier.value(point) < np.inf:
                break
        else:
            point = centre.point
        weight *= reduction


def _centre(barrier: LogBarrier, target: Vector, point: Vector, weight: float) -> Centre | None:
    """Run Newton's method, damped as self-concordance prescribes unless a longer step does better."""
    for _ in range(_MAX_NEWTON_STEPS):
        value = barrier.value(point)
        if value == np.inf:
            return None
        matrix = weight * barrier.hessian(point)
        matrix.flat[:: len(point) + 1] += 1
        try:
            factor = scipy.linalg.cho_factor(matrix, lower=True, overwrite_a=True)
        except (scipy.linalg.LinAlgError, ValueError):
            return None
        residual = target - point - weight * barrier.gradient(point)
        step = scipy.linalg.cho_solve(factor, residual)
        decrement = np.sqrt(abs(step @ residual) / weight)
        if decrement < _CENTRED:
            return Centre(point, weight, factor)
        length = 1.0
        while length > 1 / (1 + decrement):
            change = length * step @ (point - target + length / 2 * step)
            if change / weight + barrier.value(point + length * step) - value < -0.2 * length * decrement**2:
                break
            length /= 2
        point = point + max(length, 1 / (1 + decrement)) * step
    return None


def _refined(cone: HyperbolicCone, target: Vector, centre: Centre) -> Witness:
    """Go on with Newton's method past the last bit of a double. The factor stays, and the residuals are exact."""
    from flint import arb

    point = [arb(entry) for entry in centre.point.tolist()]
    best, least = None, np.inf
    for _ in range(_MAX_REFINEMENTS):
        witness = Witness(point, log_gradient(cone.polynomial, point))
        with precision(LEAST_BITS):
            terms = zip(target.tolist(), point, witness.gradient, strict=True)
            residual = np.array([float(c - s + centre.weight * g) for c, s, g in terms])
        size = np.linalg.norm(residual)
        if not size < least:
            break
        best, least = witness, size
        if size <= _REFINED * np.linalg.norm(centre.point - target):
            break
        step = scipy.linalg.cho_solve(centre.factor, residual)
        with precision(LEAST_BITS):
            point = [(s + change).mid() for s, change in zip(point, step.tolist(), strict=True)]
    return best or witness
