"""Finds like operations that follow one another."""

from typing import Any

import numpy as np

from slpc.autodiff.circuit import Circuit, Mask
from slpc.ir import ONE
from slpc_runtime.arrays import Indices


def find_runs(continues: Mask, count: int, shortest: int) -> tuple[Indices, Indices, Mask]:
    """Return the starts, lengths and members of the long runs. `continues[i]` joins item i + 1 to item i."""
    starts = np.flatnonzero(np.concatenate([[True], ~continues])[:count])
    lengths = np.diff(starts, append=count)
    is_long = lengths >= shortest
    return starts[is_long], lengths[is_long], np.repeat(is_long, lengths)


def advances(*columns_and_strides: tuple[Any, int]) -> Mask:
    """Tell, for each item but the last, whether the next one is a stride further in every column."""
    return np.logical_and.reduce([column[1:] == column[:-1] + stride for column, stride in columns_and_strides])


def pairs(circuit: Circuit) -> tuple[Indices, Indices, Indices]:
    """Return the nodes of the form a·u·v + b·c, the terms a·u·v, and the terms b·c. u may be the constant."""
    nodes = np.flatnonzero(circuit.term_counts == 2)
    first = circuit.starts[nodes]
    product_leads = circuit.left[first] != ONE
    product, addend = first + ~product_leads, first + product_leads
    fits = circuit.left[addend] == ONE
    return nodes[fits], product[fits], addend[fits]
