"""What the passes over programs share."""

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import MUL, POW
from slpc_runtime.arrays import Indices

Row = tuple[int, int, int, float]


def second_operands(program: SLP) -> NDArray[np.int32]:
    """Return the right operands, with the constant in place of each exponent."""
    return np.where(program.ops == POW, np.int32(ONE), program.right)


def rewritten(program: SLP, stand_ins: Indices, changes: dict[int, Row] | None = None) -> SLP:
    """Return the program with new rows for the ids in `changes`, and with id `stand_ins[i]` in place of each id i.

    The nodes that stay are those that stand in for themselves.
    """
    changes, stand_ins = dict(changes or {}), stand_ins.copy()
    if stand_ins[-1] != program.output:
        changes[program.output] = MUL, int(stand_ins[-1]), ONE, 1.0
        stand_ins[-1] = program.output
    columns = [column.copy() for column in (program.ops, program.left, program.right, program.coefficients)]
    changed = np.fromiter(changes, np.intp) - program.first_node
    for column, values in zip(columns, zip(*changes.values(), strict=True), strict=False):
        column[changed] = values

    stays = stand_ins == np.arange(len(stand_ins))
    ids = (np.cumsum(stays) - 1)[stand_ins]
    ops, left, right, coefficients = (column[stays[program.first_node :]] for column in columns)
    right[ops != POW] = ids[right[ops != POW]]
    return SLP(program.n_vars, ops, ids[left], right, coefficients, program.variable_names)
