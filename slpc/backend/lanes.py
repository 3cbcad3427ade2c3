"""Lays a circuit out for a sweep in which each vector lane holds another point."""

from dataclasses import dataclass

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.autodiff.slots import node_slots
from slpc.backend.tables import Doubles, Integers, Table, integers
from slpc_runtime.arrays import Indices


@dataclass(frozen=True, eq=False)
class LaneTable(Table):
    """A row is (its slot, the end of its terms), and a term is the slots of its operands.

    Slots are given as offsets, for `width` points at a time. The constant and the variables have the first ones.
    """

    n_vars: int
    n_slots: int
    n_rows: int
    n_outputs: int
    rows: Integers
    operands: Integers
    coefficients: Doubles
    outputs: Integers


def lay_out_lanes(circuit: Circuit, outputs: Indices, width: int, *, reuse_slots: bool) -> LaneTable:
    nodes = np.arange(circuit.first_node, circuit.n_ids)
    slots, count = node_slots(circuit, reuse=reuse_slots)
    places = width * np.append(np.arange(circuit.first_node), circuit.first_node + slots)
    return LaneTable(
        n_vars=circuit.n_vars,
        n_slots=circuit.first_node + count,
        n_rows=circuit.n_nodes,
        n_outputs=len(outputs),
        rows=integers(places[nodes], circuit.starts[nodes + 1]),
        operands=integers(places[circuit.left], places[circuit.right]),
        coefficients=circuit.coefficients,
        outputs=integers(places[outputs]),
    )
