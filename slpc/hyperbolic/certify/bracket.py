"""A proof of how far a point is from a hyperbolic cone.

For any s inside the cone, g = ∇p(s)/p(s) is in the dual cone, so −⟨g, c⟩/|g| ≤ dist(c, cone) ≤ |s − c|.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from slpc.exact.balls import Balls
from slpc.exact.intervals import LEAST_BITS
from slpc.exact.univariate import Ball, precision
from slpc.hyperbolic.certify.newton import Quadratic
from slpc.hyperbolic.certify.witness import Search, Witness
from slpc.hyperbolic.cone import HyperbolicCone, geometry_of, require_hyperbolic
from slpc_runtime.arrays import Vector, as_vector
from slpc_runtime.errors import NotHyperbolicError
from slpc_runtime.projection import project
from slpc_runtime.result import Result
from slpc_runtime.scales import binary_scale

# Widths relative to the largest entry of the point.
_AIM = 1e-11
_ACCEPTED = 1e-9
_NEAR = 1e-6

Bounds: TypeAlias = tuple[Ball, Ball]


class DistanceBracket(NamedTuple):
    """Proved bounds on a distance: `lower` ≤ distance ≤ `upper`.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
    >>> slpc.certify_distance(cone, [1, 2, 3])
    DistanceBracket(lower=0.0, upper=0.0)
    """

    lower: float
    upper: float


def certify_distance(cone: HyperbolicCone, point: Any, nearest: Any = None) -> DistanceBracket:
    """Bound the distance from `point` to `cone` from both sides, in interval arithmetic.

    `nearest` is the result of `project`, or any estimate of the nearest point. It only says where to start looking,
    and by default the point is projected here. The bounds trust neither the solver nor the compiled code.
    The lower one assumes that the polynomial is hyperbolic.

    >>> cone = slpc.HyperbolicCone(slpc.elementary_symmetric(3, 3), [1, 1, 1])
    >>> lower, upper = slpc.certify_distance(cone, [1, -3, -4], slpc.project(cone, [1, -3, -4]))
    >>> lower <= 5 <= upper, upper - lower < 1e-8
    (True, True)
    """
    from flint import arb

    require_hyperbolic(cone)
    point = as_vector(point, "point", cone.dimension)
    if nearest is None:
        nearest = project(cone, point)
    nearest = as_vector(nearest.x if isinstance(nearest, Result) else nearest, "nearest", cone.dimension)
    scale = binary_scale(point)
    target = point / scale
    # The cone holds 0, so the nearest point is no longer than the target.
    reach = np.linalg.norm(target) * scale
    start = np.clip(nearest, -reach, reach) / scale
    if np.abs(start - target).max() < _NEAR and cone.contains(point, tol=0):
        return DistanceBracket(0.0, 0.0)

    # The sum has a radius that covers any entry that the scaling made underflow.
    exact_target = Balls.of(target) + Balls.of([0.0])
    known = arb(0), exact_target.norm()

    def bounds(witness: Witness) -> Bounds:
        return -witness.normal.dot(exact_target) / witness.normal.norm(), (witness.point - exact_target).norm()

    lower, upper = tightest(cone, Quadratic(target), start, bounds, known)
    with precision(LEAST_BITS):
        return DistanceBracket(max(0.0, round_down(lower * scale)), 0 - round_down(-upper * scale))


def tightest(
    cone: HyperbolicCone,
    objective: Quadratic,
    start: Vector,
    bounds: Callable[[Witness], Bounds],
    known: Bounds,
) -> Bounds:
    """Improve the `known` lower and upper bounds by those that interior witnesses prove."""
    lower, upper, closest = _improved(cone, Search(cone, objective, _AIM).witnesses(start), bounds, known)
    if closest is not None and not upper - lower < _ACCEPTED and (precise := cone.more_precise(closest, _ACCEPTED)):
        lower, upper, _ = _improved(cone, Search(precise, objective, _AIM).witnesses(start), bounds, (lower, upper))
    if lower > upper:
        raise NotHyperbolicError(
            "the bounds contradict each other, so the polynomial is not hyperbolic as it stands; "
            "expanding a product and rounding its coefficients can cause that"
        )
    return lower, upper


def _improved(
    cone: HyperbolicCone, candidates: Iterator[Witness], bounds: Callable[[Witness], Bounds], known: Bounds
) -> tuple[Ball, Ball, Vector | None]:
    """Try witnesses until they stop helping. Also return the first that was interior."""
    (lower, upper), closest = known, None
    for witness in candidates:
        if not geometry_of(cone).is_interior(witness.point):
            continue
        if closest is None:
            closest = witness.point.high
        with precision(LEAST_BITS):
            below, above = bounds(witness)
            if not (below > lower or above < upper):
                break
            lower, upper = below.lower() if below > lower else lower, above.upper() if above < upper else upper
            if upper - lower < _ACCEPTED:
                break
    return lower, upper, closest


def round_down(bound: Ball) -> float:
    value = float(bound)
    return value if value <= bound else math.nextafter(value, -math.inf)
