"""Common-subexpression elimination."""

import numpy as np

from slpc.ir import Graph
from slpc.ir.opcodes import ADD, CALL, MUL, POW
from slpc.passes.rewriting import rewritten

_ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def share_subexpressions(graph: Graph) -> Graph:
    """Compute equal scalar nodes once. The operands of a sum or a product may come in either order."""
    if not _may_repeat(graph):
        return graph
    # A node's key is one integer, which is much quicker to make and hash than a tuple.
    n_ids, is_power = graph.n_ids, graph.ops == POW
    exact = graph.coefficients + 1j * graph.tails if graph.has_tails else graph.coefficients
    scales = np.unique(exact, return_inverse=True)[1]
    kinds = (scales * (int(graph.right[is_power].max(initial=0)) + 1) + graph.right * is_power) * 4 + graph.ops
    kinds = np.where(graph.ops == CALL, -1 - np.arange(graph.n_rows), kinds)
    commutes = (graph.ops == ADD) | (graph.ops == MUL)
    columns = kinds, commutes, graph.left, graph.second_operands
    stand_ins = list(range(graph.first_node))
    known: dict[int, int] = {}
    for kind, may_swap, i, j in zip(*(column.tolist() for column in columns), strict=True):
        i, j = stand_ins[i], stand_ins[j]
        if may_swap and i > j:
            i, j = j, i
        stand_ins.append(known.setdefault((kind * n_ids + i) * n_ids + j, len(stand_ins)))
    return rewritten(graph, np.array(stand_ins))


def _may_repeat(graph: Graph) -> bool:
    """The first repeated node has the very operands of its twin, so distinct hashes rule out any."""
    left, right = graph.left.astype(np.uint64), graph.right.astype(np.uint64)
    swapped = ((graph.ops == ADD) | (graph.ops == MUL)) & (left > right)
    operands = np.where(swapped, right << 32 | left, left << 32 | right)
    hashes = ((operands << 2 | graph.ops) * _ODD_MULTIPLIER + graph.coefficients.view(np.uint64))[graph.ops != CALL]
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())
