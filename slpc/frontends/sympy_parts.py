"""Walks the graph of SymPy expressions.

SymPy's own traversals recurse, and visit a shared part once for each use. So this module walks the graph itself, and
knows a part by its identity.
"""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import sympy

from slpc.frontends.sympy_forms import describe, entries_of, worked_out
from slpc.frontends.variables import is_symbol
from slpc.ir.validation import Approximation, as_coefficient
from slpc_runtime.errors import InputError

_DIGITS = 50


class Role(Enum):
    VARIABLE = auto()
    NUMBER = auto()
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    DETERMINANT = auto()
    """Its operands are the matrix's entries, row by row."""
    FUNCTION = auto()
    """A number if all its operands are, and otherwise another form."""
    FORM = auto()
    """Its one operand is the same value, worked out."""


class Part(NamedTuple):
    expr: Any
    role: Role
    operands: Sequence[Any]


def parts_of(expressions: Sequence[Any], listed: Iterable[Any] = ()) -> list[Part]:
    """Return each part once, after its operands. Symbols are variables, and so is whatever is `listed`."""
    unknowns = {item for item in listed if isinstance(item, sympy.Basic) and not is_symbol(item)}
    parts: list[Part] = []
    seen: set[int] = set()
    numbers: set[int] = set()
    root = Part(None, Role.SUM, expressions)
    stack = [(root, iter(expressions))]
    while stack:
        for operand in stack[-1][1]:
            if id(operand) not in seen:
                seen.add(id(operand))
                part = _classified(operand, unknowns)
                stack.append((part, iter(part.operands)))
                break
        else:
            part = stack.pop()[0]
            if part is root:
                break
            is_number = part.role is not Role.VARIABLE and all(id(each) in numbers for each in part.operands)
            if part.role is Role.FUNCTION and not is_number:
                part = Part(part.expr, Role.FORM, [worked_out(part.expr)])
                stack.append((part, iter(part.operands)))
                continue
            if is_number and part.role not in (Role.FORM, Role.DETERMINANT):
                numbers.add(id(part.expr))
                part = part._replace(role=Role.NUMBER)
            parts.append(part)
    return parts


def _classified(expr: Any, unknowns: set[Any]) -> Part:
    if is_symbol(expr) or (unknowns and expr in unknowns):
        return Part(expr, Role.VARIABLE, ())
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return Part(expr, Role.SUM if expr.is_Add else Role.PRODUCT if expr.is_Mul else Role.POWER, expr.args)
    if expr.is_Atom or isinstance(expr, sympy.CRootOf):
        return Part(expr, Role.NUMBER, ())
    if isinstance(expr, sympy.Function) and all(isinstance(operand, sympy.Expr) for operand in expr.args):
        return Part(expr, Role.FUNCTION, expr.args)
    if not isinstance(expr, sympy.UnevaluatedExpr) and not expr.free_symbols and not unknowns & expr.atoms(sympy.Expr):
        return Part(expr, Role.NUMBER, ())
    if isinstance(expr, sympy.Determinant):
        return Part(expr, Role.DETERMINANT, entries_of(expr.arg))
    return Part(expr, Role.FORM, [worked_out(expr)])


def coefficient_of(number: Any) -> float:
    """Return a constant expression as a coefficient."""
    given = number
    if not number.is_Rational and not number.is_Float:
        number = _exact_or_approximate(number)
        if not (number.is_Float or number.is_Rational):
            hint = "; slpc.compile takes it with dtype=complex" if number.is_finite else ""
            raise InputError(f"the coefficient {describe(given)} is not a finite real number{hint}")
    value = number if number.is_Float else number.p if number.q == 1 else Fraction(number.p, number.q)
    try:
        coefficient = as_coefficient(value, "it")
        if number.is_Float and not given.is_Float:
            return as_coefficient(Approximation(*map(int, sympy.Rational(number).as_numer_denom())), "it")
        return coefficient
    except InputError as error:
        raise InputError(f"the coefficient {number.evalf(3)!s} cannot be used: {error}") from None


def complex_constants(expressions: Sequence[Any], parts: Sequence[Part]) -> dict[Any, tuple[float, float]]:
    """Return the real and imaginary parts of each number that is not real, and lies in no larger number."""
    numbers = {id(part.expr) for part in parts if part.role is Role.NUMBER and not part.expr.is_Number}
    operands = (each for part in parts if part.role is not Role.NUMBER for each in part.operands)
    found = {}
    for number in dict.fromkeys(each for each in chain(expressions, operands) if id(each) in numbers):
        value = _exact_or_approximate(number)
        if value.is_finite and not value.is_Number:
            real, imaginary = map(coefficient_of, value.as_real_imag())
            found[number] = real, imaginary
    return found


def _exact_or_approximate(number: Any) -> Any:
    if number.has(sympy.Sum, sympy.Product, sympy.Integral, sympy.MatrixExpr, sympy.UnevaluatedExpr):
        number = number.doit()
    if number.is_Rational:
        return number
    approximation = number.evalf(_DIGITS)
    if not approximation.is_number:
        approximation = number.doit().evalf(_DIGITS)
    real, imaginary = approximation.as_real_imag() if approximation.is_Add else (approximation, sympy.S.Zero)
    # Radicals may pass through complex numbers on the way to a real one.
    is_noise = imaginary.is_Float and real.is_Float and abs(imaginary) < abs(real) * math.pow(10, 5 - _DIGITS)
    return real if is_noise else approximation
