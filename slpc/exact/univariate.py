"""Polynomials in one variable, without rounding.

Doubles are dyadic rationals, so ball arithmetic with enough bits is exact on them, and it stores only the bits in use.
"""

import math
import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from slpc_runtime.arrays import Vector

Ball: TypeAlias = Any
"""A `flint.arb`: a real interval, with outward rounding."""
BallPolynomial: TypeAlias = Any
"""A `flint.arb_poly`."""
IntegerPolynomial: TypeAlias = Any
"""A `flint.fmpz_poly`."""

# FLINT's working precision is one variable for the whole process.
_PRECISION_LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set the working precision of ball arithmetic."""
    from flint import ctx

    with _PRECISION_LOCK, ctx.workprec(bits):
        yield


def exact_bits(degree: int) -> int:
    """Return a precision that holds any product of `degree` sums of doubles, with room for constants."""
    return 2**16 + 2**12 * degree


def rough_inverse(value: Ball) -> Ball:
    """Return an exact number near 1/value and of its sign, or NaN if that sign is in doubt."""
    from flint import arb

    return arb("nan") if value.contains(0) else (1 / value).mid()


def to_integers(coefficients: Iterable[Ball]) -> IntegerPolynomial:
    """Return the polynomial of the balls' midpoints, times a power of two."""
    from flint import fmpz_poly

    parts = [coefficient.mid().man_exp() for coefficient in coefficients]
    least = min((exponent for mantissa, exponent in parts if mantissa), default=0)
    return fmpz_poly([mantissa << int(exponent - least) if mantissa else 0 for mantissa, exponent in parts])


def shifted(polynomial: IntegerPolynomial, amount: Any) -> IntegerPolynomial:
    """Return a positive multiple of t ↦ f(t + amount), where `amount` is a double or a ball's midpoint."""
    from flint import arb, fmpq, fmpq_poly

    mantissa, exponent = arb(amount).mid().man_exp()
    return fmpq_poly(polynomial)(fmpq_poly([mantissa * fmpq(2) ** exponent, 1])).numer()


def has_one_sign(polynomial: IntegerPolynomial, *, strictly: bool) -> bool:
    """Tell whether every coefficient has the sign of the leading one, or, unless `strictly`, is zero.

    For t ↦ p(x + te), that is the test of whether x is in the open or the closed cone.
    """
    coefficients = polynomial.coeffs()
    signed = coefficients if coefficients[-1] > 0 else [-coefficient for coefficient in coefficients]
    return bool(min(signed) >= int(strictly))


def along_ones(sums: Sequence[Any], length: int, slope: Ball) -> BallPolynomial:
    """Enclose t ↦ eₖ(x + t · slope · 1), given e₀ … eₖ of a vector x of `length` entries."""
    from flint import arb_poly

    spare = length + 1 - len(sums)
    return arb_poly([each * math.comb(spare + power, power) * slope**power for power, each in enumerate(sums[::-1])])


def symmetric_sums(values: Sequence[Ball] | Vector, k: int) -> list[Ball]:
    """Return e₀ … eₖ of exact numbers, from a product tree in which equal ones share a power."""
    from flint import arb, fmpz_poly

    if isinstance(values, np.ndarray):
        distinct, times = (each.tolist() for each in np.unique(values, return_counts=True))
        counts = {arb(value).man_exp(): count for value, count in zip(distinct, times, strict=True)}
    else:
        counts = Counter(value.man_exp() for value in values)
    least = min((exponent for mantissa, exponent in counts if mantissa), default=0)
    factors = [fmpz_poly([1])]
    for (mantissa, exponent), count in counts.items():
        entry = mantissa << int(exponent - least) if mantissa else 0
        factors.append(
            fmpz_poly([1, entry] if count == 1 else [math.comb(count, j) * entry**j for j in range(min(count, k) + 1)])
        )
    while len(factors) > 1:
        products = [left.mul_low(right, k + 1) for left, right in zip(factors[::2], factors[1::2], strict=False)]
        factors = products + factors[2 * len(products) :]
    return [arb(factors[0][j]) * arb(2) ** (j * least) for j in range(k + 1)]
