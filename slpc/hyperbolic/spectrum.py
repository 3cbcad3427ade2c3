"""Eigenvalues, membership and step lengths, from the exact restriction of a polynomial to a line."""

import math

import numpy as np

from slpc.exact.lines import along_line
from slpc.exact.roots import complex_roots, merge_clusters, real_roots, root_norm
from slpc.exact.rounding import has_rounded_coefficients
from slpc.exact.univariate import (
    Ball,
    IntegerPolynomial,
    exact_bits,
    has_one_sign,
    precision,
    shifted,
)
from slpc.hyperbolic.checking.counterexample import judge, refusal
from slpc.ir import SLP
from slpc_runtime.arrays import Vector

_ROUNDING = 2.0**-50
# A step from the boundary starts this far inside. Along a tangent it then lasts for the square root of this.
_INSIDE = 2.0**-200
_NO_STEP = 2.0**-80


class Spectrum:
    """The eigenvalues of a hyperbolic polynomial p in the direction e: the roots λ of p(x − λe)."""

    def __init__(self, program: SLP, direction: Vector) -> None:
        self._program = program
        self._direction = direction

    def eigenvalues(self, point: Vector) -> Vector:
        return 0 - self._roots(self._characteristic(point), point)

    def contains(self, point: Vector, tol: float) -> bool:
        return self._is_near(self._characteristic(point), point, tol)

    def max_step(self, point: Vector, heading: Vector, tol: float) -> float | None:
        """Return the longest step that stays in the cone, or None if `point` is not within `tol` of it."""
        from flint import arb

        line = self._characteristic(point)
        if not self._is_near(line, point, tol):
            return None
        if self.contains(heading, 0):
            return math.inf
        if not point.any():
            return 0.0
        lift = self._lift(line, point)
        with precision(exact_bits(1)):
            start = [arb(x) + lift * e for x, e in zip(point.tolist(), self._direction.tolist(), strict=True)]
        ray = along_line(self._program, start, heading)
        roots = real_roots(ray)
        if roots is None:
            roots = merge_clusters(complex_roots(ray))
        step = float(roots[roots > 0].min(initial=math.inf))
        return 0.0 if lift != 0 and step * np.abs(heading).max() < _NO_STEP * np.abs(point).max() else step

    def _characteristic(self, point: Vector) -> IntegerPolynomial:
        """Return a multiple of t ↦ p(point + te)."""
        return along_line(self._program, point, self._direction)

    def _roots(self, line: IntegerPolynomial, point: Vector) -> Vector:
        roots = real_roots(line)
        if roots is not None:
            return roots
        scattered = complex_roots(line)
        if found := judge(self._program, point, self._direction, scattered):
            raise refusal(found, self._direction)
        return merge_clusters(scattered)

    def _size(self, point: Vector) -> Ball:
        from flint import arb

        return (arb(np.abs(point).max()) / np.abs(self._direction).max()).mid()

    def _is_near(self, line: IntegerPolynomial, point: Vector, tol: float) -> bool:
        if has_one_sign(line, strictly=False):
            return True
        if tol == 0:
            return False
        # The second term is for a point on a line in the cone, whose eigenvalues are nothing but rounding.
        slack = tol * root_norm(line) + min(tol, _ROUNDING) * self._size(point)
        if has_one_sign(shifted(line, slack), strictly=False):
            return True
        # Rounded coefficients scatter a multiple eigenvalue much further than `tol`.
        return has_rounded_coefficients(self._program) and bool(self._roots(line, point).max() <= slack)

    def _lift(self, line: IntegerPolynomial, point: Vector) -> Ball:
        """Return how far to move a point of the closed cone along e, so that it is strictly inside."""
        from flint import arb

        if has_one_sign(line, strictly=True):
            return arb(0)
        size = root_norm(line) + self._size(point)
        if has_one_sign(line, strictly=False):
            return (_INSIDE * size).mid()
        lift = arb(max(self._roots(line, point).max(), 0)) * (1 + _ROUNDING) + _INSIDE * size
        while not has_one_sign(shifted(line, lift), strictly=True):
            lift = 2 * lift + _ROUNDING * size
        return lift.mid()
