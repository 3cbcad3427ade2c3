"""The operators of programs. Parts that both operands have are computed once."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

from slpc.ir.builder import Builder, Term, constant, variable
from slpc.ir.program import SLP
from slpc.ir.validation import as_coefficient, as_exponent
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


def common_builder(operands: Sequence[SLP | float]) -> tuple[Builder, list[Term], tuple[str, ...]]:
    """Put programs and numbers into one builder. Return it, their terms, and the names of its variables.

    The variables are those of the program with the most, which must include those of the others.
    """
    names = max((operand.variable_names for operand in operands if isinstance(operand, SLP)), key=len, default=())
    variables = {name: variable(index) for index, name in enumerate(names)}
    builder = Builder(len(names))
    terms = []
    for operand in operands:
        if not isinstance(operand, SLP):
            terms.append(constant(as_coefficient(operand, "a constant")))
            continue
        for name in operand.variable_names:
            if name not in variables:
                raise InputError(
                    f"programs are combined by their variables' names, and {name!r} is missing from the one with "
                    f"the variables {', '.join(names[:5])}{', …' * (len(names) > 5)}; build them with the same variables"
                )
        terms.append(builder.inline(operand, [variables[name] for name in operand.variable_names]))
    return builder, terms, names


def is_number(value: Any) -> bool:
    """Whether `value` is one number, of Python, NumPy or SymPy."""
    return isinstance(value, numbers.Number) or getattr(value, "is_number", False) is True


def _combine(operation: Callable[[Builder, Term, Term], Term], a: Any, b: Any) -> SLP:
    if not all(isinstance(operand, SLP) or is_number(operand) for operand in (a, b)):
        return NotImplemented
    builder, terms, names = common_builder([a, b])
    return builder.finish(operation(builder, *terms), names)
