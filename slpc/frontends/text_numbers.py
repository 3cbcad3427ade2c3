"""Arithmetic on the constants of a typed expression. It is exact, so that each coefficient is rounded once."""

import decimal
from fractions import Fraction
from typing import TypeAlias

from slpc.ir.validation import Approximation
from slpc.limits import MAX_CONSTANT_DIGITS
from slpc_runtime.errors import InputError, LimitError

Exact: TypeAlias = int | Fraction

PI = Approximation("3.14159265358979323846264338327950288419716939937510")
_MAX_BITS = MAX_CONSTANT_DIGITS * 10 // 3
_ROUNDED = decimal.Context(
    50, Emin=-MAX_CONSTANT_DIGITS, Emax=MAX_CONSTANT_DIGITS, traps=[decimal.Overflow, decimal.Underflow]
)
_OUT_OF_RANGE = f"a constant is past the limit of {MAX_CONSTANT_DIGITS:,} digits"


def read_number(text: str) -> Exact:
    if len(text) > MAX_CONSTANT_DIGITS or abs(int(text.lower().partition("e")[2] or 0)) > MAX_CONSTANT_DIGITS:
        raise LimitError(_OUT_OF_RANGE)
    return int(text) if text.isdigit() else Fraction(text)


def bounded(number: Exact) -> Exact:
    """Round a fraction to 50 digits once it grows too long to work with."""
    return number if _bits(number) <= _MAX_BITS else _rounded_power(number, 1)


def power(base: Exact, exponent: Exact) -> Exact:
    if base == 0 and exponent < 0:
        raise InputError("division by zero")
    if exponent.denominator != 1:
        if base < 0:
            raise InputError("a root of a negative number is not real")
    elif base in (-1, 0, 1) or _bits(base) * abs(int(exponent)) <= _MAX_BITS:
        return (Approximation if isinstance(base, Approximation) else Fraction)(Fraction(base) ** int(exponent))
    return _rounded_power(base, exponent)


def _bits(number: Exact) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _rounded_power(base: Exact, exponent: Exact) -> Fraction:
    try:
        operands = (_ROUNDED.divide(number.numerator, number.denominator) for number in (base, exponent))
        return Approximation(_ROUNDED.power(*operands))
    except decimal.DecimalException:
        raise LimitError(_OUT_OF_RANGE) from None
