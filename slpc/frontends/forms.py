"""Products of linear forms, and compositions with them."""

import numpy as np
from numpy.typing import ArrayLike

from slpc.ir import SLP, Builder
from slpc.ir.builder import Term
from slpc.ir.program import as_program
from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Matrix, as_matrix, as_vector
from slpc_runtime.errors import InputError


def linear_forms(matrix: ArrayLike) -> SLP:
    """Return the product of the linear forms whose coefficients are the rows of `matrix`.

    >>> slpc.to_sympy(slpc.linear_forms([[2, 0, -1], [1, -3, 4]]))
    (2*x1 - x3)*(x1 - 3*x2 + 4*x3)
    """
    rows = as_matrix(matrix, "matrix")
    builder = Builder(rows.shape[1])
    return builder.finish(builder.product(build_forms(builder, rows)))


def compose(q: SLP, matrix: ArrayLike, direction: ArrayLike) -> SLP:
    """Return q(l_1(x)/l_1(direction), …, l_d(x)/l_d(direction)), where the forms l_i are the rows of `matrix`.

    If q is hyperbolic in the direction of all ones, the result is hyperbolic in `direction`.

    >>> slpc.compose(slpc.elementary_symmetric(3, 2), [[1, 0], [0, 1], [1, 1]], [1, 1]).degree
    2
    """
    q = as_program(q, "q")
    rows = as_matrix(matrix, "matrix")
    if len(rows) != q.n_vars:
        raise InputError(f"matrix must have a row for each of the {q.n_vars} variables of q, but has {len(rows)}")
    direction = as_vector(direction, "direction", rows.shape[1])

    # A row's own scale cancels, so remove it, exactly, before it can overflow.
    rows = np.ldexp(rows, -np.frexp(np.abs(rows).max(axis=1, initial=0, keepdims=True))[1])
    values = rows @ direction
    vanishing = np.flatnonzero(np.abs(values) <= 4 * np.finfo(float).eps * (np.abs(rows) @ np.abs(direction)))
    if vanishing.size:
        raise InputError(f"the form matrix[{vanishing[0]}] is zero at the direction")
    builder = Builder(rows.shape[1])
    return builder.finish(builder.inline(q, build_forms(builder, rows / values[:, None])))


def build_forms(builder: Builder, rows: Matrix) -> list[Term]:
    """Return the linear form of each row."""
    check_node_count(np.count_nonzero(rows))
    forms = []
    for row in rows:
        columns = np.flatnonzero(row)
        forms.append(builder.settle(builder.sum(zip((columns + 1).tolist(), row[columns].tolist(), strict=True))))
    return forms
