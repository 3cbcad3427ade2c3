"""Polynomials in one variable, without rounding.

Doubles are dyadic rationals, so ball arithmetic with enough bits is exact on them, and it stores only the bits in use.
"""

import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeAlias

from slpc.ir import SLP
from slpc.ir.evaluation import evaluate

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


def line_enclosure(program: SLP, point: Iterable[Any], direction: Iterable[Any]) -> BallPolynomial:
    """Enclose t ↦ p(point + t · direction) at the working precision."""
    from flint import arb_poly

    line = [arb_poly([start, slope]) for start, slope in zip(point, direction, strict=True)]
    # Terms that cancel but for rounding do not count towards the degree.
    return evaluate(program, line, cache(lambda coefficient: arb_poly([coefficient]))).truncate(program.degree + 1)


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
