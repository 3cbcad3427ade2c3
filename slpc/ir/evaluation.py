"""Runs a program over any ring: fractions, intervals, univariate polynomials or symbols."""

from collections.abc import Callable, Sequence
from typing import Any

from slpc.ir.liveness import live_nodes
from slpc.ir.opcodes import ADD, MUL, ONE, SUB
from slpc.ir.program import SLP


def evaluate(program: SLP, point: Sequence[Any], constant: Callable[[float], Any]) -> Any:
    """Return the program's value at `point`. `constant` turns a coefficient into an element of the ring."""
    values = [constant(1.0), *point]
    for op, i, j, coefficient in program.rows():
        if op == MUL:
            value = values[i] * values[j]
        elif op == ADD:
            value = values[i] + values[j]
        elif op == SUB:
            value = values[i] - values[j]
        else:
            value = values[i] ** j
        values.append(value if coefficient == 1 else constant(coefficient) * value)
    return values[-1]


def live_rows(program: SLP) -> list[tuple[int, int, int, float]]:
    """Return the program's rows, with the constant 1 in place of each node that the output does not need."""
    live = live_nodes(program.n_vars, program.ops, program.left, program.right).tolist()
    return [row if is_live else (MUL, ONE, ONE, 1.0) for row, is_live in zip(program.rows(), live, strict=True)]
