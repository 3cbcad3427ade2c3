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
    rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
    flat, details = rows * order + columns, [values, tails] if np.any(tails) else [values]
    upper = _by_place(np.flatnonzero(rows <= columns), flat, which, *details)
    lower = _by_place(np.flatnonzero(rows >= columns), columns * order + rows, which, *details)
    is_symmetric = all(map(np.array_equal, upper, lower))
    flat, which, *details = upper if is_symmetric else _by_place(np.arange(len(flat)), flat, which, *details)
    is_first = np.diff(flat, prepend=-1) > 0
    places, entry = flat[is_first], is_first.cumsum() - 1
    arguments = builder.inputs() if which.max() < builder.n_vars else Terms(np.r_[builder.inputs().ids, ONE])
    shape = len(places), len(arguments)
    pencil = LinearMap.of_entries(shape, entry, which, *details, by_columns=True)
    kind = Characteristic(order, order, places // order, places % order, is_symmetric)
    return builder.call(kind, builder.call(pencil, arguments))[0]


def _by_place(chosen: Indices, places: Indices, which: Indices, *details: Vector) -> list[Any]:
    """Return the chosen entries of each array, by place and then by variable. Short integers sort in linear time."""
    which, places = (key[chosen].astype(np.min_scalar_type(key.max())) for key in (which, places))
    is_by_variable = (which[1:] >= which[:-1]).all()
    order = np.lexsort([places] if is_by_variable else [which, places])
    return [places[order].astype(np.int64), which[order].astype(np.int64), *(each[chosen][order] for each in details)]
