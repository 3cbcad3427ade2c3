"""Reads a graph's scalar nodes as a network in which sums are multiplied only by monomials.

A factored form is never opened. A sum that meets another in a product, or is raised to a power, is a root of its own
and an atom to its users. So is each argument of a call.
"""

from typing import NamedTuple

from slpc.ir import ONE, Graph
from slpc.ir.opcodes import ADD, CALL, MUL, POW, SUB
from slpc.passes.factoring.emission import Emission
from slpc.passes.factoring.monomials import Addend, atom, product_of_row
from slpc.passes.factoring.network import Network
from slpc.passes.scalars import InexactError, odd_part
from slpc.passes.splicing import Patch

_BITS_OF_A_DOUBLE = 53


class Reading(NamedTuple):
    """The network's atoms are ids of the graph, and its roots are the values of the ids `nodes`."""

    graph: Graph
    nodes: list[int]
    network: Network

    def rewritten(self, network: Network) -> Graph:
        """Return the graph with the roots of another network in place of these."""
        used = {i for addends in (network.roots, *network.sums.values()) for m, _ in addends for i, _ in m}
        patch = Patch(self.graph, [network.atoms[index] for index in used if index < network.n_atoms])
        terms = Emission(network, thorough=True).write(patch.builder, patch.term)
        return patch.applied(dict(zip(self.nodes, terms, strict=True)))


def read(graph: Graph, *, as_horner: bool) -> Reading:
    """Unless the graph is taken `as_horner`, not even a monomial or a scalar may be multiplied into a sum."""
    network, sealed = Network(range(graph.n_ids)), _sealed(graph, as_horner)
    known: dict[int, Addend] = {ONE: ((), 1.0)}
    for node in {*graph.left.tolist(), *graph.second_operands.tolist()} - {ONE}:
        known[node] = atom(node)
    roots: dict[int, Addend] = {}
    widths = _Widths(network)
    for node, row in enumerate(graph.rows(), graph.first_node):
        op, i, j, _ = row
        if op == CALL:
            continue
        try:
            value = product_of_row(row, known) if op in (MUL, POW) else _sum(network, row, known)
            if not value[1] or widths.of(value) > _BITS_OF_A_DOUBLE:
                raise InexactError
        except InexactError:  # The row stays as it is, so its operands are needed.
            roots |= {k: known[k] for k in ([i] if op == POW else [i, j]) if k != ONE and known[k] != atom(k)}
            continue
        (roots if node in sealed else known)[node] = value
    network.roots = list(roots.values())
    network.sort()
    return Reading(graph, list(roots), network)


class _Widths:
    """Bounds the bits that the coefficients of an addend would need if it were multiplied out."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[int, int] = {}

    def of(self, addend: Addend) -> int:
        monomial, coefficient = addend
        width = (odd_part(coefficient) - 1).bit_length() if type(coefficient) is float else _BITS_OF_A_DOUBLE
        index = monomial[-1][0] if monomial else -1
        if index not in self._known and index in self._network.sums:
            self._known[index] = max(map(self.of, self._network.sums[index]))
        return width + self._known.get(index, 0)


def _sum(network: Network, row: tuple[int, int, int, float], known: dict[int, Addend]) -> Addend:
    op, i, j, coefficient = row
    monomial, scalar = known[j]
    if monomial == known[i][0]:
        raise InexactError
    return ((network.new_sum([known[i], (monomial, scalar if op == ADD else -scalar)]), 1),), coefficient


def _sealed(graph: Graph, as_horner: bool) -> set[int]:
    sealed = {*graph.outputs.tolist(), *(node for call in graph.calls for node in call.arguments.tolist())}
    has_sum = [False] * graph.first_node
    for node, (op, i, j, coefficient) in enumerate(graph.rows(), graph.first_node):
        if op == POW and has_sum[i]:
            sealed.add(i)
        elif op == MUL and ((has_sum[i] and has_sum[j]) or not as_horner):
            sealed.update(operand for operand in (i, j) if has_sum[operand])
        elif op in (ADD, SUB) and abs(coefficient) != 1.0 and not as_horner:
            sealed.add(node)
        has_sum.append(has_sum[i] if op == POW else op != MUL or has_sum[i] or has_sum[j])
    return sealed
