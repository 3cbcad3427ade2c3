"""The paper's node list."""

import reprlib
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP, Op
from slpc.ir.validation import as_variable_count, checked_columns
from slpc_runtime.errors import InputError

Node: TypeAlias = tuple[int, str, tuple[int, int], float]

OP_NAMES = [op.name.lower() for op in Op]
_CODES = {name: code for code, name in enumerate(OP_NAMES)}


def from_nodes(nodes: Iterable[Any], n_vars: int) -> SLP:
    """Build a program from the paper's nodes `(id, op, (i, j), coef)`, each worth `coef * (f[i] op f[j])`.

    Id 0 is the constant 1, ids 1 to `n_vars` are the variables, and the last node is the output. `op` is "add",
    "sub", "mul" or "pow"; for "pow", `j` is the exponent. Ids may have gaps, and are then renumbered.

    >>> slpc.from_nodes([(3, "mul", (1, 1), 1), (4, "pow", (2, 2), -1), (5, "add", (3, 4), 1)], 2)
    <SLP: 2 variables, 3 nodes>
    """
    n_vars = as_variable_count(n_vars)
    if not isinstance(nodes, Iterable):
        raise InputError(f"nodes must be a list of (id, op, (i, j), coef), not a {type(nodes).__name__}")
    ids, ops, left, right, coefficients = node_columns(nodes)
    if not _are_consecutive(ids, n_vars + 1):
        _renumber(ids, ops, left, right, n_vars)
        return SLP(n_vars, *checked_columns(n_vars, ops, left, right, coefficients, labels=ids)[:3], coefficients)
    return SLP(n_vars, np.frombuffer(bytes(ops), np.uint8), left, right, coefficients)


def node_columns(nodes: Iterable[Any], first_row: int = 0) -> tuple[list[Any], ...]:
    """Return the ids, the operations' codes, the two operands and the coefficients. Only the operations are checked."""
    ids, ops, left, right, coefficients = [], [], [], [], []
    for row, node in enumerate(nodes, first_row):
        try:
            node_id, op, (i, j), coefficient = node
        except (TypeError, ValueError):
            raise InputError(f"nodes[{row}] must be (id, op, (i, j), coef), not {reprlib.repr(node)}") from None
        try:
            ops.append(_CODES[op])
        except (KeyError, TypeError):
            ops.append(_code_of(op, node_id))
        ids.append(node_id)
        left.append(i)
        right.append(j)
        coefficients.append(coefficient)
    return ids, ops, left, right, coefficients


def to_nodes(p: SLP) -> list[Node]:
    """Return the paper's node list, which `from_nodes` reads. Structured nodes are expanded.

    >>> slpc.to_nodes(slpc.from_text("5*(x - y)^3"))
    [(3, 'sub', (1, 2), 1.0), (4, 'pow', (3, 3), 5.0)]
    """
    p = as_program(p, "p")
    return [(node, OP_NAMES[op], (i, j), scale) for node, (op, i, j, scale) in enumerate(p.rows(), p.first_node)]


def _code_of(op: Any, node_id: Any) -> int:
    if isinstance(op, str) and op.strip().lower() in _CODES:
        return _CODES[op.strip().lower()]
    raise InputError(f"node {node_id} has the operation {reprlib.repr(op)}, which is none of {', '.join(OP_NAMES)}")


def _are_consecutive(ids: list[Any], first: int) -> bool:
    try:
        array: NDArray[Any] = np.array(ids)
    except ValueError:
        return False
    return np.array_equal(array, np.arange(first, first + len(ids)))


def _renumber(ids: list[Any], ops: list[int], left: list[Any], right: list[Any], n_vars: int) -> None:
    new_ids = {node: node for node in range(n_vars + 1)}
    for row, node in enumerate(ids):
        if not isinstance(node, int | float | np.integer | np.floating) or node < 0 or node % 1:
            raise InputError(f"nodes[{row}] has the id {reprlib.repr(node)}, which is not a positive integer")
        if node in new_ids:
            owner = "an earlier node" if node > n_vars else "a variable" if node else "the constant 1"
            raise InputError(f"nodes[{row}] has the id {node}, which belongs to {owner}")
        for operands in (left,) if ops[row] == Op.POW else (left, right):
            try:
                operands[row] = new_ids[operands[row]]
            except (KeyError, TypeError):
                operand = reprlib.repr(operands[row])
                raise InputError(f"node {node} refers to {operand}, which is not the id of an earlier node") from None
        new_ids[int(node)] = n_vars + 1 + row
