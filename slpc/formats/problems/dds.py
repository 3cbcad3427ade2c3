"""Reads a problem from DDS's variables `c`, `A`, `b` and `cons`."""

from itertools import accumulate

import numpy as np
import scipy.sparse

from slpc.formats.problems import fields
from slpc.formats.problems.blocks import Block, assemble, split_rows, with_rows_negated
from slpc.formats.problems.dds_polynomials import PolynomialEntry, Pullback, polynomial_entries
from slpc.formats.problems.dds_sets import BLOCK_TYPES, NEGATED_BOUND, Description
from slpc.formats.problems.dds_symmetry import symmetrised_block
from slpc.formats.problems.mat.values import Value, describe, is_cell, is_empty
from slpc.limits import MAX_PROBLEM_ROWS
from slpc_runtime.arrays import Sparse
from slpc_runtime.errors import InputError, LimitError
from slpc_runtime.problem import Constraint, Problem


def dds_problem(variables: dict[str, Value]) -> Problem:
    """Return the problem with one constraint for each of DDS's, and one for each LP or EQ block."""
    for name in ("c", "A", "b"):
        if name not in variables:
            raise InputError(f"a DDS problem needs c, A, b and cons, and the file has no {name}")
    c = fields.vector(variables["c"], "c")
    descriptions = _descriptions(variables["cons"])
    matrices, offsets = (_one_per_block(variables[name], name, len(descriptions)) for name in ("A", "b"))
    n_rows = sum(getattr(fields.unwrapped(matrix), "shape", (0,))[0] for matrix in matrices)
    if n_rows > MAX_PROBLEM_ROWS:
        raise LimitError(f"the problem has {n_rows:,} rows, and the limit is {MAX_PROBLEM_ROWS:,}")
    blocks = []
    for description, matrix, offset in zip(descriptions, matrices, offsets, strict=True):
        block_type = _block_type(description)
        name = f"block {description.number} ({block_type})"
        with fields.naming(name):
            blocks.append(Block(name, _constraints(block_type, description, matrix, offset, len(c))))
    return assemble(c, blocks)


def dds_polynomials(cons: Value) -> list[tuple[str, PolynomialEntry]]:
    """Return each polynomial with the name of its block."""
    found = []
    for description in _descriptions(cons):
        if _block_type(description) == "HB":
            name = f"block {description.number} (HB)"
            with fields.naming(name):
                entries = polynomial_entries(description.sizes(), *(description.cell(column) for column in range(3, 7)))
            found += [(name, entry) for entry in entries]
    return found


def _descriptions(cons: Value) -> list[Description]:
    if is_empty(cons):
        return []
    if not is_cell(cons) or cons.ndim > 3 or cons.shape[1] < 2:
        raise InputError(f"cons must be a cell array with a row {{type, sizes}} for each block, not {describe(cons)}")
    return [Description(number, cells) for number, cells in enumerate(np.atleast_3d(cons), 1)]


def _one_per_block(value: Value, name: str, n_blocks: int) -> list[Value]:
    cells = fields.cell_list(value, name)
    if len(cells) < n_blocks or not all(map(is_empty, cells[n_blocks:])):
        raise InputError(f"cons has {n_blocks} blocks, but {name} has {len(cells)}")
    return cells[:n_blocks]


def _block_type(description: Description) -> str:
    with fields.naming(f"block {description.number}"):
        name = fields.text(description.cell(1), description.name(1))
        if name.upper() not in BLOCK_TYPES:
            raise InputError(f"unknown type {name[:40]!r}; the types are {', '.join(BLOCK_TYPES)}")
    return name.upper()


def _constraints(
    block_type: str, description: Description, stored_matrix: Value, stored_offset: Value, n_vars: int
) -> list[Constraint]:
    entries = BLOCK_TYPES[block_type](description)
    *first_rows, n_rows = accumulate((entry.n_rows for entry in entries), initial=0)
    matrix = _matrix(stored_matrix, description, (n_rows, n_vars))
    offset = fields.vector(stored_offset, f"b{{{description.number}}}", n_rows, allow_infinite=block_type == "LP")
    sets = []
    for number, entry in enumerate(entries, 1):
        try:
            sets.append(entry.build())
        except InputError as error:
            raise type(error)(f"constraint {number}: {error}" if len(entries) > 1 else str(error)) from None
    matrix, offset = symmetrised_block(matrix, offset, sets, first_rows, description.number)
    if block_type == "EQ":
        offset = -offset
    if block_type in NEGATED_BOUND:
        matrix, offset = with_rows_negated(matrix, offset, first_rows)
    pieces = split_rows(matrix, offset, [entry.n_rows for entry in entries])
    return [
        Constraint(target.matrix @ rows, target.matrix @ shift + target.offset, target.set)
        if isinstance(target, Pullback)
        else Constraint(rows, shift, target)
        for (rows, shift), target in zip(pieces, sets, strict=True)
    ]


def _matrix(stored: Value, description: Description, shape: tuple[int, int]) -> Sparse:
    name = f"A{{{description.number}}}"
    matrix = fields.numbers(stored, name)
    if is_empty(matrix) and shape[0] == 0:
        return scipy.sparse.csr_array(shape)
    if matrix.shape[0] != shape[0]:
        raise InputError(f"{description.name(2)} calls for {shape[0]} rows, but {name} has {matrix.shape[0]}")
    if matrix.shape[1] != shape[1]:
        raise InputError(f"c has {shape[1]} entries, but {name} has {matrix.shape[1]} columns")
    return scipy.sparse.csr_array(matrix)
