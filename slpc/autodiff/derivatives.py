"""The derivatives of a function with any number of outputs, each as another function."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.autodiff.function import Function
from slpc.autodiff.propagation import Derivatives, Seeds, Sweep, cheapest, propagate
from slpc.ir import ONE
from slpc_runtime.arrays import Indices


class Nonzeros(NamedTuple):
    """Output i of the function is entry (`rows[i]`, `columns[i]`) of a matrix. They are sorted by row, then column."""

    function: Function
    shape: tuple[int, int]
    rows: Indices
    columns: Indices

    def dense(self) -> Function:
        """Return the function whose outputs are all the entries, by rows."""
        height, width = self.shape
        circuit = _spread(self.function.circuit, self.rows * width + self.columns, height * width)
        return replace(self.function, circuit=circuit)


def gradient(function: Function, *, weighted: bool) -> Function:
    """Return the gradient of the sum of the outputs. With `weighted`, that sum's "weights" are a new input."""
    weights = np.full(function.n_outputs, ONE)
    if weighted:
        function, weights = function.with_input("weights", function.n_outputs)
    seeds = Seeds(function.circuit.outputs, np.zeros_like(weights), weights)
    return _with_one_key(function, seeds, _variables(function), forward=False)


def directional(function: Function) -> Function:
    """Return the outputs' derivatives along a new input, "direction"."""
    function, direction = function.with_input("direction", function.n_vars)
    seeds = Seeds(_variables(function), np.zeros_like(direction), direction)
    return _with_one_key(function, seeds, function.circuit.outputs, forward=True)


def jacobian(function: Function, budget: float) -> Nonzeros | None:
    """Differentiate in forward or reverse mode, whichever makes fewer terms. Return None if both pass `budget`."""
    if (entries := _entries(function, budget, 0)) is None:
        return None
    return _selected(function, entries, np.arange(len(entries.keys)), entries.places, entries.keys)


def hessian(gradient: Function, budget: float) -> Nonzeros | None:
    """Likewise for a gradient. Only one triangle is computed, so the matrix is exactly symmetric."""
    # The two modes are mirror images here and seldom differ by much, so one that ends soon is good enough.
    if (entries := _entries(gradient, budget, min(budget, 3 * gradient.circuit.n_terms))) is None:
        return None
    _, rows, columns, _ = entries
    lower, below = np.flatnonzero(columns <= rows), np.flatnonzero(columns < rows)
    mirrored = np.append(rows[lower], columns[below]), np.append(columns[lower], rows[below])
    return _selected(gradient, entries, np.append(lower, below), *mirrored)


def residual(function: Function) -> Function:
    """Return the outputs less a new input, "values"."""
    function, values = function.with_input("values", function.n_outputs)
    circuit, count = function.circuit, function.n_outputs
    outputs = circuit.n_ids + np.arange(count)
    longer = Circuit(
        n_vars=circuit.n_vars,
        n_ids=circuit.n_ids + count,
        owners=np.append(circuit.owners, np.repeat(outputs, 2)),
        coefficients=np.append(circuit.coefficients, np.tile([1.0, -1.0], count)),
        left=np.append(circuit.left, np.full(2 * count, ONE)),
        right=np.append(circuit.right, np.column_stack([circuit.outputs, values])),
        outputs=outputs,
    )
    return replace(function, circuit=longer)


def _variables(function: Function) -> Indices:
    return np.arange(1, function.n_vars + 1)


def _with_one_key(function: Function, seeds: Seeds, wanted: Indices, *, forward: bool) -> Function:
    circuit = function.circuit
    found = _finish(propagate(circuit, circuit.levels(), seeds, wanted, forward=forward))
    return replace(function, circuit=_spread(found.circuit.pruned(), found.places, len(wanted)))


def _finish(sweep: Sweep) -> Derivatives:
    winner = cheapest([sweep])
    assert winner is not None
    return winner[1]


def _entries(function: Function, budget: float, head_start: float) -> Derivatives | None:
    """Return the Jacobian, with rows as its places and columns as its keys."""
    circuit, variables = function.circuit, _variables(function)
    levels = circuit.levels()

    def sweep(starts: Indices, ends: Indices, forward: bool) -> Sweep:
        seeds = Seeds(starts, np.arange(len(starts)), np.full(len(starts), ONE))
        return propagate(circuit, levels, seeds, ends, forward=forward)

    sweeps = [sweep(variables, circuit.outputs, True), sweep(circuit.outputs, variables, False)]
    if (winner := cheapest(sweeps, budget, head_start)) is None:
        return None
    is_reverse, found = winner
    return found._replace(places=found.keys, keys=found.places) if is_reverse else found


def _selected(function: Function, found: Derivatives, chosen: Indices, rows: Indices, columns: Indices) -> Nonzeros:
    order = np.argsort(rows * function.n_vars + columns, kind="stable")
    circuit = replace(found.circuit, outputs=found.circuit.outputs[chosen[order]]).pruned(found.id_keys)
    return Nonzeros(
        replace(function, circuit=circuit), (function.n_outputs, function.n_vars), rows[order], columns[order]
    )


def _spread(circuit: Circuit, places: Indices, count: int) -> Circuit:
    """Put the outputs at `places` among `count`. The rest are a new node with no terms, which is zero."""
    outputs = np.full(count, circuit.n_ids)
    outputs[places] = circuit.outputs
    return replace(circuit, n_ids=circuit.n_ids + (len(places) < count), outputs=outputs)
