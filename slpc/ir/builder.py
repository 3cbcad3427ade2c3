"""Builds a program from sums, products, powers and structured nodes."""

from collections.abc import Sequence
from typing import Any

from slpc.ir.assembler import Assembler
from slpc.ir.graph import Graph
from slpc.ir.program import SLP, program_of
from slpc.ir.structured import LinearMap, characteristic, elementary_symmetric
from slpc.ir.terms import UNIT, ZERO, Term, Terms, constant, negate, variable
from slpc_runtime.errors import InputError

__all__ = ["UNIT", "ZERO", "Builder", "Term", "Terms", "constant", "negate", "variable"]


class Builder(Assembler):
    """Collects nodes. Constants are folded, zeros and ones vanish, and a node that is already there is reused."""

    def linear_map(self, matrix: Any, arguments: Sequence[Term]) -> Sequence[Term]:
        """Return `matrix @ arguments`, for a dense or sparse matrix."""
        return self.call(LinearMap.of(matrix), arguments)

    def elementary_symmetric(self, arguments: Sequence[Term], k: int) -> Term:
        return elementary_symmetric(self, arguments, k)

    def determinant(self, rows: Sequence[Sequence[Term]], k: int | None = None) -> Term:
        """Return the determinant of a square matrix of terms, or with `k`, e_k of its eigenvalues."""
        if any(len(row) != len(rows) for row in rows):
            raise InputError("a determinant needs a square matrix")
        entries = {(i, j): entry for i, row in enumerate(rows) for j, entry in enumerate(row)}
        return characteristic(self, entries, len(rows) if k is None else k)

    def inline(self, program: SLP, arguments: Sequence[Term]) -> Term:
        """Return the program's value when its variables are `arguments`."""
        return self.inline_graph(program.graph, arguments)[0]

    def graph(self, outputs: Sequence[Term]) -> Graph:
        """Return the graph with these outputs, without the nodes that they do not need."""
        return Graph.of(self.table(outputs))

    def finish(self, output: Term, variable_names: Sequence[str] | None = None) -> SLP:
        """Return the program for `output`, without the nodes that it does not need."""
        return program_of(Graph.of(self.program_table(output)), variable_names)
