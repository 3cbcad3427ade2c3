"""Determinants of linear matrix pencils."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slpc.frontends.entries import Entries, nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.structured import pencil_determinant
from slpc.ir.validation import check_node_count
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
    rows, columns, values, tails = (
        np.concatenate(arrays) for arrays in zip(*(part[1:] for part in parts), strict=True)
    )
    which = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return builder.finish(pencil_determinant(builder, order, rows, columns, which, values, tails))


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
