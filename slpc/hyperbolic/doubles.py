"""Quick answers from the compiled polynomial, given only where rounding cannot have decided them.

Each line is computed twice, at scales that change every rounding error. The difference measures those errors.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slpc_runtime.arrays import Vector
from slpc_runtime.polynomial import Polynomial
from slpc_runtime.scales import binary_scale

RESCALING = 0.7
_TRUSTED_ERROR = 1e-3


class Line(NamedTuple):
    """The coefficients of a polynomial in t, constant first."""

    signs: Vector
    logs: Vector
    """log₂ of their magnitudes."""


class CompiledLines:
    """A hyperbolic polynomial along lines. A method that returns None leaves the question to exact arithmetic."""

    def __init__(self, compiled: Polynomial, direction: Vector) -> None:
        self._compiled = compiled
        self.direction = direction
        self.unit = direction / binary_scale(direction)

    def line(self, start: Vector, slope: Vector) -> Line:
        mantissas, exponents = self._compiled.line_coefficients(start, slope)
        with np.errstate(divide="ignore"):
            return Line(np.sign(mantissas), np.log2(np.abs(mantissas)) + exponents)

    def relative_errors(self, line: Line, start: Vector, slope: Vector) -> Vector:
        """Estimate the rounding error in each coefficient of `line`. It is inf for a zero."""
        again = self.line(RESCALING * start, RESCALING * slope)
        with np.errstate(invalid="ignore", over="ignore"):
            ratios = np.exp2(again.logs - line.logs - self._compiled.degree * math.log2(RESCALING))
            return np.nan_to_num(np.abs(again.signs * line.signs * ratios - 1), nan=np.inf, posinf=np.inf)

    def centred(self, point: Vector) -> Vector:
        """Move `point` along e until its eigenvalues sum to zero."""
        return point - (self._trace @ point / self._compiled.degree) * self.unit

    @cached_property
    def _trace(self) -> Vector:
        """The linear form that sums the eigenvalues."""
        at_unit = self._compiled.relative_derivatives(self.unit)
        return np.zeros_like(self.unit) if at_unit is None else at_unit.gradient

    def is_interior(self, point: Vector) -> bool | None:
        line = self.line(point, self.unit)
        is_trusted = self.relative_errors(line, point, self.unit) < _TRUSTED_ERROR
        if is_trusted[-1] and (is_trusted & (line.signs != line.signs[-1])).any():
            return False
        return True if is_trusted.all() else None
