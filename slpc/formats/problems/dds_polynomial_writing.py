"""Writes the polynomial of an HB block: as a determinant where DDS can hold it so, and otherwise as nodes."""

import numpy as np
import scipy.sparse

from slpc.formats.problems.dds_polynomials import OPCODES, PolynomialEntry, stamp_of
from slpc.formats.problems.mat import encoding
from slpc.formats.saved import saved_text
from slpc.frontends.dds_matrix import to_dds_matrix
from slpc.ir import SLP
from slpc.ir.product_form import product_form
from slpc.ir.program import program_of
from slpc.ir.structured import Characteristic
from slpc.passes.powers import expand_powers
from slpc_runtime.arrays import Matrix, Sparse, Vector
from slpc_runtime.errors import LimitError


def polynomial_cells(program: SLP, direction: Vector) -> list[bytes]:
    """Return cons{k,3} to cons{k,5}. A program with structured nodes also goes whole into a sixth cell."""
    if (pencil := _pencil(program, direction)) is not None:
        entry = PolynomialEntry(program.n_vars, pencil, "determinant", direction)
        stored = encoding.sparse(pencil)
    else:
        rows = _node_rows(program)
        entry = PolynomialEntry(program.n_vars, rows, "straight_line", direction)
        stored = _node_struct(rows, program.first_node)
    cells = [stored, encoding.text(entry.form), encoding.numbers(direction)]
    if program.graph.calls:
        texts = stamp_of(entry.to_program()), "".join(saved_text(program_of(program.graph)))
        cells.append(encoding.cells(list(map(encoding.text, texts))))
    return cells


def _pencil(program: SLP, direction: Vector) -> Sparse | None:
    """Return the columns vec(H_0) to vec(H_m) of a block-diagonal pencil that has the program's cone.

    DDS needs each H_i to be symmetric and nonzero, and the determinant to be positive at the direction.
    """
    form = product_form(program.graph) if program.graph.calls else None
    if not form or form.rest or not any(isinstance(factor.kind, Characteristic) for factor in form.factors):
        return None
    parts, order = [], 0
    for kind, matrix, offset, power, *_ in form.factors:
        if not isinstance(kind, Characteristic):
            kind = Characteristic(kind.n, kind.k, np.arange(kind.n), np.arange(kind.n), True)
        if kind.k < kind.order or not kind.is_symmetric or offset.any():
            return None
        at_direction = kind.matrix_of(matrix @ direction)
        signs = np.ones(len(offset)) * (np.sign(at_direction.trace()) or 1)
        if (kind.rows == kind.columns).all():
            signs = np.sign(at_direction.diagonal())
        elif np.linalg.slogdet(signs[0] * at_direction).sign <= 0:
            return None
        rows, columns, which = kind.places
        entries = (scipy.sparse.diags_array(signs) @ matrix).tocsr()[which].tocoo()
        for _ in range(power):
            parts.append((order + rows[entries.row], order + columns[entries.row], entries.col, entries.data))
            order += kind.order
    rows, columns, variables, values = map(np.concatenate, zip(*parts, strict=True))
    if len(np.unique(variables)) < program.n_vars:
        return None
    return scipy.sparse.csc_array((values, (columns * order + rows, variables + 1)), (order**2, program.n_vars + 1))


def _node_rows(program: SLP) -> Matrix:
    """Powers become products, since no published DDS file shows how DDS reads one."""
    try:
        return to_dds_matrix(program_of(expand_powers(program.graph.expanded())))
    except LimitError as error:
        raise LimitError(f"DDS can hold this polynomial only as scalar nodes, and {error}") from None


def _node_struct(rows: Matrix, first_node: int) -> bytes:
    """Encode DDS 3.0's struct array of nodes."""
    names = np.array(list(OPCODES), dtype="S")[np.searchsorted(list(OPCODES.values()), rows[:, 3])]
    ids = first_node + np.arange(len(rows))
    return encoding.records({"id": ids, "op": names, "in": rows[:, 1:3], "coef": rows[:, 0]})
