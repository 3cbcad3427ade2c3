"""What the passes over programs share."""

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import MUL, POW

Row = tuple[int, int, int, float]


def from_rows(n_vars: int, rows: list[Row], output: int) -> SLP:
    """Return the program of `rows` whose value is that of the id `output`."""
    if not rows or output != n_vars + len(rows):
        rows = [*rows, (MUL, output, ONE, 1.0)]
    ops, left, right, coefficients = zip(*rows, strict=True)
    return SLP(n_vars, np.array(ops), np.array(left), np.array(right), np.array(coefficients))


def second_operands(program: SLP) -> NDArray[np.int32]:
    """Return the right operands, with the constant in place of each exponent."""
    return np.where(program.ops == POW, np.int32(ONE), program.right)
