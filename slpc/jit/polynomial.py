"""A homogeneous polynomial as the solver sees it: ratios and mantissas that neither overflow nor underflow.

All scalings are by powers of two, so they change no digit. Scaling the point is nearly always enough. Where it is not,
the slower sweeps of `wide` take over.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.backend.analysis import Analysis
from slpc.backend.calls.cutting import plan_of
from slpc.backend.series import SeriesTable
from slpc.jit import native
from slpc.jit.blocks import build_for_every_width
from slpc.jit.kernel import Kernel, analysis_of
from slpc.jit.native import Bound, Pointer, Workspaces, address
from slpc.jit.rolled import RolledRoutines
from slpc.jit.routines import Routine
from slpc.jit.structured_polynomial import StructuredPolynomial
from slpc.jit.toolchain.library import build_ahead
from slpc.jit.wide import Rescaler, wide_line
from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.polynomial import Polynomial

_LOG_2 = math.log(2)
_EXPONENT = np.dtype(np.int64)
_MOST_QUICKLY_EXPANDED = 4000
"""In nodes. Up to here, building the tables takes less time than their cheaper calls save in a solve."""
_MOST_EXPANDED = 5_000_000


def solver_polynomial(kernel: Kernel, degree: int) -> Polynomial:
    """Return the polynomial by its structured calls where that pays, and else by its scalar nodes."""
    analysis = analysis_of(kernel)
    plan = plan_of(Analysis(analysis.program, "auto", analysis.passes))
    if plan and plan.has_factorisation:
        return StructuredPolynomial(plan, degree, None)
    size, expansion = analysis.program.graph.expansion_size, partial(CompiledPolynomial, kernel, degree)
    if plan is None or size <= _MOST_QUICKLY_EXPANDED:
        return expansion()
    return StructuredPolynomial(plan, degree, expansion if size <= _MOST_EXPANDED else None)


class CompiledPolynomial:
    """Implements `slpc_runtime.polynomial.Polynomial`. Its C is the same for all programs, so it is compiled once."""

    def __init__(self, kernel: Kernel, degree: int) -> None:
        self.n_vars = kernel.polynomial.n_vars
        self.degree = degree
        self._rolled = RolledRoutines(analysis_of(kernel), every_width=True)
        _start_builds()

    def relative_derivatives(self, point: Vector) -> "_Derivatives | None":
        rolled, x, gradient = self._rolled, point.tobytes(), np.empty(self.n_vars)
        tape, values, coefficients, exponent = rolled.gradient_tape, rolled.tape_values.take(), None, 0
        value = rolled.point.slpc_log_gradient(tape.pointer, x, self.degree, address(gradient), values)
        if not value:
            tape, coefficients, exponent = self._rescaler.at(point, rolled.point.slpc_shift(x, self.n_vars))
            value = rolled.point.slpc_log_gradient(tape.pointer, x, 0, address(gradient), values)
        if not 0 < abs(value) < math.inf:
            rolled.tape_values.append(values)
            return None
        shift = values[self._n_values]
        log_magnitude = math.log(abs(value)) + (exponent - shift * self.degree) * _LOG_2
        return _Derivatives(rolled, tape, coefficients, values, value, 2.0**shift, log_magnitude, gradient)

    def line_coefficients(self, point: Vector, direction: Vector) -> tuple[Vector, NDArray[np.int64]]:
        function, table, spare, _ = self._line
        x, d, work = point.tobytes(), direction.tobytes(), spare.take()
        mantissas, exponents = np.empty(self.degree + 1), np.empty(self.degree + 1, _EXPONENT)
        is_in_range = function(table, x, d, address(mantissas), address(exponents), work)
        spare.append(work)
        return (mantissas, exponents) if is_in_range else wide_line(self._series, x, d)

    @cached_property
    def _n_values(self) -> int:
        return self._rolled.analysis.gradient_tape.n_ids

    @cached_property
    def _rescaler(self) -> Rescaler:
        return Rescaler(self._rolled.analysis)

    @cached_property
    def _series(self) -> SeriesTable:
        return self._rolled.analysis.series(self.degree)

    @cached_property
    def _line(self) -> Routine:
        table = self._rolled.bind(self._series)
        return Routine(native.engine("line").slpc_line, table.pointer, Workspaces(self._series.size))


@dataclass(eq=False, slots=True)
class _Derivatives:
    """Holds the `_values` of a gradient's tape at `_scale` times the point, where its polynomial is `_value`."""

    _rolled: RolledRoutines
    _tape: Bound
    _coefficients: Vector | None
    _values: Pointer
    _value: float
    _scale: float
    log_magnitude: float
    gradient: Vector

    @property
    def sign(self) -> int:
        return 1 if self._value > 0 else -1

    def __del__(self) -> None:
        self._rolled.tape_values.append(self._values)

    def hessian_product(self, direction: Vector) -> Vector:
        return self._along(self._rolled.directional.slpc_hessian_product, direction)

    def third_order(self, direction: Vector) -> Vector:
        return self._along(self._rolled.directional.slpc_third_order, direction)

    def write_hessian(self, out: Matrix, scale: float) -> None:
        factor = scale * self._scale / self._value * self._scale
        write = self._rolled.hessian_sweep.write
        if math.isfinite(factor):
            write(self._values, address(out.T), factor, False, self._coefficients)
            return
        # The factor is out of range, but small entries times it need not be.
        write(self._values, address(out.T), 1 / self._value, True, self._coefficients)
        for part in (self._scale, scale, self._scale):
            out *= part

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


@cache
def _start_builds() -> None:
    """Build the loops that a solve needs side by side, while the program is analysed."""
    build_ahead([build_for_every_width()])
    build_ahead(native.engine_build(name) for name in ("line", "point", "directional"))
