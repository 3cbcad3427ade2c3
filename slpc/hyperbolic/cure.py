"""Decides whether more bits would help where a solve has stalled, and on which coefficients to spend them.

An expanded product with rounded coefficients is as far from the intended one as doubles are from it. More bits would
solve a problem over the wrong set, and call the answer optimal.
"""

from typing import Any

import numpy as np

from slpc.exact.intervals import line_precisions, log_gradient
from slpc.exact.lines import along_line, line_enclosure, value_at
from slpc.exact.rings import BallRing
from slpc.exact.roots import real_roots, root_norm
from slpc.exact.rounding import disturbed
from slpc.exact.univariate import precision
from slpc.ir import SLP
from slpc_runtime.arrays import Vector
from slpc_runtime.polynomial import Polynomial

_ROUNDING = 2.0**-53
# Errors, as multiples of what the rounding of the point alone would cause.
_CANCELLATION = 10
_SENSITIVITY = 1e3
_LAST_PLACES = (1, 2, 4, 8, 16)
# How far the boundary may move, as a multiple of the tolerance times the norm of the eigenvalues.
_MOST_SHIFT = 2


def cure(program: SLP, compiled: Polynomial, point: Vector, direction: Vector, tol: float) -> SLP | None:
    """Return the program to run in multiple precision, or None unless the arithmetic is what spoils p at `point`."""
    from flint import arb

    balls = [arb(entry) for entry in point.tolist()]
    value, ratios, bits = log_gradient(program, balls)
    if value.contains(0):
        return None
    slope = np.array([float(ratio) for ratio in ratios])
    unavoidable = _ROUNDING * np.abs(slope) @ np.abs(point)
    quick = compiled.relative_derivatives(point)
    error = np.full(len(point), np.inf) if quick is None else quick.gradient - slope
    is_small = np.abs(error).max() < _CANCELLATION * unavoidable * np.abs(slope).max()
    # An error that is small beside the gradient can still be large along the point, where the barrier is flat.
    if is_small and abs(error @ point) < _SENSITIVITY * unavoidable:
        return None
    with precision(bits):
        changes = [abs(value_at(each, balls, BallRing()) / value - 1) for each in disturbed(program, 4 * _ROUNDING)]
    if all(change < _SENSITIVITY * unavoidable for change in changes):
        return program
    return _with_real_roots(program, point, direction, tol) if program.degree > 1 else None


def _with_real_roots(program: SLP, point: Vector, direction: Vector, tol: float) -> SLP | None:
    """Round the coefficients the other way, if that moves the boundary by no more than the tolerance.

    Rounding splits a double eigenvalue by about 1e-8, into a real pair or a complex one. Near a complex pair the
    barrier is not convex. Lowering p there, by the last places of the rounded coefficients, makes the pair real.
    """
    with precision(max(line_precisions(program))):
        line = line_enclosure(program, point, direction)
        bend = line[2] * line[program.degree].sgn()
    exact = along_line(program, point, direction)
    most, was_real = bend * (_MOST_SHIFT * tol * root_norm(exact)) ** 2, real_roots(exact) is not None

    def drop(variant: SLP) -> Any:
        with precision(max(line_precisions(program))):
            other = line_enclosure(variant, point, direction)
            return ((line[0] - other[0]) * line[program.degree].sgn()).mid()

    for places in _LAST_PLACES:
        variant = max(
            (each for sign in (1, -1) for each in disturbed(program, 2 * sign * places * _ROUNDING)), key=drop
        )
        if not drop(variant) < most:
            return None
        # One line may miss the pair, so go a step past the first variant that looks right.
        if was_real and drop(variant) > 0:
            return variant
        was_real = real_roots(along_line(variant, point, direction)) is not None
    return None
