"""Arithmetic on coefficients that never rounds.

A double is an odd integer times a power of two, so the odd parts decide what divides what.
"""

import math
import sys
from functools import lru_cache

from slpc.ir.coefficients import tail_of, with_tail

# Scalars are moved about only within this range, so that no product or quotient of them leaves that of doubles.
_LEAST_MOVED, _MOST_MOVED = 2.0**-128, 2.0**128


class InexactError(ArithmeticError):
    """The rewrite would need a coefficient that is not a double."""


@lru_cache(maxsize=4096)
def odd_part(value: float) -> int:
    numerator = abs(value.as_integer_ratio()[0])
    return numerator // (numerator & -numerator)


def is_movable(value: float) -> bool:
    """A coefficient that has more digits than its double is moved only whole."""
    return type(value) is float and _LEAST_MOVED < abs(value) < _MOST_MOVED


def exact_product(a: float, b: float) -> float:
    if a == 1.0 or a == -1.0:
        return b if a > 0 else -b
    if b == 1.0 or b == -1.0:
        return a if b > 0 else -a
    if not a or not b:
        return 0.0
    if not _is_normal(a * b):
        raise InexactError
    if type(a) is type(b) is float and odd_part(a) * odd_part(b) < 2**53:
        return a * b
    for two, other in ((a, b), (b, a)):
        if type(two) is float and odd_part(two) == 1 and _is_normal(two * tail_of(other)):
            return with_tail(two * other, two * tail_of(other))
    raise InexactError


def exact_sum(a: float, b: float) -> float:
    if not a or not b or a == -b:
        return a + b if a and b else a or b
    if type(a) is type(b) is float and math.isfinite(a + b) and not math.fsum([-(a + b), a, b]):
        return a + b
    raise InexactError


def exact_power(base: float, exponent: int) -> float:
    if abs(base) == 1.0 or not exponent:
        return base**exponent
    root = exact_power(base, exponent // 2)
    return exact_product(exact_product(root, root), base if exponent % 2 else 1.0)


@lru_cache(maxsize=16_384, typed=True)
def common_scalar(a: float, b: float) -> tuple[float, float, float]:
    """Return g, a/g and b/g, with a/g positive. Multiples of a pair give the same quotients, and 1 if they can."""
    if a < 0:
        common, a, b = common_scalar(-a, -b)
        return -common, a, b
    size = abs(b)
    if a == size:
        return a, 1.0, 1.0 if b > 0 else -1.0
    if not (is_movable(a) and is_movable(b)):
        return 1.0, a, b
    odd_a, odd_b = odd_part(a), odd_part(b)
    odd = math.gcd(odd_a, odd_b)
    if odd_a == odd_b:
        common = min(a, size)
    elif odd in (odd_a, odd_b):
        common = a if odd == odd_a else size
    elif a.is_integer() and b.is_integer():
        common = odd * min(a / odd_a, size / odd_b)
    else:
        common = float(odd)
    return common, a / common, b / common


def _is_normal(value: float) -> bool:
    return sys.float_info.min <= abs(value) < math.inf
