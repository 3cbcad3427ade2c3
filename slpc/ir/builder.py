"""Builds a program one node at a time."""

from collections.abc import Sequence

from slpc.ir.program import ONE, SLP, Op


class Builder:
    """Appends nodes and returns their ids. A node that is already there is reused."""

    def __init__(self, n_vars: int) -> None:
        self.n_vars = n_vars
        self._ids: dict[tuple[int, int, int, float], int] = {}

    def variable(self, index: int) -> int:
        return index + 1

    def node(self, op: Op, left: int, right: int, coefficient: float = 1.0) -> int:
        return self._ids.setdefault((op, left, right, coefficient), self.n_vars + 1 + len(self._ids))

    def finish(self, output: int, variable_names: Sequence[str] | None = None) -> SLP:
        if output <= self.n_vars:
            output = self.node(Op.MUL, output, ONE)
        nodes = list(self._ids)[: output - self.n_vars]
        ops, left, right, coefficients = zip(*nodes, strict=True)
        return SLP(self.n_vars, ops, left, right, coefficients, variable_names)
