"""Constant folding and identities."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from slpc.ir import ONE, SLP
from slpc.ir.opcodes import ADD, MUL, POW, SUB
from slpc.passes.rewriting import Row, rewritten, second_operands


def fold_constants(program: SLP) -> SLP:
    """Evaluate constant nodes, move constant factors into coefficients, and drop u + 0, u − u, 1·u, u⁰ and u¹."""
    is_candidate = _first_candidates(program)
    if not is_candidate.any():
        return program
    stand_ins = list(range(program.output + 1))
    is_folded = bytearray(len(stand_ins))
    constants = {ONE: 1.0}
    changes: dict[int, Row] = {}
    ops, right, coefficients = program.ops.tolist(), program.right.tolist(), program.coefficients.tolist()
    columns = is_candidate.tolist(), program.left.tolist(), second_operands(program).tolist()
    for k, (visit, i, j) in enumerate(zip(*columns, strict=True)):
        if not (visit or is_folded[i] or is_folded[j]):
            continue
        node = program.n_vars + 1 + k
        row = ops[k], stand_ins[i], right[k] if ops[k] == POW else stand_ins[j], coefficients[k]
        simpler = op, i, j, coefficient = _simplified(row, constants)
        if op == MUL and j == ONE and coefficient == 1:
            stand_ins[node], is_folded[node] = i, True
            continue
        if op == MUL and i == j == ONE:
            constants[node], is_folded[node] = coefficient, True
        if simpler is not row:
            changes[node] = simpler
    return rewritten(program, np.array(stand_ins), changes)


def _first_candidates(program: SLP) -> NDArray[np.bool_]:
    """Mark the nodes that may fold as they stand. Any other that folds has an operand that did."""
    ops, left, right, coefficients = program.ops, program.left, program.right, program.coefficients
    powers = (ops == POW) & ((right <= 1) | (left == ONE))
    repeats = (ops != POW) & (left == right) & ((ops == SUB) | (left == ONE))
    copies = (ops == MUL) & (np.minimum(left, right) == ONE) & (coefficients == 1)
    return powers | repeats | copies | (coefficients == 0)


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
