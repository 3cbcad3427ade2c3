"""Scripts for the scalar nodes before and after calls, which run on the scalar back end's tapes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from slpc.autodiff.circuit import Circuit, offsets
from slpc.backend.analysis import Analysis
from slpc.backend.calls.function import ARRAYS, SERIES, Derivatives, Function, Kind, Line, wide_array
from slpc.backend.calls.script import Place, Script, Weight
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc.ir import Builder, Graph
from slpc.limits import MAX_CONE_DEGREE
from slpc_runtime.arrays import Indices


@dataclass(frozen=True, eq=False)
class SeriesTerms(Table):
    n_given: int
    size: int
    n_terms: int
    terms: Integers
    coefficients: Doubles

    CONTENTS: ClassVar = {
        "terms": (
            "the sum's place",
            "its degree",
            "the left factor's place",
            "its degree",
            "the right factor's place",
            "its degree",
        ),
        "coefficients": "The coefficient of each term.",
    }


class Stage(Function):
    """f(g(u)), for the outputs g of a scalar graph. Without a kind f, it is the graph's one output.

    Its tape is that of w·g(u), with weights w as more variables. The gradient by w is g, and that by u is (∇g)ᵀw.
    """

    def __init__(self, graph: Graph, degrees: Indices, passes: tuple[str, ...], kind: Kind | None) -> None:
        """`degrees` are those of the arguments along a line."""
        self.n_arguments, self.kind, self._degrees = graph.n_vars, kind, degrees
        self.n_weights = kind.n_arguments if kind else 0
        builder = Builder(graph.n_vars + self.n_weights)
        inputs = builder.inputs()
        outputs = builder.inline_graph(graph, inputs[: graph.n_vars])
        total = builder.dot(list(inputs[graph.n_vars :]), outputs) if kind else outputs[0]
        self._analysis = Analysis(builder.finish(total), "rolled", passes)
        self._output_degree = int(self._node_degrees[self._circuit.outputs].max())
        self.degree = self._output_degree * (kind.degree if kind else 1)

    def value(self, script: Script, u: Place, value: Place) -> None:
        with script.scope():
            sweep = _Sweep(self, script, script.array("nodes", self.n_ids))
            outputs = sweep.run(0, u, None, value)
            if self.kind:
                self.kind.value(script, outputs + self.n_arguments, value)

    def at(
        self, script: Script, u: Place, value: Place, gradient: Place | None, weight: Weight, exponent: Place | None
    ) -> Derivatives:
        nodes, inner = script.keep("nodes", self.n_ids), None
        with script.scope():
            sweep = _Sweep(self, script, nodes)
            partials = sweep.run(0, u, None, value)
            if self.kind:
                arguments, slopes = script.keep("arguments", self.n_weights), script.array("slopes", self.n_weights)
                script.call(ARRAYS, "set_multiple", self.n_weights, 1.0, partials + self.n_arguments, arguments)
                inner = self.kind.at(script, arguments, value, slopes, 1.0, None)
                partials = sweep.run(0, u, slopes)
            if gradient:
                script.call(ARRAYS, "set_multiple", self.n_arguments, weight, partials, gradient)
        return _Derivatives(self, nodes, inner)

    def line(self, script: Script, line: Line, out: Place) -> None:
        assert line.offsets is not None
        circuit, degrees, width = self._circuit, self._node_degrees, self._output_degree + 1
        n_given = int((line.offsets + self._degrees).max()) + 1
        # The constant comes first, and then a copy of each output, with zeros up to one degree.
        copies = n_given + 1 + width * np.arange(len(circuit.outputs))
        starts = copies[-1] + width + offsets(degrees[circuit.first_node :] + 1)
        places = np.concatenate([[n_given], line.offsets, np.full(self.n_weights, n_given), starts[:-1]])
        left, right = np.append(circuit.left, 0 * copies), np.append(circuit.right, circuit.outputs)
        sums = np.append(places[circuit.owners], copies), np.append(degrees[circuit.owners], degrees[circuit.outputs])
        terms = integers(*sums, places[left], degrees[left], places[right], degrees[right])
        coefficients = np.append(circuit.coefficients, np.ones(len(copies)))
        table = SeriesTerms(n_given, int(starts[-1]) - n_given, len(left), terms, coefficients)
        with script.scope():
            nodes = wide_array(script, "nodes", table.size)
            operations = 2 * float((degrees[left] + 1) @ (degrees[right] + 1))
            script.call(SERIES, "run_series_terms", table, line.series, nodes, operations=operations)
            if self.kind:
                self.kind.series(script, self._output_degree, nodes + 2, out)
            else:
                script.call(ARRAYS, "set_multiple", 2 * width, 1.0, nodes + 2, out)

    @property
    def n_ids(self) -> int:
        return self._analysis.gradient_tape.n_ids

    def sweep(self, script: Script, order: int, variables: Place, *arrays: Place | None) -> None:
        n_terms = self._analysis.adjoint.circuit.n_terms
        cost = {"operations": 2 * (order + 1) * n_terms, "cycles": (order + 2) * n_terms}
        script.call("stage", "run_stage", self._analysis.gradient_tape, order, variables, *arrays, **cost)

    @cached_property
    def _circuit(self) -> Circuit:
        """The circuit of g, which reads no weight."""
        if not self.kind:
            return self._analysis.schedule.circuit
        circuit = self._analysis.adjoint.circuit
        return replace(circuit, outputs=circuit.outputs[1 + self.n_arguments :]).pruned()

    @cached_property
    def _node_degrees(self) -> Indices:
        circuit = self._circuit
        degrees = [0, *self._degrees.tolist()] + [0] * (self.n_weights + circuit.n_nodes)
        for owner, u, v in zip(circuit.owners.tolist(), circuit.left.tolist(), circuit.right.tolist(), strict=True):
            degrees[owner] = max(degrees[owner], min(degrees[u] + degrees[v], MAX_CONE_DEGREE + 1))
        return np.array(degrees)


class _Sweep:
    """Runs the tape for one order of Taylor coefficients at a time. Those of the lower orders must have been run."""

    def __init__(self, stage: Stage, script: Script, nodes: Place, n_orders: int = 1) -> None:
        self._stage, self._script = stage, script
        higher = [script.array("tangents", stage.n_ids) if order < n_orders else None for order in (1, 2)]
        self._nodes, size = (nodes, *higher), stage.n_arguments + stage.n_weights
        self._variables, self._partials = script.array("variables", size), script.array("partials", size)

    def run(self, order: int, u: Place | None, weights: Place | None, value: Place | None = None) -> Place:
        """Return the partial derivatives by u and then by the weights. None stands for zeros."""
        stage, script = self._stage, self._script
        for given, size, start in ((u, stage.n_arguments, 0), (weights, stage.n_weights, stage.n_arguments)):
            if given:
                script.call(ARRAYS, "set_multiple", size, 1.0, given, self._variables + start)
            elif size:
                script.call(ARRAYS, "set_all", size, 0.0, self._variables + start)
        stage.sweep(script, order, self._variables, *self._nodes, value, self._partials)
        return self._partials


class _Derivatives(Derivatives):
    def __init__(self, stage: Stage, nodes: Place, inner: Derivatives | None) -> None:
        self.n_arguments, self._stage, self._nodes, self._inner = stage.n_arguments, stage, nodes, inner

    def product(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        with script.scope():
            sweep = _Sweep(self._stage, script, self._nodes, 2)
            partials = sweep.run(1, v, None)
            if self._inner:
                bends = script.array("bends", self._stage.n_weights)
                self._inner.product(script, partials + self.n_arguments, 1.0, bends)
                sweep.run(1, v, bends)
            script.call(ARRAYS, "set_multiple", self.n_arguments, weight, partials, out)

    def third_order(self, script: Script, v: Place, weight: Weight, out: Place) -> None:
        n, m = self.n_arguments, self._stage.n_weights
        with script.scope():
            sweep, second = _Sweep(self._stage, script, self._nodes, 3), None
            partials = sweep.run(1, v, None)
            if self._inner:
                first, second = script.array("bends", m), script.array("twists", m)
                self._inner.product(script, partials + n, 1.0, first)
                self._inner.third_order(script, partials + n, 0.5, second)
                sweep.run(1, v, first)
                self._inner.product(script, sweep.run(2, None, None) + n, 1.0, first)
                script.call(ARRAYS, "add_multiple", m, 1.0, first, second)
            sweep.run(2, None, second)
            script.call(ARRAYS, "set_multiple", n, 2.0, partials, partials)
            script.call(ARRAYS, "set_multiple", n, weight, partials, out)
