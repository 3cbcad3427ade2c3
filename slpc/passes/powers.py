"""Powers to products."""

import numpy as np

from slpc.ir import ONE, Call, Graph
from slpc.ir.opcodes import MUL, POW
from slpc_runtime.arrays import Indices

_LARGEST_LATE_SCALE = 256


def products_in_power(exponents: Indices) -> Indices:
    """Count the multiplications of repeated squaring."""
    return np.maximum(np.frexp(exponents)[1] + np.bitwise_count(exponents) - 2, 0)


def expand_powers(graph: Graph) -> Graph:
    """Replace each power by repeated squaring, in at most 2 log₂(exponent) products."""
    powers = np.flatnonzero(graph.ops == POW)
    if not powers.size:
        return graph
    exponents, lengths = graph.right[powers], np.ones(graph.n_rows, dtype=np.intp)
    # A tiny or huge coefficient goes in before the last squaring, as x¹⁶⁹ may overflow where x¹⁶⁹/169! does not.
    is_early = (np.abs(np.frexp(graph.coefficients[powers])[1]) > _LARGEST_LATE_SCALE) & (exponents > 1)
    lengths[powers] = np.maximum(products_in_power(exponents), 1) + is_early
    last = np.cumsum(lengths) - 1  # Each row becomes several, and the last has its value.
    ids = np.concatenate([np.arange(graph.first_node), graph.first_node + last])
    size = last[-1] + 1
    ops, left, right = np.full(size, MUL, np.uint8), np.empty(size, np.int32), np.empty(size, np.int32)
    coefficients, tails = np.ones(size), np.zeros(size)
    ops[last], left[last], right[last] = graph.ops, ids[graph.left], ids[graph.second_operands]
    coefficients[last], tails[last], ops[last[powers]] = graph.coefficients, graph.tails, MUL
    left[last[powers[exponents == 0]]] = ONE

    bases, rows = ids[graph.left[powers]], last[powers] - lengths[powers] + 1
    so_far = bases.copy()
    for bit in reversed(range(int(exponents.max()).bit_length() - 1)):
        has_begun = exponents >> bit > 1
        others = so_far.copy()
        if bit == 0:
            scalings, ends = rows[is_early], last[powers[is_early]]
            left[scalings], right[scalings], others[is_early] = so_far[is_early], ONE, graph.first_node + scalings
            coefficients[scalings], tails[scalings] = coefficients[ends], tails[ends]
            coefficients[ends], tails[ends] = 1.0, 0.0
            rows += is_early
        for is_due, factors in ((has_begun, others), (has_begun & (exponents >> bit & 1 == 1), bases)):
            left[rows[is_due]], right[rows[is_due]] = so_far[is_due], factors[is_due]
            so_far[is_due] = graph.first_node + rows[is_due]
            rows += is_due
    calls = [Call(kind, ids[arguments], ids[first]) for kind, arguments, first in graph.calls]
    return Graph(graph.n_vars, ops, left, right, coefficients, ids[graph.outputs], calls, tails)
