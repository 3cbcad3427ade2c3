"""Lays a circuit out for a loop over its terms, which serves every scalar type and any number of outputs."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from slpc.autodiff.function import Function
from slpc.autodiff.slots import node_slots
from slpc.backend.tables import Doubles, Integers, Table, integers


@dataclass(frozen=True, eq=False)
class SlotTable(Table):
    """A row is (its slot, the end of its terms), and a term is the slots of its operands.

    Slots are given as offsets. The first ones hold 1, the variables, the other inputs and the constants.
    """

    n_vars: int
    n_given: int
    n_constants: int
    n_slots: int
    n_rows: int
    n_outputs: int
    rows: Integers
    operands: Integers
    coefficients: Doubles
    constants: Doubles
    outputs: Integers

    CONTENTS: ClassVar = {
        "rows": ("a node's slot", "the end of its terms"),
        "operands": ("a term's left slot", "its right slot"),
        "coefficients": "The coefficient of each term.",
        "constants": ("a constant's real part", "the rest of that", "its imaginary part", "the rest of that"),
        "outputs": "The slot of each output.",
    }


def lay_out_slots(function: Function, copies: int, *, reuse_slots: bool) -> SlotTable:
    """Return the table for slots that hold `copies` numbers each."""
    circuit = function.circuit
    nodes = np.arange(circuit.first_node, circuit.n_ids)
    slots, count = node_slots(circuit) if reuse_slots else (nodes - circuit.first_node, circuit.n_nodes)
    places = copies * np.append(np.arange(circuit.first_node), circuit.first_node + slots)
    return SlotTable(
        n_vars=function.n_vars,
        n_given=function.n_given,
        n_constants=len(function.constants),
        n_slots=circuit.first_node + count,
        n_rows=circuit.n_nodes,
        n_outputs=len(circuit.outputs),
        rows=integers(places[nodes], circuit.starts[nodes + 1]),
        operands=integers(places[circuit.left], places[circuit.right]),
        coefficients=circuit.coefficients,
        constants=function.constants.ravel(),
        outputs=integers(places[circuit.outputs]),
    )
