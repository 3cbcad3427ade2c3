"""The rotated second-order cone."""

import numpy as np
import scipy.sparse

from slpc_runtime.arrays import as_count
from slpc_runtime.sets.base import ConicForm, ConvexSet
from slpc_runtime.sets.second_order import SecondOrderCones


class RotatedSecondOrder(ConvexSet):
    """The n rows (t, s, u) with ‖u‖² ≤ ts and t, s ≥ 0. There is no factor of 2.

    >>> bound = ([[1], [0], [0]], [0, 2, 4], slpc.RotatedSecondOrder(3))
    >>> round(slpc.solve([1], [bound]).objective, 5)
    8.0
    """

    def __init__(self, n: int) -> None:
        self.n = self.dimension = as_count(n, "n", least=2)

    def __repr__(self) -> str:
        return f"RotatedSecondOrder({self.n})"

    def conic_form(self) -> ConicForm:
        # The rows ((t + s)/2, (t − s)/2, u).
        entries = np.concatenate(([0.5, 0.5, 0.5, -0.5], np.ones(self.n - 2)))
        columns = np.concatenate(([0, 1], np.arange(self.n)))
        starts = np.concatenate(([0, 2], np.arange(4, self.n + 3)))
        return ConicForm([SecondOrderCones(self.n)], scipy.sparse.csr_array((entries, columns, starts), (self.n, self.n)))
