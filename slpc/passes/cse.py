"""Common-subexpression elimination."""

import numpy as np

from slpc.ir import SLP
from slpc.ir.opcodes import ADD, MUL, POW
from slpc.passes.rewriting import rewritten, second_operands

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def share_subexpressions(program: SLP) -> SLP:
    """Compute equal nodes once. The operands of a sum or a product may come in either order."""
    if not _may_repeat(program):
        return program
    # A node's key is one integer, which is much quicker to make and hash than a tuple.
    n_ids, is_power = program.output + 1, program.ops == POW
    scales = np.unique(program.coefficients, return_inverse=True)[1]
    kinds = (scales * (int(program.right[is_power].max(initial=0)) + 1) + program.right * is_power) * 4 + program.ops
    commutes = (program.ops == ADD) | (program.ops == MUL)
    columns = kinds, commutes, program.left, second_operands(program)
    stand_ins = list(range(program.first_node))
    known: dict[int, int] = {}
    for kind, may_swap, i, j in zip(*(column.tolist() for column in columns), strict=True):
        i, j = stand_ins[i], stand_ins[j]
        if may_swap and i > j:
            i, j = j, i
        stand_ins.append(known.setdefault((kind * n_ids + i) * n_ids + j, len(stand_ins)))
    return rewritten(program, np.array(stand_ins))


def _may_repeat(program: SLP) -> bool:
    """The first repeated node has the very operands of its twin, so distinct hashes rule out any."""
    left, right = program.left.astype(np.uint64), program.right.astype(np.uint64)
    swapped = ((program.ops == ADD) | (program.ops == MUL)) & (left > right)
    operands = np.where(swapped, right << 32 | left, left << 32 | right)
    hashes = (operands << 2 | program.ops) * _ODD_MULTIPLIER + program.coefficients.view(np.uint64)
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())
