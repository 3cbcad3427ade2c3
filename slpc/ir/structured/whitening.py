"""Linear maps that take a matrix X to one with the eigenvalues of U⁻¹X."""

from typing import Any, NamedTuple

import numpy as np

from slpc import limits
from slpc.ir.structured.linear import LinearMap
from slpc.ir.structured.symmetric import long_product
from slpc_runtime.arrays import Indices, Matrix, Sparse

_WORST_CONDITION = 1e10


class Whitening(NamedTuple):
    """After `maps`, one by one, the values are the new matrix's entries at `rows` and `columns`."""

    maps: list[LinearMap]
    rows: Indices
    columns: Indices
    is_symmetric: bool
    determinant: Any
    """That of U, as a fraction."""


def whitening(unit: Matrix, scatter: Sparse, is_symmetric: bool) -> Whitening | None:
    """Return the maps for U = `unit`, or None if it is nearly singular or they are too large.

    They act on the vector that `scatter` takes to X. A definite U = LLᵀ gives L⁻¹XL⁻ᵀ, which keeps X symmetric.
    """
    from scipy.linalg import lu_factor, solve_triangular
    from scipy.sparse import csr_array, identity, kron

    order = len(unit)
    if not np.isfinite(unit).all() or _condition(unit) > _WORST_CONDITION:
        return None
    sign = int(np.sign(unit[0, 0]))
    try:
        factor = np.linalg.cholesky(sign * unit) if is_symmetric else None
    except np.linalg.LinAlgError:
        factor = None
    if factor is None:
        (triangles, pivots), left, right = lu_factor(unit), np.linalg.inv(unit), np.eye(order)
        determinant = long_product(np.where(pivots == np.arange(order), 1, -1) * triangles.diagonal())
    else:
        right = solve_triangular(factor, np.eye(order), lower=True)
        left, determinant = sign * right, sign**order * long_product(factor.diagonal()) ** 2
    if order * np.count_nonzero(left) > limits.MAX_NODES:
        return None

    first = csr_array(kron(csr_array(left), identity(order), format="csr") @ scatter)
    between = np.flatnonzero(np.diff(first.indptr))
    if factor is None:
        return Whitening([LinearMap.of(first[between])], *np.divmod(between, order), False, determinant)
    rows, columns = np.triu_indices(order)
    second = csr_array(kron(identity(order), csr_array(right), format="csr"))[rows * order + columns][:, between]
    filled = np.flatnonzero(np.diff(second.indptr))
    maps = [LinearMap.of(first[between]), LinearMap.of(second[filled])]
    return Whitening(maps, rows[filled], columns[filled], True, determinant)


def _condition(matrix: Matrix) -> float:
    """Return the condition number once rows and columns are balanced, since their units cost no digits."""
    if not matrix.any(axis=0).all() or not matrix.any(axis=1).all():
        return np.inf
    for _ in range(20):
        sizes = np.abs(matrix)
        matrix = matrix / np.sqrt(sizes.max(axis=0)) / np.sqrt(sizes.max(axis=1))[:, None]
    return float(np.linalg.cond(matrix))
