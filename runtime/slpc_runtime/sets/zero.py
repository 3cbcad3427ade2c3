"""Equations."""

from slpc_runtime.arrays import as_count
from slpc_runtime.sets.base import ConicForm, ConvexSet, Origin


class Zero(ConvexSet):
    """The zero vector of n entries, which states the equations A @ x + b = 0.

    >>> round(slpc.solve([1], [([[2]], [-3], slpc.Zero(1))]).objective, 6)
    1.5
    """

    def __init__(self, n: int) -> None:
        self.dimension = as_count(n, "n")

    def __repr__(self) -> str:
        return f"Zero({self.dimension})"

    def conic_form(self) -> ConicForm:
        return ConicForm([Origin(self.dimension)])
