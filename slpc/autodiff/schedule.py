"""Orders a circuit so that like operations lie side by side."""

from dataclasses import dataclass, replace

import numpy as np

from slpc.autodiff.circuit import Circuit
from slpc.ir import ONE
from slpc_runtime.arrays import Indices

_DEGREE_CAP = 2**30


@dataclass(frozen=True, eq=False)
class Schedule:
    """A circuit sorted by level, with the operand of lower degree on the left of each term.

    Variables have level 0, and a node's level exceeds those of its operands. `degrees` are upper bounds.
    `variable_order` lists the variables, from 0, by their first use in the program as given, and `reaches` has,
    for each id, the last place in that list that it depends on, or −1.
    """

    circuit: Circuit
    levels: Indices
    degrees: Indices
    reaches: Indices
    variable_order: Indices


def schedule(circuit: Circuit) -> Schedule:
    variable_order = _by_first_use(circuit)
    levels, degrees, reaches = _measure(circuit, variable_order)
    is_swapped = (degrees * circuit.n_ids + levels)[circuit.left] > (degrees * circuit.n_ids + levels)[circuit.right]
    left = np.where(is_swapped, circuit.right, circuit.left)
    right = np.where(is_swapped, circuit.left, circuit.right)

    # Nodes that share their earliest operand tend to do one job on neighbouring data, and the degree lines them up.
    ages = levels * circuit.n_ids + np.arange(circuit.n_ids)
    ages[ONE] = np.iinfo(np.intp).max
    nodes = slice(circuit.first_node, None)
    pivots = np.minimum.reduceat(np.minimum(ages[left], ages[right]), circuit.starts[circuit.first_node : -1])
    node_order = np.lexsort((degrees[nodes], pivots, levels[nodes]))
    order = np.concatenate([np.arange(circuit.first_node), circuit.first_node + node_order])

    ordered = replace(circuit, left=left, right=right).reordered(order)
    return Schedule(ordered, levels[order], degrees[order], reaches[order], variable_order)


def inverse(permutation: Indices) -> Indices:
    places = np.empty_like(permutation)
    places[permutation] = np.arange(len(permutation))
    return places


def _by_first_use(circuit: Circuit) -> Indices:
    first_uses = np.full(circuit.n_ids, circuit.n_terms)
    for operands in (circuit.left, circuit.right):
        np.minimum.at(first_uses, operands, np.arange(circuit.n_terms))
    return np.argsort(first_uses[1 : circuit.first_node], kind="stable")


def _measure(circuit: Circuit, variable_order: Indices) -> tuple[Indices, Indices, Indices]:
    levels = [0] * circuit.n_ids
    degrees = [0] + [1] * circuit.n_vars + [0] * circuit.n_nodes
    reaches = [-1, *inverse(variable_order).tolist()] + [-1] * circuit.n_nodes
    # Comparisons are spelled out because calls to max would triple the time of this loop.
    for owner, u, v in zip(circuit.owners.tolist(), circuit.left.tolist(), circuit.right.tolist(), strict=True):
        level, degree, reach = levels[v], degrees[v], reaches[v]
        if u:
            degree += degrees[u]
            if levels[u] > level:
                level = levels[u]
            if reaches[u] > reach:
                reach = reaches[u]
        if level >= levels[owner]:
            levels[owner] = level + 1
        if degree > degrees[owner]:
            degrees[owner] = degree if degree < _DEGREE_CAP else _DEGREE_CAP
        if reach > reaches[owner]:
            reaches[owner] = reach
    return np.array(levels), np.array(degrees), np.array(reaches)
