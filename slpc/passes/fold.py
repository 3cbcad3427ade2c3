"""Constant folding and identities."""

import math
import sys

import numpy as np

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import ADD, MUL, POW, SUB
from slpc.passes.rewriting import Row, from_rows


def fold_constants(program: SLP) -> SLP:
    """Evaluate constant nodes, move constant factors into coefficients, and drop u + 0, u − u, 1·u, u⁰ and u¹."""
    if not _has_something_to_fold(program):
        return program
    ids = list(range(program.first_node))
    constants = {ONE: 1.0}
    rows: list[Row] = []
    for op, i, j, coefficient in program.rows():
        i, j = ids[i], j if op == POW else ids[j]
        if i in constants or j in constants or i == j or op == POW or not coefficient:
            op, i, j, coefficient = _simplified((op, i, j, coefficient), constants)
            if op == MUL and j == ONE:
                if coefficient == 1:
                    ids.append(i)
                    continue
                if i == ONE:
                    constants[program.first_node + len(rows)] = coefficient
        ids.append(program.first_node + len(rows))
        rows.append((op, i, j, coefficient))
    return from_rows(program, rows, ids[-1])


def _has_something_to_fold(program: SLP) -> bool:
    """Any constant node descends from one of these, so most programs need no sweep."""
    ops, left, right, coefficients = program.ops, program.left, program.right, program.coefficients
    powers = (ops == POW) & ((right <= 1) | (left == ONE))
    repeats = (ops != POW) & (left == right) & ((ops == SUB) | (left == ONE))
    copies = (ops == MUL) & (np.minimum(left, right) == ONE) & (coefficients == 1)
    return bool((powers | repeats | copies | (coefficients == 0)).any())


def _simplified(row: Row, constants: dict[int, float]) -> Row:
    """Return an equal row. A multiple of u is (MUL, u, ONE, factor), and u is ONE for a constant."""
    op, i, j, coefficient = row
    multiple = _as_multiple(op, i, j, constants) if coefficient else (ONE, 0.0)
    if multiple is None:
        return row
    operand, factor = multiple
    if factor == 0:
        return MUL, ONE, ONE, 0.0
    return (MUL, operand, ONE, coefficient * factor) if _is_normal(coefficient * factor) else row


def _as_multiple(op: int, i: int, j: int, constants: dict[int, float]) -> tuple[int, float] | None:
    a = constants.get(i)
    if op == POW:
        if j == 0:
            return ONE, 1.0
        if a is None:
            return (i, 1.0) if j == 1 else None
        with np.errstate(all="ignore"):
            power = float(np.float64(a) ** j)
        return (ONE, power) if a == 0 or _is_normal(power) else None
    b = constants.get(j)
    if op == MUL:
        if a is None:
            return None if b is None else (i, b)
        if b is None:
            return j, a
        return (ONE, a * b) if a == 0 or b == 0 or _is_normal(a * b) else None
    sign = 1.0 if op == ADD else -1.0
    if a is not None and b is not None:
        return ONE, a + sign * b
    if op == SUB and i == j:
        return ONE, 0.0
    return (i, 1.0) if b == 0 else (j, sign) if a == 0 else None


def _is_normal(value: float) -> bool:
    """A constant out of a double's range is left unfolded, since other factors may bring it back."""
    return sys.float_info.min <= abs(value) < math.inf
