"""Gives some nodes of a graph new ways to be computed."""

from collections.abc import Iterable

import numpy as np

from slpc.ir import ONE, Builder, Call, Graph
from slpc.ir.builder import Term, variable
from slpc.ir.opcodes import POW
from slpc.passes.prune import remove_dead_nodes
from slpc_runtime.arrays import Indices


class Patch:
    """New nodes, made by `builder` out of the values of the graph's ids in `atoms`."""

    def __init__(self, graph: Graph, atoms: Iterable[int]) -> None:
        self._graph = graph
        self._places = {node: place for place, node in enumerate(sorted(atoms))}
        self.builder = Builder(len(self._places))

    def term(self, atom: int) -> Term:
        return variable(self._places[atom])

    def applied(self, values: dict[int, Term]) -> Graph:
        """Return the graph with `values[i]` in place of each id i. That may use only atoms that precede i."""
        old, new = self._graph, self.builder.graph(list(values.values()))
        atoms = np.array([ONE, *self._places], dtype=np.intp)
        # For now, the new rows are numbered after the old ones.
        ids = np.concatenate([atoms, old.n_ids + np.arange(new.n_rows)])
        stand_ins = np.arange(old.n_ids + new.n_rows)
        for node, value in sorted(zip(values, ids[new.outputs].tolist(), strict=True)):
            stand_ins[node] = stand_ins[value]
        order = np.argsort(np.append(np.arange(old.n_ids), self._anchors(new, atoms)), kind="stable")
        final = np.empty_like(order)
        final[order] = np.arange(len(order))
        read, rows = final[stand_ins], order[old.first_node :] - old.first_node

        ops, left = np.append(old.ops, new.ops), read[np.append(old.left, ids[new.left])]
        second = read[np.append(old.second_operands, ids[new.second_operands])]
        right = np.where(ops == POW, np.append(old.right, new.right), second)
        coefficients, tails = np.append(old.coefficients, new.coefficients), np.append(old.tails, new.tails)
        calls = [Call(kind, read[arguments], final[first]) for kind, arguments, first in old.calls]
        columns = ops[rows], left[rows], right[rows], coefficients[rows]
        return remove_dead_nodes(Graph(old.n_vars, *columns, read[old.outputs], calls, tails[rows]))

    def _anchors(self, new: Graph, atoms: Indices) -> Indices:
        """Return, for each new row, the first old id that it can follow. A call's results stay together."""
        earliest = np.maximum(np.arange(self._graph.n_ids), self._graph.n_vars)
        for call in self._graph.calls:
            earliest[call.first : call.end] = call.end - 1
        anchors = earliest[atoms].tolist()
        for i, j in zip(new.left.tolist(), new.second_operands.tolist(), strict=True):
            anchors.append(max(anchors[i], anchors[j]))
        return np.array(anchors[len(atoms) :], dtype=np.intp)
