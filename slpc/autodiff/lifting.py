"""Turns coefficients into inputs. No later stage can then round one, so it keeps its tail."""

import numpy as np

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import MUL, POW
from slpc_runtime.arrays import Matrix


def lift_coefficients(graph: Graph) -> tuple[Graph, Matrix]:
    """Return a graph with more inputs, whose coefficients are 0, 1 and −1, and a row (high, tail) for each new input.

    `graph` has no calls.
    """
    coefficients, tails = graph.coefficients, graph.tails
    is_lifted = (tails != 0) | ((np.abs(coefficients) != 1) & (coefficients != 0))
    distinct, choices = np.unique((coefficients + 1j * tails)[is_lifted], return_inverse=True)
    n_vars = graph.n_vars + len(distinct)
    # A scaling takes its input in place of the constant. Any other row is followed by a product with the input.
    is_followed = is_lifted & ~((graph.ops == MUL) & (graph.right == ONE))
    last_rows = np.cumsum(1 + is_followed) - 1
    first_rows, n_rows = last_rows - is_followed, graph.n_rows + np.count_nonzero(is_followed)
    ids = np.append(np.arange(graph.first_node), n_vars + 1 + last_rows)

    ops, (left, right), signs = np.full(n_rows, MUL), np.empty((2, n_rows), dtype=np.intp), np.ones(n_rows)
    ops[first_rows], left[first_rows] = graph.ops, ids[graph.left]
    right[first_rows] = np.where(graph.ops == POW, graph.right, ids[graph.second_operands])
    signs[first_rows] = np.where(is_lifted, 1, coefficients)
    left[last_rows[is_followed]] = n_vars + 1 + first_rows[is_followed]
    right[last_rows[is_lifted]] = graph.first_node + choices
    high = distinct.real + distinct.imag
    low = distinct.imag - (high - distinct.real)
    # A constant without a tail is taken as exact, which one that had a tail may not be.
    constants = np.column_stack([high, np.where((low == 0) & (distinct.imag != 0), high * 2.0**-120, low)])
    return Graph(n_vars, ops, left, right, signs, ids[graph.outputs]), constants
