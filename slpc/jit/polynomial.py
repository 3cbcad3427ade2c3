"""A homogeneous polynomial as the solver sees it: ratios and mantissas that neither overflow nor underflow.

All scalings are by powers of two, so they change no digit. Scaling the point is nearly always enough. Where it is not,
the slower sweeps of `wide` take over.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.backend.series import SeriesTable
from slpc.jit import native
from slpc.jit.kernel import Kernel
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.wide import Rescaler, wide_line
from slpc_runtime.arrays import Matrix, Vector

_LOG_2 = math.log(2)
_SAFE_EXPONENT = 250
"""With p within this power of two of 1, and all other values below 2^700, no underflow can have touched its digits."""
_LARGEST_SHIFT = 1000


class CompiledPolynomial:
    """Implements `slpc_runtime.polynomial.Polynomial`. Its C is the same for all programs, so it is compiled once."""

    def __init__(self, kernel: Kernel, degree: int) -> None:
        self.n_vars = kernel.polynomial.n_vars
        self.degree = degree
        self._rolled = kernel._rolled
        self._powers = np.arange(degree + 1)

    def relative_derivatives(self, point: Vector) -> "_Derivatives | None":
        rolled, x = self._rolled, point.tobytes()
        evaluate, values, gradient = rolled.point.slpc_log_gradient, rolled.tape_values.take(), np.empty(self.n_vars)
        shift = self._shift(x)
        for _ in range(2):
            value = evaluate(rolled.gradient_tape.pointer, x, 2.0**shift, address(gradient), values)
            if value == 0 or not math.isfinite(value):
                break
            exponent = math.frexp(value)[1]
            if abs(exponent) <= _SAFE_EXPONENT:
                return _Derivatives(self, rolled.gradient_tape, None, values, value, -shift * self.degree, shift, gradient)
            shift = _clamped(shift - round(exponent / max(self.degree, 1)))
        shift = self._shift(x)
        tape, coefficients, exponent = self._rescaler.at(point, shift)
        value = evaluate(tape.pointer, x, 2.0**shift, address(gradient), values)
        if value == 0 or not math.isfinite(value):
            rolled.tape_values.append(values)
            return None
        return _Derivatives(self, tape, coefficients, values, value, exponent - shift * self.degree, shift, gradient)

    def line_coefficients(self, point: Vector, direction: Vector) -> tuple[Vector, NDArray[np.int64]]:
        x, d, coefficients, work = point.tobytes(), direction.tobytes(), np.empty(self.degree + 1), self._line_work.take()
        x_shift, d_shift = self._shift(x), self._shift(d)
        is_in_range = self._line(self._bound_series.pointer, x, 2.0**x_shift, d, 2.0**d_shift, address(coefficients), work)
        self._line_work.append(work)
        if not is_in_range:
            return wide_line(self._series, x, d)
        mantissas, exponents = np.frexp(coefficients)
        return mantissas, (x_shift - d_shift) * self._powers + (exponents - np.int64(x_shift * self.degree))

    def _shift(self, vector: bytes) -> int:
        """Return the power of two that brings the largest entry to between 1 and 2."""
        return _clamped(1 - math.frexp(self._rolled.point.slpc_largest(vector, self.n_vars))[1])

    @cached_property
    def _rescaler(self) -> Rescaler:
        return Rescaler(self._rolled.analysis)

    @cached_property
    def _series(self) -> SeriesTable:
        return self._rolled.analysis.series(self.degree)

    @cached_property
    def _bound_series(self) -> Bound:
        return Bound(self._series)

    @cached_property
    def _line_work(self) -> Workspaces:
        return Workspaces(self._series.size)

    @cached_property
    def _line(self) -> Any:
        return native.engine("line").slpc_line


class _Derivatives:
    """The values of the gradient's tape at 2^shift times the point. There, p is `value`; at the point, 2^exponent times it."""

    def __init__(
        self,
        polynomial: CompiledPolynomial,
        tape: Bound,
        coefficients: Vector | None,
        values: Pointer,
        value: float,
        exponent: int,
        shift: int,
        gradient: Vector,
    ) -> None:
        self.sign = 1 if value > 0 else -1
        self.log_magnitude = math.log(abs(value)) + exponent * _LOG_2
        self.gradient = gradient
        self._rolled = polynomial._rolled
        self._tape = tape
        self._coefficients = coefficients
        self._values = values
        self._value = value
        self._scale = 2.0**shift

    def __del__(self) -> None:
        self._rolled.tape_values.append(self._values)

    def hessian_product(self, direction: Vector) -> Vector:
        return self._along(self._rolled.directional.slpc_hessian_product, direction)

    def third_order(self, direction: Vector) -> Vector:
        return self._along(self._rolled.directional.slpc_third_order, direction)

    def write_hessian(self, out: Matrix, scale: float) -> None:
        factor = scale * self._scale / self._value * self._scale
        self._rolled.hessian_sweep.write(self._values, address(out.T), factor, False, self._coefficients)

    def congruence(self, directions: Matrix) -> Matrix:
        scaled = np.multiply(directions, self._scale, order="C")
        products = np.empty(scaled.shape)
        self._rolled.columns(scaled.shape[1], whole=False).apply(self._values, scaled, products, self._coefficients)
        half = scaled.T @ products
        half /= self._value
        return half + half.T

    def _along(self, sweep: Any, direction: Vector) -> Vector:
        spare, scale, product = self._rolled.tangents, self._scale, np.empty(len(direction))
        work = spare.take()
        sweep(self._tape.pointer, self._values, direction.tobytes(), scale, scale / self._value, address(product), work)
        spare.append(work)
        return product


def _clamped(shift: int) -> int:
    return max(-_LARGEST_SHIFT, min(shift, _LARGEST_SHIFT))
