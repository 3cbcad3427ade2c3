"""A polynomial in as many bits as it takes, for programs whose terms cancel.

Where r eigenvalues have the size μ, p has the size μʳ. An expanded determinant reaches that by subtracting terms of
size 1, so in doubles it is noise long before μ is 1e-8. The ratios that the solver needs are well conditioned even so.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slpc.exact.intervals import gradient, line_precisions, log_gradient
from slpc.exact.lines import line_enclosure
from slpc.exact.univariate import Ball, precision
from slpc.hyperbolic.doubles import RESCALING, CompiledLines
from slpc.ir import SLP
from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.polynomial import Polynomial, RelativeDerivatives
from slpc_runtime.scales import binary_scale

MAX_PRECISE_WORK = 10_000_000
"""Operations times variables. A Hessian takes about as many microseconds."""
_LINE_BITS = 12
_TRUSTED_NOISE, _TRUSTED_HESSIAN_NOISE = 1e-10, 1e-14
_STEP_BITS = 110


def _disagreement(first: Vector, second: Vector) -> float:
    with np.errstate(all="ignore"):
        return float(np.abs(first - second).max() / np.abs(first).max())


class PrecisePolynomial:
    """Implements `slpc_runtime.polynomial.Polynomial`, by the compiled one at points where that can be trusted."""

    def __init__(self, program: SLP, compiled: Polynomial, lines: CompiledLines) -> None:
        self.n_vars, self.degree = program.n_vars, program.degree
        self._program = program
        self._compiled = compiled
        self._lines = lines
        self._probe = np.random.default_rng(0).standard_normal(self.n_vars)

    def relative_derivatives(self, point: Vector) -> RelativeDerivatives | None:
        from flint import arb

        # Another scale changes every rounding error.
        quick, again = (self._compiled.relative_derivatives(scale * point) for scale in (1, RESCALING))
        if quick and again and _disagreement(quick.gradient, RESCALING * again.gradient) < _TRUSTED_NOISE:
            return quick
        balls = [arb(entry) for entry in point.tolist()]
        value, ratios, bits = log_gradient(self._program, balls)
        if value.contains(0):
            return None
        derivatives = _Derivatives(self._program, balls, value, ratios, bits)
        if quick and again:
            # Where only two eigenvalues are small, p cancels but its second derivatives do not.
            bent, other = (each.sign * each.hessian_product(self._probe) for each in (quick, again))
            if _disagreement(bent, other * np.linalg.norm(bent) / np.linalg.norm(other)) < _TRUSTED_HESSIAN_NOISE:
                derivatives.stand_in = quick
        return derivatives

    def line_coefficients(self, point: Vector, direction: Vector) -> tuple[Vector, NDArray[np.int64]]:
        if self._lines.relative_errors(self._lines.line(point, direction), point, direction).max() < 2.0**-_LINE_BITS:
            return self._compiled.line_coefficients(point, direction)
        for bits in line_precisions(self._program):
            with precision(bits):
                line = line_enclosure(self._program, point, direction)
            if all(coefficient.rel_accuracy_bits() > _LINE_BITS for coefficient in line.coeffs()):
                break
        mantissas, exponents = zip(*(_split(line[power]) for power in range(self.degree + 1)), strict=True)
        return np.array(mantissas), np.array(exponents)


def _split(value: Ball) -> tuple[float, int]:
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa / 2 ** mantissa.bit_length(), exponent + mantissa.bit_length()


class _Derivatives:
    """The higher derivatives are differences of gradients, over a step far too short for a double to hold."""

    stand_in: RelativeDerivatives | None = None
    """Compiled derivatives whose Hessian is right but for their own value of p."""

    def __init__(self, program: SLP, point: list[Ball], value: Ball, ratios: list[Ball], bits: int) -> None:
        mantissa, exponent = _split(value)
        self.sign = 1 if mantissa > 0 else -1
        self.log_magnitude = math.log(abs(mantissa)) + exponent * math.log(2)
        self.gradient = np.array([float(ratio) for ratio in ratios])
        self._program = program
        self._point = point
        self._bits = bits + 2 * _STEP_BITS
        self._size = binary_scale(np.array([float(entry) for entry in point]))

    def hessian_product(self, direction: Vector) -> Vector:
        return self._difference(direction, (1,))

    def third_order(self, direction: Vector) -> Vector:
        return self._difference(direction, (1, -1))

    def write_hessian(self, out: Matrix, scale: float) -> None:
        if self.stand_in:
            self.stand_in.write_hessian(out, scale * self._share(self.stand_in))
        else:
            out[...] = scale * self._hessian

    def congruence(self, directions: Matrix) -> Matrix:
        if self.stand_in:
            return self._share(self.stand_in) * self.stand_in.congruence(directions)
        half = directions.T @ np.transpose([self.hessian_product(column) for column in directions.T])
        return (half + half.T) / 2

    def _share(self, other: RelativeDerivatives) -> float:
        return self.sign * other.sign * math.exp(other.log_magnitude - self.log_magnitude)

    @cached_property
    def _hessian(self) -> Matrix:
        return np.array([self.hessian_product(axis) for axis in np.eye(len(self._point))])

    @cached_property
    def _centre(self) -> tuple[Ball, list[Ball]]:
        with precision(self._bits):
            return gradient(self._program, self._point)

    def _difference(self, direction: Vector, sides: tuple[int, ...]) -> Vector:
        """Return the forward first difference of ∇p for one side, or the central second difference for two, over p."""
        from flint import arb

        value, centre = self._centre
        with precision(self._bits):
            step = arb(2) ** -_STEP_BITS * self._size / binary_scale(direction)
            moves = [step * entry for entry in direction.tolist()]
            totals = [-len(sides) * entry for entry in centre]
            for side in sides:
                _, moved = gradient(
                    self._program, [x + side * move for x, move in zip(self._point, moves, strict=True)]
                )
                totals = [total + entry for total, entry in zip(totals, moved, strict=True)]
            divisor = value * step ** len(sides)
            return np.array([float(total / divisor) for total in totals])
