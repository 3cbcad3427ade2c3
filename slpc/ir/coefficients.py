"""Coefficients that remember what rounding took from them.

While a program is built they are exact ratios, so terms cancel only if they truly do. A finished program keeps a double
and its tail, which is about 32 digits. A computation in doubles may ignore all but the double.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A rounded number fills its 53 bits, but for a run of zeros that would be a coincidence at this length.
_EXACT_BITS = 40
_LARGEST_TAIL = 2.0**-44
"""Stored sweeps know a program by the doubles that plain arithmetic gives, so those stay while they are this good."""
_LARGEST_DOUBT = 2.0**-96
"""What templates/scalars/ball.c.j2 allows a coefficient."""
_KEPT_BITS = 2400
"""What a ratio of this length leaves out is less than any double."""
_LEAST = math.ulp(0.0)

Ratio = tuple[int, int, float]
"""A numerator, a positive denominator, and a bound on the distance from the number that is meant."""


class Rounded(float):
    """A double that stands for itself plus `tail`. Plain arithmetic drops the tail, and the functions below keep it."""

    __slots__ = ("ratio", "tail")
    tail: float
    ratio: Ratio | None

    def __neg__(self) -> float:
        negated = Rounded(-1.0 * self)
        negated.tail, negated.ratio = -self.tail, self.ratio and (-self.ratio[0], *self.ratio[1:])
        return negated

    def __abs__(self) -> float:
        return -self if self < 0 else self

    def __eq__(self, other: Any) -> bool:
        if float.__eq__(self, other) is not True:
            return False
        (p, q, r), (u, v, w) = _ratio(self), _ratio(other)
        gap = p * v - u * q
        return not gap or (r + w > 0 and abs(gap) / (q * v) <= r + w)

    def __ne__(self, other: Any) -> bool:
        return float.__eq__(self, other) is not True or not self == other

    __hash__ = float.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return with_tail, (float(self), self.tail)


def is_rounded(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Guess from their bits which doubles were rounded, wherever that happened."""
    return np.ldexp(np.frexp(values)[0], _EXACT_BITS) % 1 != 0


def with_tail(value: float, tail: float, ratio: Ratio | None = None) -> float:
    if not 0 < abs(tail) < math.inf or not value:
        return value
    number = Rounded(value)
    number.tail, number.ratio = tail, ratio
    return number


def tail_of(value: float) -> float:
    return value.tail if isinstance(value, Rounded) else 0.0


def distinct_tails(values: list[float]) -> list[float]:
    """Return the tails. Numbers that differ only past those get different last bits, lest they be taken for one."""
    tails = list(map(tail_of, values))
    alike: dict[tuple[float, float], dict[float, int]] = {}
    for k in np.flatnonzero(tails).tolist():
        size = abs(values[k])
        others = alike.setdefault((float(size), tail_of(size)), {})
        tails[k] += math.copysign(4 * others.setdefault(size, len(others)) * math.ulp(tails[k]), tails[k])
    return tails


def exact(value: float) -> Fraction:
    return Fraction(value) + Fraction(tail_of(value))


def rounded(number: Fraction | int, doubt: float = 0.0) -> float:
    """Return the nearest double, with its tail. `doubt` is the relative error that the number may have already."""
    value = float(number)
    return _number(value, number.numerator, number.denominator, doubt * abs(value))


def total(a: float, b: float) -> float | None:
    """Return the sum, or None if terms that are known only to so many digits would leave too few."""
    (p, q, r), (u, v, w) = _ratio(a), _ratio(b)
    common = math.gcd(q, v)
    top, bottom, doubt = p * (v // common) + u * (q // common), q // common * v, r + w
    if doubt and (size := abs(top) / bottom) * _LARGEST_DOUBT < doubt:
        return 0.0 if size <= doubt else None
    return _number(a + b, top, bottom, doubt) if top else 0.0


def product(a: float, b: float) -> float:
    (p, q, r), (u, v, w), value = _ratio(a), _ratio(b), a * b
    return _number(value, p * u, q * v, r * math.fabs(b) + w * math.fabs(a)) if value else value


def quotient(a: float, b: float) -> float:
    (p, q, r), (u, v, w), value = _ratio(a), _ratio(b), a / b
    doubt = (r + w * abs(value)) / math.fabs(b)
    return _number(value, p * v if u > 0 else -p * v, q * abs(u), doubt) if value and u else value


def power(base: float, exponent: int) -> float:
    try:
        value = float(base) ** exponent
    except OverflowError:
        return math.inf
    (p, q, r), top, bottom = _ratio(base), 1, 1
    for bit in f"{exponent:b}" if value else ():
        top, bottom = _shortened(top * top * p, bottom * bottom * q) if bit == "1" else _shortened(top**2, bottom**2)
    return _number(value, top, bottom, exponent * (r / math.fabs(base)) * abs(value)) if value else value


def _ratio(value: float) -> Ratio:
    if type(value) is not Rounded:
        return (*value.as_integer_ratio(), 0.0)
    if value.ratio is None:
        (p, q), (u, v) = value.as_integer_ratio(), value.tail.as_integer_ratio()
        bottom = max(q, v)
        value.ratio = p * (bottom // q) + u * (bottom // v), bottom, abs(value.tail) * 2.0**-53
    return value.ratio


def _number(value: float, top: int, bottom: int, doubt: float) -> float:
    """Return a ratio as a coefficient, whose double is `value` unless that has lost too many digits."""
    try:
        p, q = value.as_integer_ratio()
        if abs(tail := (gap := top * q - p * bottom) / (bottom * q)) > _LARGEST_TAIL * abs(value) or not value:
            value = top / bottom or (_LEAST * ((top > 0) - (top < 0)))
            p, q = value.as_integer_ratio()
            tail = (gap := top * q - p * bottom) / (bottom * q)
    except OverflowError:
        return math.copysign(math.inf, value)
    if not gap or (doubt and abs(tail) <= doubt):
        return value
    return with_tail(value, tail or (_LEAST if gap > 0 else -_LEAST), (*_shortened(top, bottom), doubt))


def _shortened(top: int, bottom: int) -> tuple[int, int]:
    spare = min(top.bit_length(), bottom.bit_length()) - _KEPT_BITS
    return (top >> spare, bottom >> spare) if spare > 0 else (top, bottom)
