"""FLINT's balls, and polynomials of them, as rings for the interpreter, with a quick form of each structured kind."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from slpc.exact import matrices
from slpc.exact.univariate import Ball, BallPolynomial, along_ones, symmetric_sums
from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic, Derivative, ElementarySymmetric
from slpc_runtime.arrays import Vector

# With so many bits, elimination in balls takes longer than an exact determinant.
_MANY_BITS = 2_000
# A shorter vector is as quickly done by the recurrence.
_LONG_VECTOR = 30


def ball(value: Any) -> Ball:
    """Enclose a double, an integer or a fraction."""
    from flint import arb

    return arb(value.numerator) / value.denominator if isinstance(value, Fraction) else arb(value)


class BallRing(Ring):
    """Real or complex intervals, at the working precision."""

    takes_fractions = True

    def __init__(self, constant: Any = ball) -> None:
        super().__init__(cache(constant))

    def call(self, kind: Any, arguments: Any) -> Sequence[Any]:
        from flint import acb, acb_mat, arb_mat, arb_poly, ctx

        if not isinstance(kind, Characteristic):
            return super().call(kind, arguments)
        is_complex = any(isinstance(entry, acb) for entry in arguments)
        if ctx.prec > _MANY_BITS and not is_complex and all(entry.is_exact() for entry in arguments):
            return [_exactly(kind, [arb_poly([entry]) for entry in arguments])[0]]
        matrix = matrices.matrix_of(kind, arguments, acb_mat if is_complex else arb_mat)
        return [matrices.symmetric_function(matrix, kind.k)]

    def pull_back(self, kind: Any, arguments: Any, weights: Any) -> Sequence[Any]:
        from flint import arb, arb_mat

        if not isinstance(kind, Characteristic):
            return super().pull_back(kind, arguments, weights)
        transposed = matrices.transposed_gradient(matrices.matrix_of(kind, arguments, arb_mat), kind.k) * weights[0]
        gradient = [arb(0)] * kind.n_arguments
        for i, j, argument in zip(*(array.tolist() for array in kind.places), strict=True):
            gradient[argument] += transposed[j, i]
        return gradient


class Line(Sequence[BallPolynomial]):
    """The point start + t · slope. Its entries are made only if they are read one at a time."""

    def __init__(self, start: Sequence[Ball] | Vector, slope: Vector) -> None:
        self.start, self.slope = start, slope

    def __len__(self) -> int:
        return len(self.slope)

    def __getitem__(self, index: Any) -> Any:
        from flint import arb_poly

        start, slope = self.start[index], self.slope[index]
        return Line(start, slope) if isinstance(index, slice) else arb_poly([start, slope])

    def __iter__(self) -> Iterator[BallPolynomial]:
        from flint import arb_poly

        start = self.start.tolist() if isinstance(self.start, np.ndarray) else self.start
        return (arb_poly([x, slope]) for x, slope in zip(start, self.slope.tolist(), strict=True))


class LineRing(Ring):
    """Polynomials in t whose coefficients are real intervals. With enough bits, every result is exact."""

    def __init__(self) -> None:
        from flint import arb_poly

        super().__init__(cache(lambda value: arb_poly([ball(value)])))

    def call(self, kind: Any, arguments: Any) -> Sequence[Any]:
        if isinstance(kind, ElementarySymmetric) and kind.n > _LONG_VECTOR:
            starts = _starts_if_alike(arguments)
            if starts is not None:
                return [along_ones(symmetric_sums(starts, kind.k), kind.n, arguments[0][1])]
        if isinstance(kind, Derivative) and (unfolded := kind.unfold(self, arguments)):
            return unfolded
        if isinstance(kind, Characteristic | Derivative) and all(map(_is_exact, arguments)):
            return [self._derivative(kind, arguments) if isinstance(kind, Derivative) else _exactly(kind, arguments)]
        return super().call(kind, arguments)

    def _derivative(self, kind: Derivative, arguments: Sequence[BallPolynomial]) -> BallPolynomial:
        """Differentiate along the line itself if that is the kind's direction, and otherwise by differences."""
        slopes = list(map(ball, kind.direction.tolist()))
        largest = int(np.abs(kind.direction).argmax())
        speed, unit = arguments[largest][1], slopes[largest]
        pairs = list(zip(arguments, slopes, strict=True))
        if speed != 0 and all(line.degree() <= 1 and line[1] * unit == speed * slope for line, slope in pairs):
            (line,) = self.call(kind.base, arguments)
            for _ in range(kind.order):
                line = line.derivative() * unit
            return _divided(line, speed**kind.order * math.factorial(kind.order))
        degree = matrices.degree_along(kind.base, kind.direction)
        values = [self.call(kind.base, [line + step * slope for line, slope in pairs])[0] for step in range(degree + 1)]
        return _divided(_coefficient_from_differences(values, kind.order), ball(math.factorial(degree)))


def _coefficient_from_differences(values: list[Any], power: int) -> Any:
    """Return d! times the coefficient of s^power in the polynomial that takes `values` at s = 0 … d."""
    from flint import fmpz_poly

    degree, falling, total = len(values) - 1, fmpz_poly([1]), 0
    for step in range(degree + 1):
        total += values[0] * ball(falling[power] * math.perm(degree, degree - step))
        falling *= fmpz_poly([-step, 1])
        values = [later - earlier for earlier, later in pairwise(values)]
    return total


def _exactly(kind: Characteristic, lines: Sequence[BallPolynomial]) -> BallPolynomial:
    """Return the kind's value on exact polynomials, by way of integers."""
    from flint import arb, arb_poly, fmpz_mat, fmpz_poly

    parts = [[coefficient.man_exp() for coefficient in line.coeffs()] for line in lines]
    least = min((exponent for part in parts for mantissa, exponent in part if mantissa), default=0)
    entries = [fmpz_poly([m << int(exponent - least) if m else 0 for m, exponent in part]) for part in parts]
    scale = arb(2) ** (least * kind.k)
    slope = matrices.matrix_of(kind, [entry[1] for entry in entries], fmpz_mat)
    if max(entry.degree() for entry in entries) == 1 and slope == slope[0, 0] * slope**0:
        polynomial = matrices.matrix_of(kind, [entry[0] for entry in entries], fmpz_mat).charpoly()
        sums = [arb((-1) ** j * polynomial[kind.order - j]) for j in range(kind.k + 1)]
        return along_ones(sums, kind.order, arb(slope[0, 0])) * scale
    return arb_poly(matrices.along_polynomials(kind, entries)) * scale


def _divided(line: BallPolynomial, divisor: Ball) -> BallPolynomial:
    """Divide each coefficient, which is exact wherever the quotient is a binary fraction."""
    from flint import arb_poly

    return arb_poly([coefficient / divisor for coefficient in line.coeffs()])


def _is_exact(line: BallPolynomial) -> bool:
    return all(coefficient.is_exact() for coefficient in line.coeffs())


def _starts_if_alike(lines: Sequence[BallPolynomial]) -> Sequence[Ball] | Vector | None:
    """Return the values at t = 0, if they are exact and all the lines have one slope."""
    if isinstance(lines, Line) and isinstance(lines.start, np.ndarray):
        return lines.start if (lines.slope == lines.slope[0]).all() else None
    slope, entries = lines[0][1], list(lines)
    are_alike = all(line.degree() <= 1 and line[1] == slope and line[0].is_exact() for line in entries)
    return [line[0] for line in entries] if are_alike else None
