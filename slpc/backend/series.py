"""Lays a circuit out for a sweep over polynomials in t, which restricts it to the line x + t·d."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from slpc.autodiff.circuit import offsets
from slpc.autodiff.schedule import Schedule
from slpc.autodiff.slots import assign_slots
from slpc.backend.runs import advances, find_runs, pairs
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc_runtime.arrays import Indices

MARGIN = 4
"""Coefficients are stored in whole groups of this many, between two groups of zeros, so that no loop has a tail."""


@dataclass(frozen=True, eq=False)
class SeriesTable(Table):
    """A row is (its place, its degree, the end of its terms, its run). A term is each operand's place and degree.

    The step of most recurrences is a linear factor times one value, plus a multiple of another. Where rows of that
    form share the factor and the coefficients, the first one's run is their number. Other rows have a run of 0.

    The constant and the variables come first, at the places MARGIN + 2 · MARGIN · id.
    """

    n_vars: int
    degree: int
    size: int
    output: int
    output_degree: int
    n_rows: int
    rows: Integers
    terms: Integers
    coefficients: Doubles

    CONTENTS: ClassVar = {
        "rows": ("a node's place", "its degree", "the end of its terms", "how many like steps start here"),
        "terms": ("the left factor's place", "its degree", "the right factor's place", "its degree"),
        "coefficients": "The coefficient of each term.",
    }


def lay_out_series(plan: Schedule, degree: int, *, reuse_slots: bool) -> SeriesTable:
    """Return the table for the coefficients up to t^degree."""
    circuit = plan.circuit
    degrees = np.minimum(plan.degrees, max(degree, 1))
    releases = circuit.last_uses() + 1
    releases[: circuit.first_node] = circuit.n_ids
    places, size = np.empty(circuit.n_ids, dtype=np.intp), MARGIN
    for members, longest in ((degrees < MARGIN, 0), (degrees >= MARGIN, degree)):
        slots, count = assign_slots(offsets(members)[np.minimum(releases[members], circuit.n_ids)], reuse=reuse_slots)
        stride = MARGIN * (longest // MARGIN + 2)
        places[members] = size + stride * slots
        size += stride * count
    terms, runs = _recurrences(plan, degrees)
    left, right = circuit.left[terms], circuit.right[terms]
    nodes, output = slice(circuit.first_node, None), circuit.outputs[0]
    return SeriesTable(
        n_vars=circuit.n_vars,
        degree=degree,
        size=size,
        output=int(places[output]),
        output_degree=int(degrees[output]),
        n_rows=circuit.n_nodes,
        rows=integers(places[nodes], degrees[nodes], circuit.starts[1:][nodes], runs[nodes]),
        terms=integers(places[left], degrees[left], places[right], degrees[right]),
        coefficients=circuit.coefficients[terms],
    )


def _recurrences(plan: Schedule, degrees: Indices) -> tuple[Indices, Indices]:
    """Return an order of the terms that puts the product of each such step first, and the run of each id."""
    circuit = plan.circuit
    nodes, product, addend = pairs(circuit)
    # The loop reads as many coefficients of each operand as it writes, and only one group of zeros follows them.
    lowest = np.minimum(degrees[circuit.right[product]], degrees[circuit.right[addend]])
    fits = (degrees[circuit.left[product]] <= 1) & (lowest + 1 >= degrees[nodes])
    nodes, product, addend = nodes[fits], product[fits], addend[fits]
    u, a, b = circuit.left[product], circuit.coefficients[product], circuit.coefficients[addend]
    starts, lengths, _ = find_runs(advances((nodes, 1), (u, 0), (a, 0), (b, 0)), len(nodes), 1)
    terms, runs = np.arange(circuit.n_terms), np.zeros(circuit.n_ids, dtype=np.intp)
    first = circuit.starts[nodes]
    terms[first], terms[first + 1], runs[nodes[starts]] = product, addend, lengths
    return terms, runs
