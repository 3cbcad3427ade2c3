"""A homogeneous polynomial with structured calls, as the solver sees it.

The point is scaled by a power of two, and a lone determinant keeps an exponent of its own. Where that is not enough,
the expansion takes over, since it can scale each node.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.backend.calls.cutting import Plan
from slpc.backend.calls.elementary_symmetric import Elementary
from slpc.jit.native import NULL, Pointer, address
from slpc.jit.scripts import UNDERFLOW, BoundScript
from slpc.jit.solver_scripts import SolverScripts
from slpc_runtime.arrays import Matrix, Vector
from slpc_runtime.memory import allocate
from slpc_runtime.polynomial import Polynomial, RelativeDerivatives

_LOG_2 = math.log(2)
_LARGEST_SHIFT = 1000
_LARGEST_CORRECTION = 100
_LARGEST_VALUE_EXPONENT = 250
_LARGEST_MODERATE = 2.0**700
"""With p near 1 and nothing above this, no underflow can have touched its digits."""
_LOWEST_SAFE_EXPONENT = -950
_ATTEMPTS = 3


class StructuredPolynomial:
    """Implements `slpc_runtime.polynomial.Polynomial`. `expansion` builds the same from scalars, if that is sound."""

    def __init__(self, plan: Plan, degree: int, expansion: Callable[[], Polynomial] | None) -> None:
        self.n_vars, self.degree = plan.function.n_arguments, degree
        self._plan, self._build_expansion = plan, expansion
        self._is_elementary = isinstance(plan.function, Elementary)
        self.scripts = SolverScripts(plan, degree)
        self.spare_states: list[Vector] = []

    def relative_derivatives(self, point: Vector) -> RelativeDerivatives | None:
        point, gradient = np.ascontiguousarray(point), np.empty(self.n_vars)
        state, shift = self._state(), self._normalising_shift(point)[0]
        for attempt in range(_ATTEMPTS):
            value, _ = self.scripts.gradient.run(address(state), address(point), NULL, address(gradient), _two(shift))
            exponent = math.frexp(value)[1] if 0 < abs(value) < math.inf else -1074 if value == 0 else 1024
            correction = round(exponent / self.degree)
            if abs(exponent) < _LARGEST_VALUE_EXPONENT or attempt == _ATTEMPTS - 1:
                break
            if not 0 < abs(correction) <= _LARGEST_CORRECTION or abs(shift - correction) > _LARGEST_SHIFT:
                break
            shift -= correction
        own_exponent, state[0] = state[0], 0
        size = self.scripts.mean_size(state) + self.scripts.mean_size(gradient)
        is_safe = abs(exponent) < _LARGEST_VALUE_EXPONENT and size * len(state) < _LARGEST_MODERATE
        if not is_safe and (self._build_expansion or not -1000 < exponent < 1000 or not math.isfinite(size)):
            self.spare_states.append(state)
            return self._expansion.relative_derivatives(point) if self._build_expansion else None
        state[0] = own_exponent
        gradient /= value
        gradient *= 2.0**shift
        scale = self._plan.weight
        log_magnitude = math.log(abs(value)) + math.log(abs(scale)) + (own_exponent - shift * self.degree) * _LOG_2
        return _Derivatives(
            self, state, value, 2.0**shift, 1 if (value > 0) == (scale > 0) else -1, log_magnitude, gradient
        )

    def line_coefficients(self, point: Vector, direction: Vector) -> tuple[Vector, NDArray[np.int64]]:
        point, direction = np.ascontiguousarray(point), np.ascontiguousarray(direction)
        (x_shift, x_size), (v_shift, v_size) = map(self._normalising_shift, (point, direction))
        arguments = address(point), address(direction), _two(x_shift, v_shift)
        is_shift = self._is_elementary and direction[0] == direction[-1] and bool((direction == direction[0]).all())
        found = self._plain_line(*arguments, is_shift, self.n_vars * (x_size + v_size))
        if found is None and self._build_expansion and not is_shift:
            return self._expansion.line_coefficients(point, direction)
        found = found or self._wide_line(*arguments, is_shift)
        fraction, power = math.frexp(self._plan.weight)
        mantissas, more = np.frexp(found[0] * fraction)
        shifts = x_shift * self.degree + (v_shift - x_shift) * np.arange(self.degree + 1)
        return mantissas, np.where(mantissas == 0, 0, found[1] + more + power - shifts).astype(np.int64)

    @cached_property
    def _expansion(self) -> Polynomial:
        assert self._build_expansion
        return self._build_expansion()

    def _state(self) -> Vector:
        try:
            return self.spare_states.pop()
        except IndexError:
            state = allocate((self.scripts.state_size,), "the polynomial's workspace")
            state[:] = 0
            return state

    def _normalising_shift(self, vector: Vector) -> tuple[int, float]:
        """Return the power of two that brings p near 1 at a typical point of this size, and the mean size after it."""
        size = self.scripts.mean_size(vector)
        wanted = -round(math.log2(size) + self._plan.function.gain) if 0 < size < math.inf else 0
        shift = max(-_LARGEST_SHIFT, min(wanted, _LARGEST_SHIFT))
        return shift, size * 2.0**shift

    def _plain_line(
        self, x: Pointer, v: Pointer, factors: Pointer, is_shift: bool, total: float
    ) -> tuple[Vector, Any] | None:
        """Return mantissas and exponents, or None if doubles will not do. The scaled sizes add up to `total`."""
        if self._plan.has_factorisation:
            return None
        script = self.scripts.line_along_ones if is_shift else self.scripts.line
        coefficients = np.empty(self.degree + 1)
        _, faults = script.run(NULL, x, v, address(coefficients), factors)
        mantissas, exponents = np.frexp(coefficients)
        if faults == UNDERFLOW and self._is_elementary and mantissas.all():
            # In e_k, nothing is multiplied by more than exp(total).
            faults = exponents.min() < _LOWEST_SAFE_EXPONENT + total / _LOG_2
        return None if faults else (mantissas, exponents)

    def _wide_line(self, x: Pointer, v: Pointer, factors: Pointer, is_shift: bool) -> tuple[Vector, Any]:
        wide = np.zeros((max(self._plan.function.degree, self.degree) + 1, 2))
        script = self.scripts.wide_line_along_ones if is_shift else self.scripts.wide_line
        script.run(NULL, x, v, address(wide), factors)
        return wide[: self.degree + 1, 0], wide[: self.degree + 1, 1]


def _two(*exponents: int) -> Pointer:
    return address(np.array([2.0**exponent for exponent in exponents]))


@dataclass(eq=False, slots=True)
class _Derivatives:
    """Holds the `_state` at `_scale` times the point, where the function is `_value`."""

    _polynomial: StructuredPolynomial
    _state: Vector
    _value: float
    _scale: float
    sign: int
    log_magnitude: float
    gradient: Vector

    def __del__(self) -> None:
        self._polynomial.spare_states.append(self._state)

    def hessian_product(self, direction: Vector) -> Vector:
        return self._along(self._polynomial.scripts.product, direction)

    def third_order(self, direction: Vector) -> Vector:
        return self._along(self._polynomial.scripts.third_order, direction)

    def write_hessian(self, out: Matrix, scale: float) -> None:
        factor = scale * self._scale / self._value * self._scale
        first = factor if math.isfinite(factor) else 1 / self._value
        self._polynomial.scripts.hessian.run(
            address(self._state), out=address(out.T), factors=address(np.array([first]))
        )
        if not math.isfinite(factor):
            # The factor is out of range, but small entries times it need not be.
            out[np.triu_indices(len(out), 1)] = 0
            for part in (self._scale, scale, self._scale):
                out *= part

    def congruence(self, directions: Matrix) -> Matrix:
        scaled = np.multiply(directions, self._scale, order="C")
        products = np.empty(scaled.shape)
        script = self._polynomial.scripts.products
        script.run(address(self._state), v=address(scaled), out=address(products), count=scaled.shape[1])
        whole = scaled.T @ products
        whole /= 2 * self._value
        return whole + whole.T

    def _along(self, script: BoundScript, direction: Vector) -> Vector:
        product, factors = np.empty(len(direction)), np.array([self._scale, self._scale / self._value])
        script.run(
            address(self._state), NULL, address(np.ascontiguousarray(direction)), address(product), address(factors)
        )
        return product
