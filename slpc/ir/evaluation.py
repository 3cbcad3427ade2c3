"""Runs a program over any ring: fractions, intervals, univariate polynomials or symbols."""

from collections.abc import Callable, Sequence
from typing import Any

from slpc.ir.program import SLP, Op


def evaluate(program: SLP, point: Sequence[Any], constant: Callable[[float], Any]) -> Any:
    """Return the program's value at `point`. `constant` turns a coefficient into an element of the ring."""
    values = [constant(1.0), *point]
    for op, i, j, coefficient in program.rows():
        if op == Op.MUL:
            value = values[i] * values[j]
        elif op == Op.ADD:
            value = values[i] + values[j]
        elif op == Op.SUB:
            value = values[i] - values[j]
        else:
            value = values[i] ** j
        values.append(value if coefficient == 1 else constant(coefficient) * value)
    return values[-1]
