"""The exponential cone."""

import numpy as np

from slpc_runtime.arrays import as_count
from slpc_runtime.sets.base import ConicForm, ConvexSet
from slpc_runtime.sets.relative_entropy import RelativeEntropyCones
from slpc_runtime.sets.selection import selection


class Exponential(ConvexSet):
    """`count` consecutive triples (x, y, z), each with y exp(x/y) ≤ z and y > 0, or with y = 0, x ≤ 0 and z ≥ 0.

    >>> bound = ([[0], [0], [1]], [1, 1, 0], slpc.Exponential())
    >>> round(slpc.solve([1], [bound]).objective, 5)
    2.71828
    """

    def __init__(self, count: int = 1) -> None:
        self.count = as_count(count, "count", least=1)
        self.dimension = 3 * self.count

    def __repr__(self) -> str:
        return f"Exponential({self.count})"

    def conic_form(self) -> ConicForm:
        # y exp(x/y) ≤ z says that y ln(y/z) ≤ −x.
        signs = np.tile([-1.0, 1.0, 1.0], self.count)
        flip = selection(np.arange(self.dimension), self.dimension, signs)
        return ConicForm([RelativeEntropyCones(1, self.count)], flip)
