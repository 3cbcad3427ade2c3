"""Compositions with linear forms."""

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.entries import nonzero_entries
from slpc.frontends.sympy_input import as_program
from slpc.ir import SLP, Builder
from slpc.ir.structured import LinearMap
from slpc_runtime.arrays import as_vector
from slpc_runtime.errors import InputError


def compose(q: SLP, matrix: ArrayLike, direction: ArrayLike) -> SLP:
    """Return q(l_1(x)/l_1(direction), …, l_d(x)/l_d(direction)), where the forms l_i are the rows of `matrix`.

    If q is hyperbolic in the direction of all ones, the result is hyperbolic in `direction`.

    >>> slpc.compose(slpc.elementary_symmetric(3, 2), [[1, 0], [0, 1], [1, 1]], [1, 1]).degree
    2
    """
    q = as_program(q, "q")
    (n_forms, n_vars), rows, columns, weights, _ = nonzero_entries(matrix, "matrix")
    if n_forms != q.n_vars:
        raise InputError(f"matrix must have a row for each of the {q.n_vars} variables of q, but has {n_forms}")
    direction = as_vector(direction, "direction", n_vars)

    # A row's own scale cancels, so remove it, exactly, before it can overflow.
    largest = np.zeros(n_forms)
    np.maximum.at(largest, rows, np.abs(weights))
    weights = np.ldexp(weights, -np.frexp(largest)[1][rows])
    products = weights * direction[columns]
    values, sizes = (np.bincount(rows, summands, n_forms) for summands in (products, np.abs(products)))
    vanishing = np.flatnonzero(np.abs(values) <= 4 * np.finfo(float).eps * sizes)
    if vanishing.size:
        raise InputError(f"the form matrix[{vanishing[0]}] is zero at the direction")
    builder = Builder(n_vars)
    forms = LinearMap.of_entries((n_forms, n_vars), rows, columns, weights / values[rows])
    return builder.finish(builder.inline(q, builder.call(forms, builder.inputs())))
