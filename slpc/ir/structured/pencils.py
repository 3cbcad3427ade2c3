"""The determinant of a sum of constant matrices times variables, built from arrays."""

import numpy as np

from slpc.ir.assembler import Assembler
from slpc.ir.opcodes import ONE
from slpc.ir.structured.characteristic import Characteristic
from slpc.ir.structured.linear import LinearMap
from slpc.ir.terms import UNIT, ZERO, Term, Terms
from slpc_runtime.arrays import Indices, Vector


def pencil_determinant(
    builder: Assembler, order: int, rows: Indices, columns: Indices, which: Indices, values: Vector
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
