"""The operators of programs. Parts that both operands have are computed once."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

from slpc.ir.builder import Builder, Term, constant
from slpc.ir.program import SLP
from slpc.ir.validation import as_coefficient, as_exponent
from slpc.ir.variable_order import merged_names
from slpc_runtime.errors import InputError


def add(a: Any, b: Any) -> SLP:
    return _combine(Builder.add, a, b)


def subtract(a: Any, b: Any) -> SLP:
    return _combine(Builder.subtract, a, b)


def multiply(a: Any, b: Any) -> SLP:
    return _combine(Builder.multiply, a, b)


def divide(program: SLP, divisor: Any) -> SLP:
    if isinstance(divisor, SLP):
        raise InputError("the quotient by an SLP is not a polynomial")
    builder, (term,), names = common_builder([program])
    return builder.finish(builder.divide(term, as_coefficient(divisor, "the divisor")), names)


def power(program: SLP, exponent: Any) -> SLP:
    builder, (term,), names = common_builder([program])
    return builder.finish(builder.power(term, as_exponent(exponent, "the exponent")), names)


def with_variables(program: SLP, names: Sequence[str]) -> SLP:
    """Return the same polynomial in the variables `names`, which include its own."""
    builder = Builder(len(names))
    return builder.finish(inline_by_name(builder, names, [program])[0], names)


def common_builder(operands: Sequence[SLP | float]) -> tuple[Builder, list[Term], tuple[str, ...]]:
    """Put programs and numbers into one builder. Return it, their terms, and the names of its variables."""
    names = merged_names([operand.variable_names for operand in operands if isinstance(operand, SLP)])
    builder = Builder(len(names))
    return builder, inline_by_name(builder, names, operands), names


def inline_by_name(builder: Builder, names: Sequence[str], operands: Sequence[SLP | float]) -> list[Term]:
    variables = dict(zip(names, builder.variables(), strict=True))
    return [
        builder.inline(operand, [variables[name] for name in operand.variable_names])
        if isinstance(operand, SLP)
        else constant(as_coefficient(operand, "a constant"))
        for operand in operands
    ]


def is_number(value: Any) -> bool:
    """Whether `value` is one number, of Python, NumPy or SymPy."""
    return isinstance(value, numbers.Number) or getattr(value, "is_number", False) is True


def _combine(operation: Callable[[Builder, Term, Term], Term], a: Any, b: Any) -> SLP:
    if not all(isinstance(operand, SLP) or is_number(operand) for operand in (a, b)):
        return NotImplemented
    builder, terms, names = common_builder([a, b])
    return builder.finish(operation(builder, *terms), names)
