"""Collects scalar nodes and calls into a table."""

from collections.abc import Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slpc.ir.coefficients import Rounded, distinct_tails
from slpc.ir.evaluation import evaluate_graph
from slpc.ir.opcodes import CALL, MUL, ONE
from slpc.ir.scalars import ScalarBuilder
from slpc.ir.table import Call, Table
from slpc.ir.terms import Term, Terms
from slpc.ir.validation import check_node_count


class Assembler(ScalarBuilder):
    """A builder that knows no kind by name. A subclass overrides `call` to rewrite calls as they come."""

    def __init__(self, n_vars: int) -> None:
        super().__init__(n_vars)
        self._calls: dict[tuple[Any, bytes], Call] = {}

    def inputs(self) -> Terms:
        """Return the variables, as an array."""
        return Terms(np.arange(1, self.n_vars + 1))

    def variables(self) -> list[Term]:
        return list(self.inputs())

    def call(self, kind: Any, arguments: Sequence[Term]) -> Sequence[Term]:
        return kind.apply(self, arguments)

    def record(self, kind: Any, arguments: Sequence[Term]) -> Terms:
        """Add a call just as it is, unless it is already there."""
        ids = self.ids_of(arguments)
        new = Call(kind, ids, self._n_other_ids + self.n_nodes)
        call = self._calls.setdefault((kind, ids.tobytes()), new)
        if call is new:
            check_node_count(new.end - self.n_vars)
            self._n_other_ids += kind.n_results
        return Terms(np.arange(call.first, call.end))

    def ids_of(self, terms: Sequence[Term]) -> NDArray[np.int32]:
        """Apply each term's factor, and return the ids of the values."""
        return terms.ids if isinstance(terms, Terms) else np.fromiter(map(self._node_for, terms), np.int32, len(terms))

    def inline_graph(self, graph: Table, arguments: Sequence[Term]) -> list[Term]:
        """Return the graph's outputs when its variables are `arguments`."""
        return evaluate_graph(graph, arguments, self)

    def table(self, outputs: Sequence[Term]) -> Table:
        """Return the nodes that `outputs` need."""
        return _without_scalings(self._everything(self.ids_of(outputs)))

    def program_table(self, output: Term) -> Table:
        """Return the nodes that `output` needs. It is the last of them, as in the paper's programs."""
        last = self._node_for(output)
        if last <= self.n_vars or any(call.first <= last < call.end != call.first + 1 for call in self._calls.values()):
            last = self._node(MUL, last, ONE)
        return _without_scalings(self._everything([last]))

    def _everything(self, outputs: Any) -> Table:
        n_rows = self._n_other_ids + self.n_nodes - self.n_vars - 1
        blanks = (CALL, "u1"), (ONE, "i4"), (ONE, "i4"), (1, "f8"), (0, "f8")
        ops, left, right, coefficients, tails = columns = [np.full(n_rows, *blank) for blank in blanks]
        self._fill(columns)
        return Table(self.n_vars, ops, left, right, coefficients + 0.0, outputs, list(self._calls.values()), tails)

    def _fill(self, columns: list[NDArray[Any]]) -> None:
        """Write each scalar node's operation, operands, coefficient and tail."""
        rows: Any = slice(None)
        if self.n_nodes < len(columns[0]):
            rows = np.fromiter(self._ids.values(), np.intp, self.n_nodes) - self.n_vars - 1
        fields = np.fromiter(chain.from_iterable(self._ids), float, 4 * self.n_nodes).reshape(-1, 4)
        for column, values in zip(columns, fields.T, strict=False):
            column[rows] = values
        if Rounded in set(map(type, map(itemgetter(3), self._ids))):
            columns[4][rows] = distinct_tails([row[3] for row in self._ids])


def _without_scalings(table: Table) -> Table:
    """Drop dead nodes. A node that is only ever scaled takes the factor, and stands in for the scaling."""
    first, keep = table.first_node, table.live().copy()
    ops, left, coefficients, tails = table.ops, table.left, table.coefficients.copy(), table.tails.copy()
    arguments = [call.arguments for call in table.calls if keep[call.first - first]]
    reads = np.concatenate([left[keep], table.second_operands[keep], table.outputs, *arguments])
    uses = np.bincount(reads, minlength=table.n_ids)
    scalings = np.flatnonzero(keep & (ops == MUL) & (table.right == ONE) & (left >= first) & (uses[left] == 1))
    scaled = left[scalings] - first
    is_plain = (coefficients[scaled] == 1) & (tails[scaled] == 0) & (ops[scaled] != CALL)
    scalings, scaled = scalings[is_plain], scaled[is_plain]
    if not len(scalings) and keep.all():
        return table
    coefficients[scaled], tails[scaled], keep[scalings] = coefficients[scalings], tails[scalings], False
    stand_ins = np.arange(table.n_ids)
    stand_ins[first + scalings] = first + scaled
    merged = Table(table.n_vars, ops, left, table.right, coefficients, table.outputs, table.calls, tails)
    return merged.renumbered(keep, stand_ins)
