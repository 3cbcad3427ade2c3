"""Constant folding and identities."""

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import ADD, CALL, MUL, POW, SUB
from slpc.ir.table import Row
from slpc.passes.rewriting import rewritten
from slpc.passes.scalars import InexactError, exact_power, exact_product, exact_sum


def fold_constants(graph: Graph) -> Graph:
    """Evaluate constant nodes, move constant factors into coefficients, and drop u + 0, u − u, 1·u, u⁰ and u¹.

    Constants whose sum or product is not exactly a double are left as they are.
    """
    is_constant = (graph.ops == MUL) & (graph.left == ONE) & (graph.right == ONE)
    is_candidate = _first_candidates(graph, is_constant)
    if not is_candidate.any():
        return graph
    stand_ins = list(range(graph.n_ids))
    is_folded = bytearray(graph.n_ids)
    constants = {ONE: 1.0}
    changes: dict[int, Row] = {}
    columns = (is_candidate | is_constant).tolist(), graph.second_operands.tolist(), graph.rows()
    for node, (visit, second, (op, i, j, coefficient)) in enumerate(zip(*columns, strict=True), graph.first_node):
        if not (visit or is_folded[i] or is_folded[second]):
            continue
        row = op, stand_ins[i], j if op == POW else stand_ins[j], coefficient
        simpler = op, i, j, coefficient = _simplified(row, constants)
        if op == MUL and j == ONE and coefficient == 1.0:
            stand_ins[node], is_folded[node] = i, True
            continue
        if op == MUL and i == j == ONE:
            constants[node], is_folded[node] = coefficient, True
        if simpler is not row:
            changes[node] = simpler
    return rewritten(graph, np.array(stand_ins), changes)


def _first_candidates(graph: Graph, is_constant: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the nodes that may fold as they stand. Any other that folds has an operand that did."""
    ops, left, right, coefficients = graph.ops, graph.left, graph.second_operands, graph.coefficients
    is_known = np.concatenate([[True], np.zeros(graph.n_vars, dtype=bool), is_constant])
    a, b = is_known[left], is_known[right]
    evaluations = a & b & ~is_constant & (ops != CALL)
    multiples = (ops == MUL) & ((a & (left != ONE)) | (b & (right != ONE)))
    copies = (ops == MUL) & (np.minimum(left, right) == ONE) & (coefficients == 1)
    identities = ((ops == POW) & (graph.right <= 1)) | ((ops == SUB) & (left == right))
    return evaluations | multiples | copies | identities | (coefficients == 0)


def _simplified(row: Row, constants: dict[int, float]) -> Row:
    """Return an equal row. A multiple of u is (MUL, u, ONE, factor), and u is ONE for a constant."""
    op, i, j, coefficient = row
    try:
        multiple = _as_multiple(op, i, j, constants) if coefficient else (ONE, 0.0)
        if multiple is None:
            return row
        operand, factor = multiple
        return (MUL, operand, ONE, exact_product(coefficient, factor)) if factor else (MUL, ONE, ONE, 0.0)
    except InexactError:
        return row


def _as_multiple(op: int, i: int, j: int, constants: dict[int, float]) -> tuple[int, float] | None:
    a = constants.get(i)
    if op == POW:
        if j == 0:
            return ONE, 1.0
        if a is None:
            return (i, 1.0) if j == 1 else None
        return ONE, exact_power(a, j)
    b = constants.get(j)
    if op == MUL:
        if a is None:
            return None if b is None else (i, b)
        return (j, a) if b is None else (ONE, exact_product(a, b))
    if a is not None and b is not None:
        return ONE, exact_sum(a, b if op == ADD else -b)
    if op == SUB and i == j:
        return ONE, 0.0
    return (i, 1.0) if b == 0 else (j, 1.0 if op == ADD else -1.0) if a == 0 else None
