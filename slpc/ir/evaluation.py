"""Runs a program over any ring: fractions, intervals, univariate polynomials or symbols."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from slpc.ir.liveness import live_nodes
from slpc.ir.opcodes import ADD, MUL, ONE, POW
from slpc.ir.program import SLP


def evaluate(program: SLP, point: Sequence[Any], constant: Callable[[float], Any]) -> Any:
    """Return the program's value at `point`. `constant` turns a coefficient into an element of the ring.

    Elements may be large, so unused nodes are skipped, and each value is dropped after its last use.
    """
    last_uses = _last_uses(program)
    values = [constant(1.0), *point]
    for node, (op, i, j, coefficient) in enumerate(program.rows(), program.first_node):
        if not last_uses[node]:
            values.append(None)
            continue
        if op == POW:
            value = values[i] ** j
        else:
            a, b = values[i], values[j]
            value = a * b if op == MUL else a + b if op == ADD else a - b
            if last_uses[j] == node:
                values[j] = None
        if last_uses[i] == node:
            values[i] = None
        values.append(value if coefficient == 1 else constant(coefficient) * value)
    return values[-1]


def live_rows(program: SLP) -> list[tuple[int, int, int, float]]:
    """Return the program's rows, with the constant 1 in place of each node that the output does not need."""
    live = live_nodes(program.n_vars, program.ops, program.left, program.right).tolist()
    return [row if is_live else (MUL, ONE, ONE, 1.0) for row, is_live in zip(program.rows(), live, strict=True)]


def _last_uses(program: SLP) -> list[int]:
    """Return, for each id, the last node that the output needs and that reads it, or 0 if there is none."""
    live = np.flatnonzero(live_nodes(program.n_vars, program.ops, program.left, program.right))
    binary = live[program.ops[live] != POW]
    last_uses = np.zeros(program.output + 1, dtype=np.intp)
    np.maximum.at(last_uses, program.left[live], live + program.first_node)
    np.maximum.at(last_uses, program.right[binary], binary + program.first_node)
    last_uses[-1] = len(last_uses)
    return last_uses.tolist()
