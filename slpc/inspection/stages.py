"""What one evaluation costs after each pass."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from slpc.autodiff.circuit import Circuit, lower
from slpc.autodiff.fuse import fuse_multiply_adds
from slpc.autodiff.slots import node_slots
from slpc.ir import ONE, Graph
from slpc.ir.opcodes import CALL, POW
from slpc.passes.operations import scalar_counts


class Stage(NamedTuple):
    """The scalar nodes after the pass `name`. `slots` counts the intermediate values that are stored.

    `operations` is the whole cost, with the products inside powers and an estimate for each structured node.
    """

    name: str
    nodes: int
    additions: int
    multiplications: int
    powers: int
    slots: int
    operations: int


def pass_report(given: Graph, steps: Iterable[tuple[str, Graph]], passes: Sequence[str]) -> list[Stage]:
    """Return the cost of the graph as given, after each step, and after those of `passes` that need a circuit."""
    graphs = [("input", given), *steps]
    stages = [_of_graph(name, graph) for name, graph in graphs]
    last = graphs[-1][1]
    circuit = lower(_scalar_part(last))
    if "fuse" in passes:
        circuit = fuse_multiply_adds(circuit)
        stages.append(_of_circuit("fuse", circuit, _in_calls(last)))
    if "slots" in passes:
        stages.append(_of_circuit("slots", circuit, _in_calls(last))._replace(slots=node_slots(circuit)[1]))
    return stages


def _of_graph(name: str, graph: Graph) -> Stage:
    counts, nodes, powers = scalar_counts(graph), graph.n_scalar_rows, int(np.count_nonzero(graph.ops == POW))
    return Stage(name, nodes, counts.additions, counts.multiplications, powers, nodes, sum(counts) + _in_calls(graph))


def _of_circuit(name: str, circuit: Circuit, in_calls: int) -> Stage:
    additions = circuit.n_terms - int(np.count_nonzero(circuit.term_counts))
    scalings = np.count_nonzero((circuit.right != ONE) & (np.abs(circuit.coefficients) != 1))
    products = int(np.count_nonzero(circuit.left) + scalings)
    return Stage(name, circuit.n_nodes, additions, products, 0, circuit.n_nodes, additions + products + in_calls)


def _in_calls(graph: Graph) -> int:
    return sum(call.kind.cost for call in graph.calls)


def _scalar_part(graph: Graph) -> Graph:
    """Turn the calls' results into further variables, and their arguments into further outputs."""
    if not graph.calls:
        return graph
    is_scalar = graph.ops != CALL
    order = np.concatenate([np.arange(graph.first_node), graph.first_node + np.argsort(is_scalar, kind="stable")])
    ids = np.argsort(order)
    right = np.where(graph.ops == POW, graph.right, ids[graph.second_operands])
    columns = (column[is_scalar] for column in (graph.ops, ids[graph.left], right, graph.coefficients))
    outputs = ids[np.concatenate([graph.outputs, *(call.arguments for call in graph.calls)])]
    ops, left, right, coefficients = columns
    return Graph(graph.n_ids - 1 - len(ops), ops, left, right, coefficients, outputs)
