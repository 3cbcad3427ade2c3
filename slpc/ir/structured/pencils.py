"""The determinant of a sum of constant matrices times variables, built from arrays."""

from typing import Any

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.opcodes import ONE
from slpc.ir.structured.characteristic import Characteristic
from slpc.ir.structured.linear import LinearMap
from slpc.ir.terms import UNIT, ZERO, Term, Terms
from slpc_runtime.arrays import Indices, Vector


def pencil_determinant(
    builder: Assembler, order: int, rows: Indices, columns: Indices, which: Indices, values: Vector, tails: Any = 0.0
) -> Term:
    """Each value is a coefficient of the variable `which` at one place. After the variables comes the constant."""
    if order == 0:
        return UNIT
    if min(np.count_nonzero(np.bincount(rows)), np.count_nonzero(np.bincount(columns))) < order:
        return ZERO
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    flat, mirrored = rows * order + columns, columns * order + rows
    by_rows, by_columns = _by_place(flat, which), _by_place(mirrored, which)
    tails = np.broadcast_to(tails, values.shape)
    mirrors = (flat, mirrored), (which, which), (values, values), (tails, tails)
    is_symmetric = all(np.array_equal(a[by_rows], b[by_columns]) for a, b in mirrors)
    kept = by_rows[(rows <= columns)[by_rows]] if is_symmetric else by_rows
    is_first = np.diff(flat[kept], prepend=-1) > 0
    places, entry = flat[kept][is_first], is_first.cumsum() - 1
    arguments = builder.inputs() if which.max() < builder.n_vars else Terms(np.r_[builder.inputs().ids, ONE])
    shape = len(places), len(arguments)
    pencil = LinearMap.of_entries(shape, entry, which[kept], values[kept], tails[kept], by_columns=True)
    kind = Characteristic(order, order, places // order, places % order, is_symmetric)
    return builder.call(kind, builder.call(pencil, arguments))[0]


def _by_place(places: Indices, which: Indices) -> Indices:
    """Sort by place, and then by variable. NumPy sorts short integers in linear time."""
    return np.lexsort([key.astype(np.min_scalar_type(key.max())) for key in (which, places)])
