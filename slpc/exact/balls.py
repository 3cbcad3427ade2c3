"""Arrays of intervals in NumPy, for vectors too long to loop over.

A midpoint is the unrounded sum of two doubles, which holds about 100 bits. Every operation adds a bound on its own
error to the radius. What overflows becomes NaN, and so proves nothing.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from slpc.exact.univariate import Ball, precision
from slpc_runtime.arrays import Indices, Matrix, Sparse, Vector

ROUNDING = 2.0**-53
# The error of one sum or product, relative to its operands.
_ERROR = 2.0**-102
# Radii are computed in doubles too. This factor outweighs their rounding, and this term all underflow.
_OUTWARD = 1 + 2.0**-48
_UNDERFLOW = 2.0**-900
_SPLITTER = 2.0**27 + 1
_CHUNK = 16384
_BITS = 256


@dataclass(frozen=True, eq=False)
class Balls:
    """The intervals high + low ± radius, where `low` is below the last bit of `high`."""

    high: Vector
    low: Vector
    radius: Vector

    @classmethod
    def of(cls, values: Any) -> "Balls":
        high = np.array(values, dtype=float)
        return cls(high, np.zeros(high.shape), np.zeros(high.shape))

    @classmethod
    def exact_sum(cls, first: Vector, second: Vector) -> "Balls":
        return cls(*_two_sum(first, second), np.zeros(first.shape))

    @classmethod
    def around(cls, balls: Iterable[Ball]) -> "Balls":
        """Enclose some of FLINT's balls."""
        rows = []
        with precision(_BITS):
            for ball in balls:
                high = float(ball)
                low = float(ball - high)
                rows.append((high, low, float((ball - high - low).abs_upper())))
        high_parts, low_parts, radii = np.array(rows).reshape(-1, 3).T
        return cls(*_two_sum(high_parts, low_parts), _OUTWARD * radii + _UNDERFLOW)

    def tolist(self) -> list[Ball]:
        """Return FLINT's balls, with the same midpoints."""
        from flint import arb

        balls = list(map(arb, self.high.tolist()))
        with precision(2200):
            for index in np.flatnonzero((self.low != 0) | (self.radius != 0)).tolist():
                balls[index] += arb(self.low[index], self.radius[index])
        return balls

    def reshape(self, *shape: int) -> "Balls":
        return Balls(*(part.reshape(shape) for part in (self.high, self.low, self.radius)))

    def ravel(self) -> "Balls":
        return self.reshape(-1)

    def __len__(self) -> int:
        return len(self.high)

    def __getitem__(self, index: Any) -> "Balls":
        return Balls(self.high[index], self.low[index], self.radius[index])

    def __setitem__(self, index: Any, other: "Balls") -> None:
        self.high[index], self.low[index], self.radius[index] = other.high, other.low, other.radius

    def __neg__(self) -> "Balls":
        return Balls(-self.high, -self.low, self.radius)

    def __add__(self, other: "Balls") -> "Balls":
        high, error = _two_sum(self.high, other.high)
        radius = self.radius + other.radius + _ERROR * (np.abs(self.high) + np.abs(other.high))
        return Balls(*_two_sum(high, error + (self.low + other.low)), _OUTWARD * radius + _UNDERFLOW)

    def __sub__(self, other: "Balls") -> "Balls":
        return self + -other

    def __mul__(self, other: "Balls") -> "Balls":
        product, error = _two_product(self.high, other.high)
        error += self.high * other.low + self.low * other.high
        high = product + error
        spread = self.radius * (np.abs(other.high) + other.radius) + other.radius * np.abs(self.high)
        return Balls(high, error - (high - product), _OUTWARD * (spread + _ERROR * np.abs(product)) + _UNDERFLOW)

    def times(self, factors: Any) -> "Balls":
        """Multiply by doubles, quickly if all are 1 or −1."""
        if (np.abs(factors) == 1).all():
            return Balls(self.high * factors, self.low * factors, self.radius)
        return self * Balls.of(factors)

    def total(self) -> Ball:
        return self._sums(lambda values: values.sum(keepdims=True), lambda sums: sums, len(self)).tolist()[0]

    def dot(self, other: "Balls") -> Ball:
        with precision(_BITS):
            return sum((self[part] * other[part]).total() for part in chunks(len(self)))

    def norm(self) -> Ball:
        with precision(_BITS):
            return self.dot(self).nonnegative_part().sqrt()

    def scattered(self, places: Indices, length: int) -> "Balls":
        """Return the vector of `length` entries, each the sum of those that `places` sends there."""
        counts = np.bincount(places, minlength=length)
        if counts.max(initial=0) <= 1:
            placed = Balls.of(np.zeros(length))
            placed[places] = self
            return placed
        return self._sums(lambda values: np.bincount(places, values, length), lambda sums: sums[places], counts)

    def mapped(self, matrix: Sparse) -> "Balls":
        """Return matrix @ self."""
        entries = matrix.tocoo()
        return self[entries.col].times(entries.data).scattered(entries.row, matrix.shape[0])

    def matrix_product(self, factor: Matrix) -> "Balls":
        """Return self @ factor. The leading bits of both multiply without error (Ozaki's splitting)."""
        terms = len(factor)
        left, right = _leading_bits(self.high, terms), _leading_bits(factor.T, terms).T
        left_rest, right_rest = (self.high - left) + self.low, factor - right
        rest = left @ right_rest + left_rest @ factor
        rounding = 2 * ROUNDING * (terms + 3)
        radius = (rounding * np.abs(left_rest) + self.radius) @ np.abs(factor)
        radius += rounding * np.abs(left) @ np.abs(right_rest)
        return Balls(*_two_sum(left @ right, rest), radius * (1 + rounding) + _UNDERFLOW)

    def congruence(self, basis: Matrix) -> "Balls":
        """Return basisᵀ @ self @ basis, for a symmetric matrix."""
        half = self.matrix_product(basis)
        return Balls(half.high.T, half.low.T, half.radius.T).matrix_product(basis)

    def _sums(self, add_up: Callable[[Vector], Any], spread: Callable[[Vector], Vector], counts: Any) -> "Balls":
        """Twice, cut the terms off at one bit, so that they add without error (Rump, Ogita and Oishi's extraction)."""

        def cut(values: Vector, size: Vector) -> Vector:
            level = spread(np.ldexp(4.0, np.frexp(size)[1]) * (size > 0))
            return (level + values) - level

        first = cut(self.high, add_up(np.abs(self.high)))
        rest = self.high - first
        size = add_up(np.abs(rest) + np.abs(self.low))
        second, third = cut(rest, size), cut(self.low, size)
        rest, last = rest - second, self.low - third
        error = 2 * ROUNDING * (counts + 1) * add_up(np.abs(rest) + np.abs(last))
        radius = (add_up(self.radius) + error) * (1 + 4 * ROUNDING * (counts + 1))
        remainder = add_up(rest + last)
        return Balls.exact_sum(add_up(first), add_up(second + third)) + Balls(remainder, 0 * remainder, radius)


def chunks(length: int) -> Iterator[slice]:
    """Split a range into parts whose temporaries stay in the cache."""
    return (slice(start, start + _CHUNK) for start in range(0, length, _CHUNK))


def _leading_bits(matrix: Matrix, terms: int) -> Matrix:
    """Cut each row off at one bit, so high that a sum of `terms` products of such entries is a double."""
    bits = (50 - terms.bit_length()) // 2
    level = np.ldexp(1.0, np.frexp(np.abs(matrix).max(axis=1, keepdims=True))[1] + 53 - bits)
    return (level + matrix) - level


def _two_sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def _two_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(values: Vector) -> tuple[Vector, Vector]:
    scaled = _SPLITTER * values
    high = scaled - (scaled - values)
    return high, values - high
