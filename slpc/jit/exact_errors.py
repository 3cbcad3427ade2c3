"""Bounds a value's error by exact arithmetic, for a determinant too large for its expansion to give a useful bound."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from slpc.ir import Graph, coefficients
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.rings import Ring
from slpc.ir.structured import Characteristic
from slpc.jit.arguments import Array, side_by_side
from slpc.jit.writers import Writer


def exact_bounding(value: Writer, graph: Graph) -> Writer:
    """Return a writer of bounds on the error of `value`, which computes `graph` in real doubles."""

    def write(x: Array, given: Array, out: Array) -> bool:
        inputs = side_by_side(x, given)
        if not np.isfinite(inputs).all():
            return False
        value.write(x, given, out)
        for point, row in zip(inputs.tolist(), out, strict=True):
            exact = evaluate_graph(graph.unfolded, list(map(_rational, point)), _Rationals(_rational))
            row[:] = list(map(_bound, row.tolist(), exact))
        return True

    return Writer(write)


class _Rationals(Ring):
    takes_fractions = True

    def call(self, kind: Any, arguments: Any) -> Sequence[Any]:
        if not isinstance(kind, Characteristic):
            return super().call(kind, arguments)
        matrix = fmpq_mat(kind.order, kind.order)
        for i, j, entry in zip(kind.rows.tolist(), kind.columns.tolist(), arguments, strict=True):
            matrix[i, j] = entry
            if kind.is_symmetric:
                matrix[j, i] = entry
        return [matrix.det() if kind.k == kind.order else (-matrix).charpoly()[kind.order - kind.k]]


def _rational(number: Any) -> Any:
    exact = coefficients.exact(number) if isinstance(number, float) else Fraction(number)
    return fmpq(exact.numerator, exact.denominator)


def _bound(computed: float, exact: Any) -> float:
    """Twice the error and a unit in the last place, which leaves room for what the coefficients' tails lack."""
    try:
        error = abs(_rational(computed) - exact)
        return 2 * (int(error.p) / int(error.q)) + math.ulp(computed)
    except (OverflowError, ValueError):
        return math.inf
