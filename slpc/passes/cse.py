"""Common-subexpression elimination."""

import numpy as np

from slpc.ir import SLP
from slpc.ir.opcodes import ADD, MUL, POW
from slpc.passes.rewriting import Row, from_rows

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def share_subexpressions(program: SLP) -> SLP:
    """Compute equal nodes once. The operands of a sum or a product may come in either order."""
    if not _may_repeat(program):
        return program
    first_node = program.first_node
    ids = list(range(first_node))
    known: dict[Row, int] = {}
    for op, i, j, coefficient in program.rows():
        i, j = ids[i], j if op == POW else ids[j]
        if i > j and op in (ADD, MUL):
            i, j = j, i
        ids.append(known.setdefault((op, i, j, coefficient), first_node + len(known)))
    return from_rows(program, list(known), ids[-1])


def _may_repeat(program: SLP) -> bool:
    """The first repeated node has the very operands of its twin, so distinct hashes rule out any."""
    left, right = program.left.astype(np.uint64), program.right.astype(np.uint64)
    swapped = ((program.ops == ADD) | (program.ops == MUL)) & (left > right)
    operands = np.where(swapped, right << 32 | left, left << 32 | right)
    hashes = (operands << 2 | program.ops) * _ODD_MULTIPLIER + program.coefficients.view(np.uint64)
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())
