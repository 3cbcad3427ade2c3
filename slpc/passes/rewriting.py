"""What the passes share."""

from collections.abc import Sequence

import numpy as np

from slpc.ir import ONE, SLP, Graph
from slpc.ir.coefficients import tail_of, with_tail
from slpc.ir.opcodes import MUL
from slpc.ir.program import program_of
from slpc.ir.table import Row
from slpc_runtime.arrays import Indices


def use_counts(graph: Graph) -> Indices:
    """Count the operands, arguments and outputs that read each id."""
    reads = [graph.left, graph.second_operands, graph.outputs, *(call.arguments for call in graph.calls)]
    return np.bincount(np.concatenate(reads), minlength=graph.n_ids)


def coefficient_of(graph: Graph, node: int) -> float:
    row = node - graph.first_node
    return with_tail(graph.coefficients.item(row), graph.tails.item(row))


def rewritten(graph: Graph, stand_ins: Indices, changes: dict[int, Row] | None = None) -> Graph:
    """Return the graph with new rows for the ids in `changes`, and with id `stand_ins[i]` in place of each id i.

    The nodes that stay are those that stand in for themselves.
    """
    if changes:
        columns = [column.copy() for column in (graph.ops, graph.left, graph.right, graph.coefficients, graph.tails)]
        rows = [(*row, tail_of(row[3])) for row in changes.values()]
        for column, values in zip(columns, zip(*rows, strict=True), strict=True):
            column[np.fromiter(changes, np.intp) - graph.first_node] = values
        ops, left, right, coefficients, tails = columns
        graph = Graph(graph.n_vars, ops, left, right, coefficients, graph.outputs, graph.calls, tails)
    return graph.renumbered((stand_ins == np.arange(graph.n_ids))[graph.first_node :], stand_ins)


def programs_of(graph: Graph, names: Sequence[str] | None) -> tuple[SLP, ...]:
    """Return a program for each output. Those of a system have only the rows that they need."""
    if len(graph.outputs) == 1:
        return (_as_written(graph, names),)
    parts = (graph.with_outputs([output]) for output in graph.outputs.tolist())
    return tuple(_as_written(part.renumbered(part.live()), names) for part in parts)


def _as_written(graph: Graph, names: Sequence[str] | None) -> SLP:
    """Return the program with just these rows, and a copy of the output after them if it is not the last."""
    (output,) = graph.outputs.tolist()
    if not graph.n_rows or output != graph.n_ids - 1:
        columns = graph.ops, graph.left, graph.right, graph.coefficients, graph.tails
        ops, left, right, coefficients, tails = map(np.append, columns, (MUL, output, ONE, 1.0, 0.0))
        graph = Graph(graph.n_vars, ops, left, right, coefficients, None, graph.calls, tails)
    return program_of(graph, names)
