"""Coefficients that remember what rounding took from them, which keeps about 32 digits.

The double itself is always what plain arithmetic gives, so a computation in doubles may ignore the rest.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A rounded number fills its 53 bits, but for a run of zeros that would be a coincidence at this length.
_EXACT_BITS = 40
_NOISE = 2.0**-100
_SPLITTER = 2.0**27 + 1


class Rounded(float):
    """A double that stands for itself plus `tail`. Plain arithmetic drops the tail, and the functions below keep it."""

    __slots__ = ("tail",)
    tail: float

    def __neg__(self) -> float:
        negated = Rounded(-1.0 * self)
        negated.tail = -self.tail
        return negated

    def __abs__(self) -> float:
        return -self if self < 0 else self

    def __eq__(self, other: Any) -> bool:
        return float.__eq__(self, other) is True and abs(self.tail - tail_of(other)) <= _NOISE * math.fabs(self)

    def __ne__(self, other: Any) -> bool:
        return float.__eq__(self, other) is not True or not self == other

    __hash__ = float.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return with_tail, (float(self), self.tail)


def is_rounded(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Guess from their bits which doubles were rounded, wherever that happened."""
    return np.ldexp(np.frexp(values)[0], _EXACT_BITS) % 1 != 0


def with_tail(value: float, tail: float) -> float:
    if not _NOISE * abs(value) < abs(tail) < math.inf or not value:
        return value
    number = Rounded(value)
    number.tail = tail
    return number


def tail_of(value: float) -> float:
    return value.tail if isinstance(value, Rounded) else 0.0


def exact(value: float) -> Fraction:
    return Fraction(value) + Fraction(tail_of(value))


def rounded(number: Fraction | int) -> float:
    """Return the nearest double, with its tail."""
    value = float(number)
    top, bottom = value.as_integer_ratio()
    return with_tail(value, (number.numerator * bottom - top * number.denominator) / (number.denominator * bottom))


def total(a: float, b: float) -> float:
    value = a + b
    part = value - a
    return with_tail(value, (a - (value - part)) + (b - part) + tail_of(a) + tail_of(b))


def product(a: float, b: float) -> float:
    s, t = tail_of(a), tail_of(b)
    value = a * b
    return with_tail(value, _product_error(a, b) + a * t + b * s + s * t) if math.isfinite(value) else value


def quotient(a: float, b: float) -> float:
    value = a / b
    if not math.isfinite(value * b) or not b + tail_of(b):
        return value
    remainder = a - value * b - _product_error(value, b) + tail_of(a) - value * tail_of(b)
    return with_tail(value, remainder / (b + tail_of(b)))


def power(base: float, exponent: int) -> float:
    try:
        value = float(base) ** exponent
    except OverflowError:
        return math.inf
    squared = 1.0
    for bit in f"{exponent:b}":
        squared = product(squared, squared)
        squared = product(squared, base) if bit == "1" else squared
    return with_tail(value, squared - value + tail_of(squared))


def _product_error(a: float, b: float) -> float:
    """Return what rounding takes from a·b, by Dekker's splitting. The exponents are set aside lest it overflow."""
    (x, m), (y, n) = math.frexp(a), math.frexp(b)
    x_high, y_high = x * _SPLITTER - (x * _SPLITTER - x), y * _SPLITTER - (y * _SPLITTER - y)
    x_low, y_low = x - x_high, y - y_high
    return math.ldexp(x_high * y_high - x * y + x_high * y_low + x_low * y_high + x_low * y_low, m + n)
