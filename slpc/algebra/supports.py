"""Which variables a program depends on. A set of variables is an integer with a bit for each."""

from slpc.ir import Graph
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.rings import Ring


def repeated_variables(graph: Graph) -> int:
    """Return the variables that some product has in two factors."""
    ring = _Supports()
    evaluate_graph(graph, [1 << index for index in range(graph.n_vars)], ring)
    return ring.repeated


class _Supports(Ring):
    def __init__(self) -> None:
        super().__init__(lambda _: 0)
        self.repeated = 0

    def add(self, a: int, b: int) -> int:
        return a | b

    subtract = add

    def multiply(self, a: int, b: int) -> int:
        self.repeated |= a & b
        return a | b

    def power(self, base: int, exponent: int) -> int:
        self.repeated |= base if exponent > 1 else 0
        return base if exponent else 0
