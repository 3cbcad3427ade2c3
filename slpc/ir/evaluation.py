"""The interpreter. It runs a graph over any ring: fractions, intervals, polynomials, symbols or a builder's terms."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np

from slpc.ir.opcodes import ADD, MUL, ONE, POW
from slpc.ir.rings import Ring
from slpc.ir.table import Call, Table


def evaluate(program: Any, point: Any, ring: Ring | Callable[[float], Any]) -> Any:
    """Return an SLP's value at `point`. A function in place of the ring turns a coefficient into an element."""
    return evaluate_graph(program.graph, point, ring if isinstance(ring, Ring) else Ring(ring))[0]


def evaluate_graph(graph: Table, point: Any, ring: Ring) -> list[Any]:
    """Return the value of each output. Unused nodes are skipped, and a value is dropped after its last use."""
    run = Run(graph, point, ring, keep_values=False)
    return [run.values[output] for output in graph.outputs.tolist()]


def value_and_gradient(graph: Table, point: Any, ring: Ring) -> tuple[Any, list[Any]]:
    """Return the value of the one output and its gradient, by a sweep forwards and one backwards."""
    run, (output,) = Run(graph, point, ring, keep_values=True), graph.outputs.tolist()
    values, zero, live = run.values, ring.constant(0.0), graph.live()
    add, subtract, multiply = ring.add, ring.subtract, ring.multiply
    adjoints = [zero] * graph.n_ids
    adjoints[output] = ring.constant(1.0)
    for start, end, call in reversed(graph.stretches()):
        if call and live[call.first - graph.first_node]:
            parts = ring.pull_back(call.kind, run.arguments(call), adjoints[call.first : call.end])
            for i, part in zip(call.arguments.tolist(), ring.elements(parts), strict=True):
                adjoints[i] = part if adjoints[i] is zero else add(adjoints[i], part)
        for node, (op, i, j, coefficient) in reversed(list(enumerate(graph.rows(start, end), start))):
            adjoint, adjoints[node] = adjoints[node], None
            if adjoint is zero:
                continue
            adjoint = adjoint if coefficient == 1 else ring.scale(coefficient, adjoint)
            if op == MUL:
                adjoints[i] = add(adjoints[i], multiply(adjoint, values[j]))
                adjoints[j] = add(adjoints[j], multiply(adjoint, values[i]))
            elif op != POW:
                adjoints[i] = add(adjoints[i], adjoint)
                adjoints[j] = (add if op == ADD else subtract)(adjoints[j], adjoint)
            elif j:
                adjoints[i] = add(adjoints[i], multiply(ring.scale(float(j), adjoint), ring.power(values[i], j - 1)))
    return values[output], adjoints[1 : graph.first_node]


class Run:
    """One sweep forwards.

    The point and the results of each call are arrays of the ring's choosing, which a call takes whole or sliced.
    Only an array that something reads element by element is spread out into `values`, the list by id.
    """

    def __init__(self, graph: Table, point: Any, ring: Ring, *, keep_values: bool) -> None:
        self._graph, self._ring = graph, ring
        self._firsts = [1, *(call.first for call in graph.calls)]
        self._ends = [graph.first_node, *(call.end for call in graph.calls)]
        self._arrays: list[Any] = []
        self._slices = {call.first: self._slice_for(call) for call in graph.calls}
        self._is_read = self._read_singly()
        self.values = [ring.constant(1.0)]
        self._store(point)
        last_uses = None if ring.has_small_elements else self._last_uses(keep_values)
        for start, end, call in graph.stretches():
            self._sweep(start, end, last_uses)
            if call:
                is_live = last_uses is None or graph.live()[call.first - graph.first_node]
                self._store(ring.call(call.kind, self.arguments(call)) if is_live else None)

    def arguments(self, call: Call) -> Any:
        if (found := self._slices[call.first]) is None:
            return [self.values[i] for i in call.arguments.tolist()]
        array, part = self._arrays[found[0]], found[1]
        return array if part.stop - part.start == len(array) else array[part]

    def _sweep(self, start: int, end: int, last_uses: list[int] | None) -> None:
        ring, values = self._ring, self.values
        operations, scale = (ring.add, ring.subtract, ring.multiply, ring.power), ring.scale
        for node, (op, i, j, coefficient) in enumerate(self._graph.rows(start, end), start):
            if last_uses and not last_uses[node]:
                values.append(None)
                continue
            value = operations[op](values[i], j if op == POW else values[j])
            values.append(value if coefficient == 1 else scale(coefficient, value))
            if last_uses:
                if last_uses[i] == node:
                    values[i] = None
                if op != POW and last_uses[j] == node:
                    values[j] = None

    def _store(self, array: Any) -> None:
        first, end = self._firsts[len(self._arrays)], self._ends[len(self._arrays)]
        self._arrays.append(array)
        is_spread = array is not None and self._is_read[first:end].any()
        self.values += self._ring.elements(array) if is_spread else [None] * (end - first)

    def _slice_for(self, call: Call) -> tuple[int, slice] | None:
        """Return the array and the part of it that are the call's arguments, if they are consecutive in one."""
        ids = call.arguments
        if not len(ids) or ids[0] == ONE or (np.diff(ids) != 1).any():
            return None
        which = bisect_right(self._firsts, ids[0]) - 1
        start = int(ids[0]) - self._firsts[which]
        return (which, slice(start, start + len(ids))) if ids[-1] < self._ends[which] else None

    def _read_singly(self) -> Any:
        graph = self._graph
        is_read = np.zeros(graph.n_ids, dtype=bool)
        is_read[graph.left] = is_read[graph.second_operands] = is_read[graph.outputs] = True
        for call in graph.calls:
            if self._slices[call.first] is None:
                is_read[call.arguments] = True
        return is_read

    def _last_uses(self, keep_values: bool) -> list[int] | None:
        """Return, for each id, the last live row that reads it: 0 if it is dead, and `n_ids` if it is to be kept."""
        graph = self._graph
        live = np.flatnonzero(graph.live())
        last_uses = np.zeros(graph.n_ids, dtype=np.intp)
        if keep_values:
            last_uses[live + graph.first_node] = graph.n_ids
        else:
            np.maximum.at(last_uses, graph.left[live], live + graph.first_node)
            np.maximum.at(last_uses, graph.second_operands[live], live + graph.first_node)
        last_uses[graph.outputs] = graph.n_ids
        for call in graph.calls:
            if graph.live()[call.first - graph.first_node]:
                last_uses[call.arguments] = graph.n_ids
        return last_uses.tolist()
