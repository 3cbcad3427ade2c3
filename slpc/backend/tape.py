"""Rolls a circuit into loops for one point: strided runs where the graph has them, and an index table elsewhere."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

import numpy as np

from slpc.autodiff.circuit import Circuit, Mask, offsets
from slpc.backend.runs import advances, find_runs, pairs
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc.ir import ONE
from slpc_runtime.arrays import Indices

_SHORTEST_RUN = 4
_SHORTEST_SUM = 8
_MOST_PADDING = 3
"""A linear sum becomes a row of a matrix if zeros lengthen it by no more than this factor."""


class Loop(IntEnum):
    """What a step does, for i below `count`. Its constants a and b are at `constants[at]`."""

    TABLE = 0  # f[w + i] = the sum of the terms of row u + i
    AXPY = 1  # f[w + i] = a f[u] f[v + i] + b f[c + i]
    DOT = 2  # f[w] += a f[u + i] f[v + i]
    MATRIX = 3  # f[w + r] += constants[at + r count + i] f[v + i], for r below c


@dataclass(frozen=True, eq=False)
class Tape(Table):
    """A step is (loop, count, w, u, v, c, at). Row r has the terms from `row_starts[r]` to `row_starts[r + 1]`.

    The inner steps are those before the last level, which in a gradient's tape holds only the gradient itself.
    """

    n_vars: int
    n_ids: int
    n_steps: int
    n_inner_steps: int
    n_outputs: int
    steps: Integers
    constants: Doubles
    row_starts: Integers
    operands: Integers
    coefficients: Doubles
    outputs: Integers

    CONTENTS: ClassVar = {
        "steps": ("its loop", "the loop's length", "w, the first result", "u", "v", "c", "the place of its constants"),
        "constants": "The steps' constants: a and b for AXPY, a for DOT, and the entries by rows for MATRIX.",
        "row_starts": "The first term of each row of a TABLE step.",
        "operands": ("a term's left factor in f", "its right factor"),
        "coefficients": "The coefficient of each term.",
        "outputs": "The places in f of the value, and then of any partial derivatives.",
    }


class _Steps(NamedTuple):
    loop: Loop
    size: Any
    w: Indices
    u: Any = 0
    v: Any = 0
    c: Any = 0
    at: Any = 0
    constants: Doubles = np.empty(0)


def roll(circuit: Circuit, levels: Indices) -> Tape:
    """Return the tape of a circuit that is sorted by `levels`."""
    in_table = np.ones(circuit.n_terms, dtype=bool)
    is_row = np.arange(circuit.n_ids) >= circuit.first_node
    axpys = _axpy_runs(circuit, levels, is_row)
    in_table &= is_row[circuit.owners]
    sums = [_dot_products(circuit, in_table), _matrix_rows(circuit, levels, in_table)]
    return _assemble(circuit, levels, is_row, in_table, [axpys, *sums])


def tabulate(circuit: Circuit) -> Tape:
    """Return a tape with no runs. Its `coefficients` are those of the circuit, so each can be changed."""
    is_row = np.arange(circuit.n_ids) >= circuit.first_node
    return _assemble(circuit, np.zeros(circuit.n_ids, dtype=np.intp), is_row, np.ones(circuit.n_terms, dtype=bool), [])


def _axpy_runs(circuit: Circuit, levels: Indices, is_row: Mask) -> _Steps:
    """Find the runs of nodes a·u·v + b·c with one u, and clear them in `is_row`."""
    nodes, product, addend = pairs(circuit)
    u, v, c = circuit.left[product], circuit.right[product], circuit.right[addend]
    a, b = circuit.coefficients[product], circuit.coefficients[addend]
    continues = advances((nodes, 1), (levels[nodes], 0), (u, 0), (v, 1), (c, 1), (a, 0), (b, 0))
    starts, lengths, members = find_runs(continues, len(nodes), _SHORTEST_RUN)
    is_row[nodes[members]] = False
    constants, at = np.column_stack([a[starts], b[starts]]).ravel(), 2 * np.arange(len(starts))
    return _Steps(Loop.AXPY, lengths, nodes[starts], u[starts], v[starts], c[starts], at, constants)


def _dot_products(circuit: Circuit, in_table: Mask) -> _Steps:
    """Find the runs of terms whose operands both advance, and clear them in `in_table`."""
    terms = np.flatnonzero((circuit.term_counts >= _SHORTEST_SUM)[circuit.owners] & (circuit.left != ONE))
    w, u, v, a = circuit.owners[terms], circuit.left[terms], circuit.right[terms], circuit.coefficients[terms]
    starts, lengths, members = find_runs(advances((w, 0), (u, 1), (v, 1), (a, 0)), len(terms), _SHORTEST_SUM)
    in_table[terms[members]] = False
    return _Steps(Loop.DOT, lengths, w[starts], u[starts], v[starts], 0, np.arange(len(starts)), a[starts])


def _matrix_rows(circuit: Circuit, levels: Indices, in_table: Mask) -> _Steps:
    """Find the linear sums over nearly consecutive values, and clear their terms in `in_table`."""
    is_long = (circuit.term_counts >= _SHORTEST_SUM)[circuit.owners]
    terms = np.flatnonzero(is_long & (circuit.left == ONE))
    owners, v = circuit.owners[terms], circuit.right[terms]
    starts, counts, _ = find_runs(advances((owners, 0)), len(terms), 1)
    lowest, highest = np.minimum.reduceat(v, starts), np.maximum.reduceat(v, starts)
    # Sums of variables all span the same columns, so that they join into one matrix.
    is_form = (lowest > ONE) & (highest <= circuit.n_vars) & (circuit.n_vars <= _MOST_PADDING * counts)
    lowest[is_form], highest[is_form] = 1, circuit.n_vars
    widths = highest - lowest + 1
    is_dense = (counts >= _SHORTEST_SUM) & (is_form | (widths <= _MOST_PADDING * counts))
    members = np.repeat(is_dense, counts)
    in_table[terms[members]] = False

    w, lowest, widths = owners[starts[is_dense]], lowest[is_dense], widths[is_dense]
    at = offsets(widths)
    places = np.repeat(at[:-1] - lowest, counts[is_dense]) + v[members]
    constants = np.bincount(places, circuit.coefficients[terms[members]], minlength=at[-1]).astype(np.float64)
    first, heights, _ = find_runs(advances((w, 1), (levels[w], 0), (lowest, 0), (widths, 0)), len(w), 1)
    return _Steps(Loop.MATRIX, widths[first], w[first], 0, lowest[first], heights, at[first], constants)


def _assemble(circuit: Circuit, levels: Indices, is_row: Mask, in_table: Mask, found: list[_Steps]) -> Tape:
    """Add table steps for the rest, and sort. Within a level, the sums that add to a row come after it."""
    rows = np.flatnonzero(is_row)
    ends_level = np.zeros(levels[-1] + 1, dtype=bool)
    for steps in found:
        ends_level[levels[steps.w]] |= steps.loop != Loop.AXPY
    ends_level[-2:] = True
    phases = offsets(ends_level)[levels]
    starts, lengths, _ = find_runs(advances((rows, 1), (phases[rows], 0)), len(rows), 1)
    found = [_Steps(Loop.TABLE, lengths, rows[starts], starts), *found]

    bases = offsets(np.array([len(steps.constants) for steps in found]))
    table = np.concatenate(
        [
            np.column_stack(np.broadcast_arrays(*steps[:6], steps.at + base))
            for steps, base in zip(found, bases, strict=False)
        ]
    )
    loops, w = table[:, 0], table[:, 2]
    table = table[np.lexsort((w, loops >= Loop.DOT, phases[w]))]
    return Tape(
        n_vars=circuit.n_vars,
        n_ids=circuit.n_ids,
        n_steps=len(table),
        n_inner_steps=int(np.count_nonzero(levels[w] < levels[-1])),
        n_outputs=len(circuit.outputs),
        steps=integers(table.ravel()),
        constants=np.concatenate([steps.constants for steps in found]),
        row_starts=integers(offsets(np.bincount(circuit.owners[in_table], minlength=circuit.n_ids)[rows])),
        operands=integers(circuit.left[in_table], circuit.right[in_table]),
        coefficients=circuit.coefficients[in_table],
        outputs=integers(circuit.outputs),
    )
