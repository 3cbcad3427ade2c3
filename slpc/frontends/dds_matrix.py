"""The four-column matrix in which DDS 2 stores a program."""

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP
from slpc_runtime.arrays import Matrix, as_matrix
from slpc_runtime.errors import InputError

_OPCODES = np.array([11, 22, 33, 44])


def from_dds_matrix(matrix: ArrayLike, n_vars: int) -> SLP:
    """Build a program from rows `[coef, i, j, opcode]`, with 11, 22, 33 and 44 for add, sub, mul and pow.

    The rows define the nodes `n_vars + 1`, `n_vars + 2` and so on, as in `from_nodes`.

    >>> slpc.from_dds_matrix([[1, 1, 1, 33], [1, 2, 2, 33], [1, 3, 4, 22]], 2)
    <SLP: 2 variables, 3 nodes>
    """
    rows = as_matrix(matrix, "matrix")
    if rows.shape[1] != 4:
        raise InputError(f"matrix must have the four columns [coef, i, j, opcode], but has shape {rows.shape}")
    coefficients, left, right, opcodes = rows.T
    unknown = np.flatnonzero(~np.isin(opcodes, _OPCODES))
    if unknown.size:
        raise InputError(f"matrix[{unknown[0]}] has the opcode {opcodes[unknown[0]]:g}, not 11, 22, 33 or 44")
    return SLP(n_vars, np.searchsorted(_OPCODES, opcodes), left, right, coefficients)


def to_dds_matrix(p: SLP) -> Matrix:
    """Return the matrix that `from_dds_matrix` reads.

    >>> slpc.to_dds_matrix(slpc.from_text("5*x*y")).tolist()
    [[5.0, 1.0, 2.0, 33.0]]
    """
    p = as_program(p, "p")
    return np.column_stack([p.coefficients, p.left, p.right, _OPCODES[p.ops]])
