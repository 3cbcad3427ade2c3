"""Determinants of linear matrix pencils."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.entries import Entries, nonzero_entries
from slpc.ir import ONE, SLP, Builder
from slpc.ir.builder import UNIT, ZERO, Term, Terms
from slpc.ir.structured import Characteristic, LinearMap
from slpc.ir.validation import check_node_count
from slpc_runtime.arrays import Indices, Vector
from slpc_runtime.errors import InputError


def determinant(matrices: Iterable[ArrayLike], constant: ArrayLike | None = None) -> SLP:
    """Return det(constant + Σ_i x_i matrices[i]). The matrices are square, and may be sparse.

    The program holds the matrices, and is evaluated by a factorisation.

    >>> slpc.to_sympy(slpc.determinant([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]]))
    x1*x2 - x3**2
    """
    if not isinstance(matrices, Iterable) or getattr(matrices, "ndim", 1) == 0:
        raise InputError(f"matrices must be a list of square matrices, not a {type(matrices).__name__}")
    named = {f"matrices[{index}]": matrix for index, matrix in enumerate(matrices)}
    builder = Builder(len(named))
    order, parts = _square_matrices(named if constant is None else named | {"constant": constant})
    rows, columns, values = (np.concatenate(arrays) for arrays in zip(*(part[1:] for part in parts), strict=True))
    which = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return builder.finish(pencil_determinant(builder, order, rows, columns, which, values))


def pencil_determinant(
    builder: Builder, order: int, rows: Indices, columns: Indices, which: Indices, values: Vector
) -> Term:
    """Each value is a coefficient of the variable `which` at one place. After the variables comes the constant."""
    if order == 0:
        return UNIT
    if min(len(np.unique(rows)), len(np.unique(columns))) < order:
        return ZERO
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    by_rows, by_columns = np.lexsort((which, columns, rows)), np.lexsort((which, rows, columns))
    mirrors = (rows, columns), (columns, rows), (which, which), (values, values)
    is_symmetric = all(np.array_equal(a[by_rows], b[by_columns]) for a, b in mirrors)
    kept = by_rows[(rows <= columns)[by_rows]] if is_symmetric else by_rows
    places, entry = np.unique(rows[kept] * order + columns[kept], return_inverse=True)
    arguments = builder.inputs() if which.max() < builder.n_vars else Terms(np.r_[builder.inputs().ids, ONE])
    pencil = LinearMap.of_entries((len(places), len(arguments)), entry, which[kept], values[kept], by_columns=True)
    kind = Characteristic(order, order, places // order, places % order, is_symmetric)
    return builder.call(kind, builder.call(pencil, arguments))[0]


def _square_matrices(named: dict[str, Any]) -> tuple[int, list[Entries]]:
    """Return the matrices' common order, and their entries."""
    if not named:
        raise InputError("matrices is empty")
    parts = [nonzero_entries(matrix, name) for name, matrix in named.items()]
    order = parts[0].shape[0]
    for name, part in zip(named, parts, strict=True):
        if part.shape != (order, order):
            raise InputError(f"{name} must have the shape {order, order}, not {part.shape}")
    check_node_count(sum(len(part.values) for part in parts))
    return order, parts
