"""A product of linear forms, whose cone is a polyhedron."""

import math
from functools import cached_property

import numpy as np

from slpc.exact.balls import Balls
from slpc.hyperbolic.pieces.base import Piece
from slpc_runtime.arrays import Sparse, Vector
from slpc_runtime.scales import binary_scale
from slpc_runtime.sets.intersection import Part
from slpc_runtime.sets.nonnegative import Nonnegative

# A form this small at e, beside its terms, may be zero but for rounding.
_VANISHING = 2.0**-46


def values_at(rows: Sparse, direction: Vector) -> Vector | None:
    """Return the forms' values at a multiple of `direction`, or None if the sign of one is in doubt."""
    unit = direction / binary_scale(direction)
    with np.errstate(all="ignore"):
        values = rows @ unit
        return values if (np.abs(values) > _VANISHING * (abs(rows) @ np.abs(unit))).all() else None


class Forms(Piece):
    """The product of the forms in `rows`, none of which vanishes at `direction`."""

    def __init__(self, rows: Sparse, direction: Vector, power: int) -> None:
        mantissas, exponents = np.frexp(rows @ (direction / binary_scale(direction)))
        lengths = np.diff(rows.indptr)
        self._rows, self._direction, self.power = rows.copy(), direction, power
        self._rows.data = np.ldexp(rows.data * np.sign(mantissas).repeat(lengths), (1 - exponents).repeat(lengths))
        self.log_scale = math.log(2) * float((exponents - 1).sum())

    @cached_property
    def part(self) -> Part:
        return Part(Nonnegative(self._rows.shape[0]), self._rows, self.power)

    def side(self, point: Balls) -> bool | None:
        values = point.mapped(self._rows)
        signs = np.where(np.abs(values.high) > 2 * values.radius, np.sign(values.high), 0)
        return None if signs.min() == 0 else bool(signs.min() > 0)

    def normal(self, point: Balls) -> Balls | None:
        values = point.mapped(self._rows).high
        return Balls.of(1 / values).mapped(self._rows.T) if values.min() > 0 else None

    def eigenvalues(self, point: Vector) -> Vector:
        scales = binary_scale(point), binary_scale(self._direction)
        above, below = (
            Balls.of(x / s).mapped(self._rows).high for x, s in zip((point, self._direction), scales, strict=True)
        )
        return above / below * scales[0] / scales[1]

    def max_step(self, point: Vector, heading: Vector) -> float:
        values, slopes = (Balls.of(each).mapped(self._rows).high for each in (point, heading))
        return float((values[slopes < 0] / -slopes[slopes < 0]).min(initial=math.inf))
