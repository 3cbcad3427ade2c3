"""What the passes over programs share."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import MUL, POW

Row = tuple[int, int, int, float]


def from_rows(original: SLP, rows: list[Row], output: int) -> SLP:
    """Return the program of `rows`, in the variables of `original`, whose value is that of the id `output`."""
    if not rows or output != original.n_vars + len(rows):
        rows = [*rows, (MUL, output, ONE, 1.0)]
    table = np.fromiter(chain.from_iterable(rows), np.float64, 4 * len(rows)).reshape(-1, 4)
    ops, left, right = table[:, :3].T.astype(np.int32)
    return SLP(original.n_vars, ops, left, right, table[:, 3], original.variable_names)


def second_operands(program: SLP) -> NDArray[np.int32]:
    """Return the right operands, with the constant in place of each exponent."""
    return np.where(program.ops == POW, np.int32(ONE), program.right)
