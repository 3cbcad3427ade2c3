"""Products of linear forms."""

from numpy.typing import ArrayLike

from slpc.frontends.entries import nonzero_entries
from slpc.ir import SLP, Builder
from slpc.ir.builder import ZERO
from slpc.ir.structured import LinearMap


def linear_forms(matrix: ArrayLike) -> SLP:
    """Return the product of the linear forms whose coefficients are the rows of `matrix`.

    >>> slpc.to_sympy(slpc.linear_forms([[2, 0, -1], [1, -3, 4]]))
    (2*x1 - x3)*(x1 - 3*x2 + 4*x3)
    """
    entries = nonzero_entries(matrix, "matrix")
    builder = Builder(entries.shape[1])
    kind = LinearMap.of_entries(*entries)
    forms = builder.record(kind, builder.inputs()) if kind.data.size else [ZERO] * kind.n_results
    return builder.finish(builder.elementary_symmetric(forms, len(forms)))
