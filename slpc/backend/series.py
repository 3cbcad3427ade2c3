"""Lays a circuit out for a sweep over polynomials in t, which restricts it to the line x + t·d."""

from dataclasses import dataclass

import numpy as np

from slpc.backend.schedule import Schedule
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc.passes.circuit import offsets
from slpc.passes.slots import assign_slots

MARGIN = 4
"""Coefficients are stored in whole groups of this many, between two groups of zeros, so that no loop has a tail."""


@dataclass(frozen=True, eq=False)
class SeriesTable(Table):
    """A row is (its place, its degree, the end of its terms). A term is the place and degree of each operand.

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
    nodes, output = slice(circuit.first_node, None), circuit.outputs[0]
    return SeriesTable(
        n_vars=circuit.n_vars,
        degree=degree,
        size=size,
        output=int(places[output]),
        output_degree=int(degrees[output]),
        n_rows=circuit.n_nodes,
        rows=integers(places[nodes], degrees[nodes], circuit.starts[1:][nodes]),
        terms=integers(places[circuit.left], degrees[circuit.left], places[circuit.right], degrees[circuit.right]),
        coefficients=circuit.coefficients,
    )
