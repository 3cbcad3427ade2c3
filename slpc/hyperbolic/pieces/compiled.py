"""Any polynomial, by its compiled program."""

import copy
import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from slpc.exact.balls import Balls
from slpc.exact.intervals import LEAST_BITS, Enclosures, side_of
from slpc.exact.lines import structure_of
from slpc.exact.roots import real_roots
from slpc.exact.univariate import BallPolynomial, precision, to_integers
from slpc.hyperbolic.checking.audit import Auditor
from slpc.hyperbolic.cure import cure
from slpc.hyperbolic.doubles import CompiledLines
from slpc.hyperbolic.pieces.base import STEP_ACCURACY, Piece, first_root
from slpc.hyperbolic.precise import MAX_PRECISE_WORK, PrecisePolynomial
from slpc.hyperbolic.spectrum import Spectrum
from slpc.ir import SLP
from slpc.ir.program import program_of
from slpc_runtime.arrays import Vector
from slpc_runtime.polynomial import Polynomial
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.hyperbolic import HyperbolicityCone
from slpc_runtime.sets.intersection import Part

_EIGENVALUE_ACCURACY = 2.0**-44


class Compiled(Piece):
    """The program is compiled when that is first needed, unless its `kernel` is given."""

    def __init__(self, program: SLP, direction: Vector, kernel: Any = None) -> None:
        self.program, self._direction, self._kernel = program, direction, kernel
        self._unit = direction / binary_scale(direction)
        self.enclosures = Enclosures(program)

    @cached_property
    def part(self) -> Part:
        return Part(HyperbolicityCone(self._polynomial, self._direction))

    @cached_property
    def auditor(self) -> Auditor:
        return Auditor(self.program, self._lines)

    def more_precise(self, point: Vector, tol: float) -> "Compiled | None":
        """Return the piece with a barrier in multiple precision, if that would help at `point` and is affordable."""
        is_affordable = self.program.graph.cost * len(point) <= MAX_PRECISE_WORK
        if not is_affordable or (program := cure(self.program, self._polynomial, point, self._unit, tol)) is None:
            return None
        twin = copy.copy(self)
        twin.part = Part(HyperbolicityCone(PrecisePolynomial(program, self._polynomial, self._lines), self._direction))
        return twin

    def side(self, point: Balls) -> bool | None:
        line = self.enclosures.quick_line(point, self._unit)
        return None if line is None else side_of(line)

    def likely_side(self, point: Vector) -> bool | None:
        verdict = self._lines.is_interior(point)
        return super().likely_side(point) if verdict is None else verdict

    def normal(self, point: Balls) -> Balls:
        return self.enclosures.normal(point)

    def eigenvalues(self, point: Vector) -> Vector:
        scale, unit = binary_scale(point), self._unit
        # Roots that are far from zero, beside their spread, would need more bits of the coefficients.
        mean = float(point / scale @ unit / (unit @ unit))
        line = self.enclosures.quick_line(Balls.of(point / scale) - Balls.of(unit).times(mean), unit)
        roots = _midpoint_roots(line)
        if roots is not None and len(roots) == self.program.degree:
            error = _EIGENVALUE_ACCURACY * np.abs(roots).max()
            if all(b - a > 2 * error for a, b in pairwise(roots)) and all(_has_root(line, r, error) for r in roots):
                return (mean - roots) * scale / binary_scale(self._direction)
        return Spectrum(self.program, self._direction).eigenvalues(point)

    def max_step(self, point: Vector, heading: Vector) -> float | None:
        step = first_root(self.part.cone, point, heading)
        if step == math.inf:
            return None  # Whether the heading is in the closed cone is a question for exact arithmetic.
        if step is not None:
            before, after = (point + step * (1 + side * STEP_ACCURACY) * heading for side in (-1, 1))
            if self.likely_side(before) and self.likely_side(after) is False:
                return step
        ray = self.enclosures.quick_line(Balls.of(point), heading)
        if (roots := _midpoint_roots(ray)) is None or not (roots > 0).any():
            return None
        step = float(roots[roots > 0].min())
        return step if _has_root(ray, step, STEP_ACCURACY * step) else None

    @cached_property
    def _polynomial(self) -> Polynomial:
        from slpc.jit.kernel import compile
        from slpc.jit.polynomial import solver_polynomial

        is_recognised = not self.program.graph.calls and structure_of(self.program).calls
        program = program_of(structure_of(self.program)) if is_recognised else self.program
        return solver_polynomial(self._kernel or compile(program), self.program.degree)

    @cached_property
    def _lines(self) -> CompiledLines:
        return CompiledLines(self._polynomial, self._direction)


def _midpoint_roots(line: BallPolynomial | None) -> Vector | None:
    """Return the real roots of an enclosure's midpoint, without the leading coefficients that may be zero."""
    coefficients = [] if line is None else line.coeffs()
    if not all(coefficient.is_finite() for coefficient in coefficients):
        return None
    while coefficients and coefficients[-1].contains(0):
        coefficients.pop()
    return real_roots(to_integers(coefficients)) if coefficients else None


def _has_root(line: BallPolynomial, estimate: float, error: float) -> bool:
    from flint import arb

    with precision(LEAST_BITS):
        return bool(line(arb(estimate) - error) * line(arb(estimate) + error) < 0)
